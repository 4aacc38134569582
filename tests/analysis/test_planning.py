"""What `plan` promises, against closed forms and simulation."""

import numpy as np
import pandas as pd
import pytest
from sklearn.cross_decomposition import CCA, PLSCanonical
from sklearn.decomposition import PCA

from cospike import InputError, MultiViewAMP, plan
from models import cs2, study


@pytest.mark.slow
def test_a_pilot_predicts_the_larger_study():
    """Fit pilots of 400 samples, predict for 4000, and run each method, scikit-learn's included, on that many."""
    (X, Y), v, _ = study((1.6, 1.2), 4400, (200, 300), c=0.8)
    pilots = (MultiViewAMP(random_state=0).fit([X[j : j + 400], Y[j : j + 400]]) for j in range(0, 1600, 400))
    curves = pd.concat(plan(pilot, samples=[4000]).curves for pilot in pilots)
    X, Y = ((x - x.mean(axis=0)) / x.std(axis=0) for x in (X[400:], Y[400:]))
    scores = {
        "amp": MultiViewAMP(random_state=0).fit([X, Y]).scores_,
        "pls_canonical": PLSCanonical(1).fit_transform(X, Y),
        "cca": CCA(1).fit_transform(X, Y),
        "pca": [PCA(1, random_state=0).fit_transform(x) for x in (X, Y)],
    }
    for method, predicted in curves.groupby(["method", "view"]).accuracy.mean().groupby("method"):
        reached = [cs2(x, truth) for x, truth in zip(scores[method], v[400:].T)]
        assert reached == pytest.approx(predicted.tolist(), abs=0.07)  # one pilot knows theta^2 to about 15%


@pytest.fixture(scope="module")
def stated():
    return plan(strength=[1, 1], features=[200, 200], correlation=0.8, accuracy=0.4)


def test_the_samples_needed_in_closed_form(stated):
    recover = stated.needs.groupby("method").recover.first()
    assert recover[["amp", "pca", "cca"]].tolist() == pytest.approx([200 / 1.64, 200, 200 * (1 + 1 / 0.16)], abs=2)
    assert stated.needs.set_index("method").accuracy["pca"].tolist() == pytest.approx([1000, 1000], abs=2)
    assert plan(strength=[1, 1], features=[9, 9], correlation=0, accuracy=0.6, samples=[9]).needs.accuracy.isna().all()


@pytest.mark.slow
def test_the_samples_needed_by_simulation(stated, rng):
    samples = int(stated.needs.accuracy[0])
    studies = [study((1, 1), samples, (200, 200), 0.8, seed) for seed in range(8)]
    reached = [cs2(MultiViewAMP(random_state=0).fit(tables).scores_[0], v[:, 0]) for tables, v, _ in studies]
    assert np.mean(reached) == pytest.approx(0.4, abs=0.06)

    samples = int(stated.detection)
    studies = (study((1, 1), samples, (200, 200), 0.8, seed)[0] for seed in range(60))
    assert 0.3 < np.mean([MultiViewAMP(random_state=rng).fit(tables).detected_[0] for tables in studies]) < 0.7


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"correlation": 1.5}, "correlation: must be positive semi-definite"),
        ({"features": [10]}, "one number for each view"),
        ({"strength": [1, -1]}, "strength.1"),
        ({"accuracy": 1}, "accuracy"),
        ({"correlation": None}, "all of strength"),
        ({"fit": "folder"}, "not both"),
    ],
)
def test_bad_plans(change, message):
    with pytest.raises(InputError, match=message):
        plan(**{"strength": [1, 1], "features": [10, 10], "correlation": 0.5} | change)


def test_no_plan_from_noise(rng):
    with pytest.raises(InputError, match="not detected"):
        plan(MultiViewAMP(random_state=0).fit([rng.standard_normal((100, 30)) for _ in range(2)]))
