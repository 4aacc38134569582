"""The warnings of dependent samples and of copied columns."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from cospike import MultiViewAMP
from models import auto, planted

pytestmark = pytest.mark.filterwarnings("error")


def smooth(rng, samples, features):
    return lfilter([1], [1, -0.8], rng.standard_normal((samples, features)), axis=0)


@pytest.mark.slow
def test_smooth_samples_are_named_and_the_remedy_works(rng):
    linked = 0
    for _ in range(5):
        views = [smooth(rng, 300, n) for n in (40, 10)]
        with pytest.warns(UserWarning, match="In view 0 and view 1, neighbouring samples are alike.*groups="):
            auto(views)
        linked += MultiViewAMP("auto", random_state=0).fit(views, groups=np.arange(300) // 25).linked_
    assert linked <= 1


@pytest.mark.slow
def test_a_slow_drift_in_both_views_is_named(rng):
    """A few steps describe most of a random walk, but those of the other view do not."""
    named = 0
    for _ in range(10):
        walks = np.cumsum(rng.normal(0, 0.1, (2, 200, 1)), axis=1)
        views = [walk * rng.standard_normal(40) + rng.standard_normal((200, 40)) for walk in walks]
        with warnings.catch_warnings(action="ignore"):
            named += "neighbouring" in " ".join(auto(views).diagnostics_)
    assert named >= 8


def test_one_smooth_view_or_samples_sorted_by_class_are_no_reason_to_warn(rng):
    classes = np.repeat(np.arange(4), 50)
    by_class = [rng.standard_normal((4, 30))[classes] + rng.standard_normal((200, 30)) for _ in "XY"]
    for views in (by_class, [smooth(rng, 200, 30), rng.standard_normal((200, 30))]):
        assert "neighbouring" not in " ".join(auto(views).diagnostics_)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_a_copy_in_other_units_is_named(missing, rng):
    X, Y = (pd.DataFrame(x).add_prefix(name) for x, name in zip(planted(rng, 80, (300, 20), [], [[], []])[0], "gp"))
    X["height"] = np.where(rng.random(80) < missing, np.nan, rng.normal(170, 10, 80))
    Y["inches"] = (X["height"] / 2.54).round(2)
    with pytest.warns(UserWarning, match="copies of each other.*'height' in rna; 'inches' in clinic"):
        auto({"rna": X, "clinic": Y[::-1]})


def test_rare_features_that_agree_by_chance_are_no_copies(rng):
    views = [(rng.random((40, 300)) < 0.04).astype(float) for _ in "XY"]
    assert "copies" not in " ".join(auto(views, kinds=["binary"] * 2).diagnostics_)
