"""The report's refits in other processes."""

import os

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from cospike import MultiViewAMP
from cospike.analysis.inputs.given import GivenViews
from cospike.analysis.report.refits import check_by_refitting
from cospike.analysis.report.workers import side_by_side


@pytest.mark.slow
def test_the_checks_take_as_many_cores_as_blas_may_and_are_the_same_on_any(rng):
    scores = rng.standard_normal((100, 2))
    views = [scores @ rng.standard_normal((2, n)) + rng.standard_normal((100, n)) for n in (30, 20)]
    model = MultiViewAMP(random_state=0).fit(views).model_
    dataset, checks = model.fitted_dataset(GivenViews.of(views)), []
    for cores in (1, 2):
        with threadpool_limits(cores):
            assert (os.getpid() in side_by_side([os.getpid] * 3)) == (cores == 1)
            checks.append(check_by_refitting(model, dataset, 0))
    assert checks[0] == checks[1] and np.isfinite(checks[0].cross_validation["r2"]).all()
