"""What `plan` promises, against closed forms and simulation."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.cross_decomposition import CCA, PLSCanonical
from sklearn.decomposition import PCA

from cospike import InputError, MultiViewAMP, plan, report
from models import auto, closest_component, cs2, in_correlated_noise, planted, study


@pytest.mark.thorough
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


@pytest.mark.thorough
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


@pytest.mark.parametrize(("count", "message"), [(1, "not detected"), ("auto", "detected no component")])
def test_no_plan_from_noise(rng, count, message):
    with pytest.raises(InputError, match=message):
        plan(MultiViewAMP(count, random_state=0).fit([rng.standard_normal((100, 30)) for _ in range(2)]))


@pytest.mark.thorough
def test_a_plan_for_close_factors_agrees_with_the_fit_and_with_a_larger_study(rng):
    planned, reached = [], []
    for _ in range(3):
        views, scores = planted(rng, 1500, (400, 300), [(x, x) for x in (5, 4.5, 4, 3.5)], [[], []])
        pilot, larger = auto([view[:500] for view in views]), auto(views)
        for k in range(4):
            curves = plan(pilot, component=k, samples=[500, 1500]).curves.query("method == 'amp' and view == '0'")
            assert curves.accuracy.iloc[0] == pytest.approx(pilot.accuracy_[k, 0], abs=0.02)
            planned.append(curves.accuracy.iloc[1])
            reached.append(closest_component(larger.scores_[:1], [scores[0][:, k]])[1])
    assert np.mean(planned) == pytest.approx(np.mean(reached), abs=0.1)


def test_a_plan_after_whitening_is_for_the_loadings_of_the_views_own_features(rng):
    """The whitened loadings are far more accurate, and they are what the theory knows."""
    views, _, w, _ = in_correlated_noise(rng, 1.2, "autocorrelated", 0.9, samples=900)
    pilot, larger = (MultiViewAMP(noise="correlated").fit([view[:size] for view in views]) for size in (300, 900))
    planned = plan(pilot, samples=[300, 900]).curves.query("method == 'amp' and view == '0'").loading_accuracy
    assert planned.iloc[0] == pytest.approx(pilot.loading_accuracy_[0, 0], abs=0.01)
    assert planned.iloc[1] == pytest.approx(cs2(larger.loadings_[0][:, 0], w[0]), abs=0.1)


def test_a_plan_from_a_folder_follows_the_measured_stability(rng, tmp_path):
    views = planted(rng, 200, (50, 40), [(6, 6)], [[], []])[0]
    report(auto(views), views, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())

    def loading_accuracies():
        return (
            plan(tmp_path, samples=[100, 10_000]).curves.query("method == 'amp' and view == 'view 0'").loading_accuracy
        )

    assert loading_accuracies().min() > 0.95
    summary["components"][0]["stability"] = 0.25  # the square of a half's accuracy
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    assert loading_accuracies().tolist() == pytest.approx([0.5, 0.99], abs=0.02)
