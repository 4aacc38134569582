import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests run side by side

os.environ["MPLBACKEND"] = "agg"

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(0)
