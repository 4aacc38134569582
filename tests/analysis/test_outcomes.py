"""Classes or a number as a view."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

import cospike
from cospike import MultiViewAMP
from cospike.analysis.report.outcomes import measures
from cospike.cli import main

CLASSES, SHARES = np.array(["a", "b", "c"]), np.array([0.5, 0.3, 0.2])


def study(rng, samples, features=40):
    """A view whose mean depends on the class; the classes; and their true probabilities."""
    means, codes = 0.25 * rng.normal(size=(3, features)), rng.choice(3, samples, p=SHARES)
    view = means[codes] + rng.normal(size=(samples, features))
    odds = SHARES * np.exp(view @ means.T - np.square(means).sum(axis=1) / 2)
    names = [f"S{j}" for j in range(samples)]
    return pd.DataFrame(view, names).add_prefix("g"), pd.Series(CLASSES[codes], names), odds / odds.sum(axis=1)[:, None]


def fitted(view, classes, components="auto"):
    return MultiViewAMP(components, kinds={"type": "classes"}, random_state=0).fit({"rna": view, "type": classes})


@pytest.mark.parametrize("components", ["auto", 1])
def test_probabilities_are_calibrated_and_near_the_best_possible(rng, components):
    view, classes, best = study(rng, 2400)
    fit = pickle.loads(pickle.dumps(fitted(view[:400], classes[:400].mask(rng.random(400) < 0.2), components)))
    predicted = fit.predict({"rna": view[400:]})[1]
    assert predicted.columns.tolist() == list("abc") and predicted.index.equals(view.index[400:])
    is_right = predicted.idxmax(axis=1) == classes[400:]
    assert is_right.mean() > np.mean(CLASSES[best.argmax(axis=1)] == classes) - 0.07
    assert predicted.max(axis=1).mean() == pytest.approx(is_right.mean(), abs=0.05)

    with_labels = {"rna": view[400:], "type": classes[400:]}
    assert np.allclose(fit.predict(with_labels)[1], predicted)
    assert np.allclose(fit.transform(with_labels)[0], fit.transform({"rna": view[400:]})[0])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_few_samples_never_rule_a_class_out(rng):
    """The classes lie far apart, but one new sample in ten carries the label of another."""
    codes = np.arange(440) % 3
    view = rng.normal(size=(3, 30))[codes] + rng.standard_t(2, size=(440, 30))
    labels = np.where(rng.random(400) < 0.1, (codes[40:] + 1) % 3, codes[40:])
    predicted = fitted(view[:40], CLASSES[codes[:40]]).predict({"rna": view[40:]})[1].to_numpy()
    assert predicted.sum(axis=1) == pytest.approx(1) and np.mean(predicted.argmax(axis=1) == codes[40:]) > 0.7
    assert predicted[np.arange(400), labels].min() > 1 / 200


def test_scores_follow_a_weak_outcome_no_better_than_those_of_new_samples(rng):
    v = rng.normal(size=2300)
    view, outcome = (
        np.outer(v, 0.06 * rng.normal(size=500)) + rng.normal(size=(2300, 500)),
        v + rng.normal(0, 0.3, 2300),
    )
    fit = MultiViewAMP(random_state=0).fit([view[:300], outcome[:300]])
    new = np.corrcoef(fit.transform([view[300:], None])[0][:, 0], outcome[300:])[0, 1] ** 2
    assert new > 0.2
    for scores in (fit.get_scores()[1], fit.transform([view[299::-1], None])[0][::-1, 0]):
        assert np.corrcoef(scores, outcome[:300])[0, 1] ** 2 == pytest.approx(new, abs=0.15)


@pytest.mark.parametrize("true", [0.4, 0.8])
def test_a_number_is_predicted_without_itself_and_states_its_own_correlation(true, rng):
    v = rng.normal(size=1100)
    view, outcome = np.outer(v, 0.3 * rng.normal(size=60)) + rng.normal(size=(1100, 60)), true * v
    outcome += np.sqrt(1 - true**2) * rng.normal(size=1100)
    fit = MultiViewAMP(random_state=0).fit([view[:1000], outcome[:1000]])
    assert abs(fit.correlation_[0, 0, 1]) == pytest.approx(true, abs=0.07)
    assert np.array_equal(fit.predict([view[1000:], outcome[1000:]])[1], fit.predict([view[1000:], None])[1])
    assert not fit.transform([None, outcome[1000:, None]])[0].any()


def test_a_covariate_does_not_spoil_the_prediction_from_a_wide_view(rng):
    """The wide view is noise. Beside a covariate, it could once read each left-out class off the other samples."""
    codes, batch = np.arange(232) % 4, np.arange(232) // 4 % 2
    views = [rng.normal(size=(232, 120)), 1.5 * rng.normal(size=(4, 20))[codes] + rng.normal(size=(232, 20))]
    fit = MultiViewAMP(random_state=0, kinds=[None, None, "classes"])
    fit.fit([views[0][:32], views[1][:32], codes[:32]], covariates=batch[:32])
    predicted = fit.predict([views[0][32:], views[1][32:], None], covariates=batch[32:])[2]
    assert np.mean(predicted.idxmax(axis=1) == codes[32:]) > 0.95


@pytest.mark.slow
def test_stability_is_that_of_the_measured_view(rng, tmp_path):
    """An outcome's own loadings recur in any half."""
    classes = np.arange(60) % 2
    views = {"rna": 0.25 * np.outer(classes, rng.normal(size=400)) + rng.normal(size=(60, 400)), "type": classes}
    cospike.report(fitted(*views.values()), views, tmp_path)
    first, second = ((classes[half] - 0.5) @ views["rna"][half] for half in (slice(30), slice(30, None)))
    stability = json.loads((tmp_path / "summary.json").read_text())["components"][0]["stability"]
    assert stability == pytest.approx(np.corrcoef(first, second)[0, 1] ** 2, abs=0.1)


def test_bad_classes_are_named(rng):
    view, classes, _ = study(rng, 60)
    with pytest.raises(ValueError, match="only one sample has the class 'd'"):
        fitted(view, classes.mask(classes.index == "S3", "d"))
    with pytest.raises(ValueError, match="two or more classes"):
        fitted(view, classes.where(classes == "a"))
    with pytest.raises(ValueError, match="its kind is 'classes'"):
        MultiViewAMP(kinds=["continuous"] * 2).fit([view, classes])
    assert MultiViewAMP().fit([view, classes]).get_loadings(1).index.tolist() == list("abc")
    with pytest.warns(UserWarning, match="has not seen the class 'z'"):
        fitted(view, classes).predict({"rna": view, "type": classes.replace("a", "z")})


def test_the_measures_are_scikit_learns(rng):
    _, classes, best = study(rng, 200)
    found = measures(pd.get_dummies(classes).to_numpy(float), best)
    assert found["balanced_accuracy"] == pytest.approx(balanced_accuracy_score(classes, CLASSES[best.argmax(axis=1)]))
    assert found["auc"] == pytest.approx(roc_auc_score(classes, best, multi_class="ovr"))


@pytest.mark.slow
def test_the_commands_fit_outcomes_and_predict_them(rng, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    view, classes, _ = study(rng, 400)
    labels = pd.DataFrame({"type": classes, "dose": view.iloc[:, :5].sum(axis=1)}).mask(rng.random((400, 2)) < 0.1)
    labels.iloc[-1, 0] = "new"
    labels.to_csv("labels.csv")
    view[:300].T.to_csv("rna.csv")
    view[300:].to_csv("new.csv")
    main(["fit", "rna.csv", "--labels", "labels.csv", "--outcome", "type", "dose", "--components", "auto"])
    of_type, of_dose = json.loads((tmp_path / "cospike_fit/summary.json").read_text())["outcomes"]
    assert of_type["components"] and of_type["held_out"]["auc"] > max(0.75, of_type["baseline"]["auc"] - 0.03)
    assert of_dose["held_out"]["r2"] > 0.9 and of_dose["baseline"]["r2"] > 0.9

    main(["apply", "cospike_fit", "new.csv", "--labels", "labels.csv"])
    expected = cospike.load("cospike_fit").predict({"rna": view[300:]})[1]
    assert np.allclose(pd.read_csv("cospike_apply/predicted_type.csv", index_col=0), expected, atol=1e-5)
    assert "has not seen the class 'new'" in capsys.readouterr().out
    view[280:].rename(index={"S290": "renamed"}).to_csv("mixed.csv")
    labels.rename(index={"S290": "renamed"}).to_csv("renamed.csv")
    main(["apply", "cospike_fit", "mixed.csv", "--labels", "renamed.csv", "--force"])
    assert f"for the {labels.dose[300:].count()} new samples" in capsys.readouterr().out

    labels[["type"]].to_csv("type.csv")
    with pytest.raises(SystemExit, match="kind classes in --kinds"):
        main(["fit", "rna.csv", "type.csv", "--force"])
    main(["fit", "rna.csv", "type.csv", "--kinds", "continuous", "classes", "--force"])
    assert cospike.load("cospike_fit").get_loadings("type").index.tolist() == list("abc")
    with pytest.raises(SystemExit, match="two views are called 'type'"):
        main(["fit", "type=rna.csv", "type.csv", "--kinds", "continuous", "classes", "--force"])


@pytest.mark.thorough
@pytest.mark.parametrize("components", ["auto", 2])
def test_shuffled_labels_show_no_link_and_no_separation(rng, tmp_path, components):
    view, classes, _ = study(rng, 90, features=600)
    shuffles = [pd.Series(rng.permutation(classes), classes.index, name="type") for _ in range(20)]
    fits = [fitted(view, shuffled, components) for shuffled in shuffles]
    assert sum(fit.shared_.any() for fit in fits) <= 3  # at a rate of 5%, more has a chance of 2%
    scores = [fit.get_scores() for fit in fits]
    between = [one.groupby(shuffled).transform("mean").var() / one.var() for one, shuffled in zip(scores, shuffles)]
    assert np.mean([np.max(np.nan_to_num(shares), initial=0) for shares in between]) < 0.12

    typical = np.argsort([fit.link_pvalue_ for fit in fits])[len(fits) // 2]
    cospike.report(fits[typical], {"rna": view, "type": shuffles[typical]}, tmp_path, labels=shuffles[typical])
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["answer"][0] == "No component is shown to be shared with type." and not summary["labels"]
    assert summary["outcomes"][0]["held_out"]["balanced_accuracy"] < 0.45
