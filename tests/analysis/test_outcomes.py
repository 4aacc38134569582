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
    assert new > 0.2 and np.corrcoef(fit.get_scores()[1], outcome[:300])[0, 1] ** 2 == pytest.approx(new, abs=0.15)


def test_bad_classes_are_named(rng):
    view, classes, _ = study(rng, 60)
    with pytest.raises(ValueError, match="only one sample has the class 'd'"):
        fitted(view, classes.mask(classes.index == "S3", "d"))
    with pytest.raises(ValueError, match="two or more classes"):
        fitted(view, classes.where(classes == "a"))
    with pytest.raises(ValueError, match="its kind is 'classes'"):
        MultiViewAMP().fit([view, classes])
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
