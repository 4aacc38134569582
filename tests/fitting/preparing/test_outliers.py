"""Samples that are far from the rest."""

import numpy as np
import pandas as pd
import pytest

from cospike import MultiViewAMP
from models import auto, cs2, study

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


@pytest.mark.parametrize("factor", [300, 1e9])
def test_one_huge_sample_is_named_and_left_out(factor):
    (X, Y), v, _ = study((3, 3), 200, (50, 60))
    X[7] *= factor
    with pytest.warns(UserWarning, match="In view 0, sample 's7'"):
        found = MultiViewAMP(random_state=0).fit([pd.DataFrame(x).add_prefix("s", axis=0) for x in (X, Y)])
    assert (
        cs2(found.scores_[0], v[:, 0]) == pytest.approx(found.accuracy_[0, 0], abs=0.05)
        and "s7" in found.diagnostics_[0]
    )


def test_a_lesser_outlier_is_named_and_counts_for_less():
    (X, Y), v, _ = study((3, 3), 200, (50, 60))
    X -= X.mean(axis=0)
    X[7] *= 12
    found = MultiViewAMP(random_state=0).fit([X, Y])
    assert "count for less: sample 7" in " ".join(found.diagnostics_) and found.sample_noise_[0].argmax() == 7
    assert cs2(np.delete(found.scores_[0], 7), np.delete(v[:, 0], 7)) > 0.8


def test_a_sample_that_takes_a_component_is_named(rng):
    X, Y = study((3, 3), 200, (50, 60))[0]
    X[[7, 8]] += np.outer([9, 4], X.std(axis=0) * rng.choice([-1, 1], 50))
    assert "sample 7" in " ".join(auto([X, Y]).diagnostics_).replace("samples", "sample")
