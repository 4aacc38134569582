"""Samples that drift along their order."""

import json

import numpy as np
import pytest
from scipy.signal import lfilter

import cospike
from cospike import MultiViewAMP
from models import auto, cs2

pytestmark = pytest.mark.filterwarnings("ignore:.*neighbouring samples")


def smooth(rng, samples, features, autocorrelation=0.8):
    return lfilter([1], [1, -autocorrelation], rng.standard_normal((samples, features)), axis=0)


def drifting(rng, autocorrelation=0.95):
    """Two independent views, with three slow factors each."""
    factors = (0.15 * smooth(rng, 150, 3, autocorrelation) for _ in "XY")
    return [v @ rng.standard_normal((3, n)) + rng.standard_normal((150, n)) for v, n in zip(factors, (60, 50))]


@pytest.mark.slow
@pytest.mark.parametrize("autocorrelation", [0.95, 1])
@pytest.mark.thorough
def test_independent_drifts_are_rarely_linked(autocorrelation, rng):
    """Without the test in the cosine basis, nearly all are. At a rate of 5%, more than 3 has a chance of 2%."""
    fits = [auto(drifting(rng, autocorrelation)) for _ in range(20)]
    assert sum(fit.linked_ or fit.shared_.any() for fit in fits) <= 3


def test_the_components_stay_and_the_verdict_names_the_drift(rng, tmp_path):
    views = next(views for views in (drifting(rng) for _ in range(3)) if not auto(views).linked_)
    fit, unchecked = auto(views), auto(views, dependence="none")
    assert unchecked.shared_.any() and not fit.shared_.any() and fit.get_scores().equals(unchecked.get_scores())
    cospike.report(fit, views, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["answer"] == [
        "The views change together along the samples' order, as independent drifts also would."
    ]


@pytest.mark.parametrize("missing", [0, 0.1])
def test_a_true_link_survives_a_drift(missing, rng):
    v = rng.standard_normal(150)
    views = [view + 0.3 * np.outer(v, rng.standard_normal(view.shape[1])) for view in drifting(rng)]
    fit = auto([np.where(rng.random(view.shape) < missing, np.nan, view) for view in views])
    assert fit.linked_ and max(cs2(scores, v) for scores in fit.scores_[0].T[fit.shared_[:, 0]]) > 0.6


@pytest.mark.slow
def test_stretches_of_neighbours_serve_as_groups(rng):
    studies = ([smooth(rng, 300, n) for n in (40, 10)] for _ in range(5))
    assert sum(MultiViewAMP(random_state=0).fit(views, groups=np.arange(300) // 25).linked_ for views in studies) <= 1


@pytest.mark.slow
def test_a_slow_drift_in_both_views_is_named(rng):
    """A few steps describe most of a random walk, but those of the other view do not."""
    named = 0
    for _ in range(10):
        walks = np.cumsum(rng.normal(0, 0.1, (2, 200, 1)), axis=1)
        views = [walk * rng.standard_normal(40) + rng.standard_normal((200, 40)) for walk in walks]
        named += "neighbouring" in " ".join(auto(views).diagnostics_)
    assert named >= 8


def test_one_smooth_view_or_samples_sorted_by_class_are_no_drift(rng):
    classes = np.repeat(np.arange(4), 50)
    by_class = [rng.standard_normal((4, 30))[classes] + rng.standard_normal((200, 30)) for _ in "XY"]
    for views in (by_class, [smooth(rng, 200, 30), rng.standard_normal((200, 30))]):
        assert "neighbouring" not in " ".join(auto(views).diagnostics_)
