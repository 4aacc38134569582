"""What every release has stored still opens."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.datasets import load_digits, load_wine

import cospike
from cospike.runs.config import load
from cospike.study.results import Results
from project import ROOT

STORED = ROOT / "tests/stored/format_1"


def test_a_stored_model_opens_and_scores_as_it_did():
    fit, wine = pickle.loads((STORED / "model.pickle").read_bytes()), load_wine(as_frame=True).data
    scores = fit.transform([wine.iloc[:5, :7], None])
    assert np.hstack(scores) == pytest.approx(np.loadtxt(STORED / "model_scores.txt"))
    assert isinstance(fit.sample_names_, pd.Index)
    assert fit.predict([wine.iloc[:5, :7], None])[1] == pytest.approx(fit.mean_[1] + scores[1] @ fit.loadings_[1].T)
    assert fit.shared_.all() and fit.rank_.tolist() == [2, 2] and fit.score([wine.iloc[:, :7], wine.iloc[:, 7:]]) > 0.2
    assert clone(fit).get_params()["kinds"] is None and pickle.loads(pickle.dumps(fit)).n_components_ == 2


def test_a_model_and_a_summary_of_format_2_open():
    folder = STORED.with_name("format_2")
    fit, images = pickle.loads((folder / "model.pickle").read_bytes()), load_digits().data[:5]
    predicted = fit.predict({"top": images[:, :32]})[1]
    assert predicted == pytest.approx(np.loadtxt(folder / "model_prediction.txt"), abs=1e-5)
    assert cospike.plan(folder / "summary.json", samples=[100]).curves.accuracy.notna().all()


def test_a_model_and_a_summary_of_format_3_open():
    folder, wine = STORED.with_name("format_3"), load_wine(as_frame=True)
    covariates = pd.DataFrame({"cultivar": wine.target.astype(str), "alcohol": wine.data.alcohol})
    for fit in (cospike.load(folder), pickle.loads((folder / "model.pickle").read_bytes())):
        predicted = fit.predict({"first": wine.data.iloc[::20, 1:7]}, covariates=covariates)[1]
        assert predicted == pytest.approx(np.loadtxt(folder / "model_prediction.txt"), rel=1e-6)
    assert cospike.plan(folder, samples=[100]).curves.accuracy.notna().all()


def test_a_model_and_a_summary_of_format_4_open():
    """It has a whitening and a background."""
    folder, images = STORED.with_name("format_4"), load_digits().data
    for fit in (cospike.load(folder), pickle.loads((folder / "model.pickle").read_bytes())):
        new = {"top": images[200:205, :48]}
        assert fit.predict(new)[1] == pytest.approx(np.loadtxt(folder / "model_prediction.txt"), abs=1e-5)
        assert np.hstack(fit.transform(new)) == pytest.approx(np.loadtxt(folder / "model_scores.txt"), abs=1e-6)
    assert cospike.plan(folder, samples=[100]).curves.accuracy.notna().all()


def test_a_folder_a_model_alone_and_a_pickle_of_format_5_open():
    folder, new = STORED.with_name("format_5"), load_wine(as_frame=True).data[::20]
    whole = [cospike.load(folder), pickle.loads((folder / "model.pickle").read_bytes())]
    for fit in (*whole, cospike.load(folder / "model.npz")):
        predicted = fit.predict({"A": new.iloc[:, 1:7]}, covariates=new[["alcohol"]])[1:]
        assert np.hstack(predicted) == pytest.approx(np.loadtxt(folder / "model_prediction.txt"), rel=1e-6)
    assert all(len(fit.get_scores()) == 178 - len(new) for fit in whole)
    assert cospike.plan(folder, samples=[100]).curves.accuracy.notna().all()


def test_a_model_of_an_earlier_format_can_be_reported_and_loaded(tmp_path):
    fit, wine = pickle.loads((STORED / "model.pickle").read_bytes()), load_wine(as_frame=True).data
    views = [wine.loc[fit.sample_names_].iloc[:, columns] for columns in (slice(7), slice(7, None))]
    cospike.report(fit, views, tmp_path)
    assert np.array_equal(cospike.load(tmp_path).transform(views), fit.transform(views))


def test_a_stored_summary_config_and_tables_open():
    assert cospike.plan(STORED / "summary.json", samples=[100]).curves.accuracy.notna().all()
    config = load([ROOT / "config/config.yaml", STORED / "config.yaml"], {})
    results = Results(STORED / "every_key")
    assert results.experiment.model_dump() == config.experiments["every_key"].model_dump()
    assert len(results.mean("amp", "cs2_w")) == results.theory.value.nunique() == 2
    assert results.threshold_of("amp") > 0 and len(results.curves)


@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_a_pickled_model_of_the_theory_opens(release):
    views = {"X": {"lambda": 1.5}, "Y": {"alpha": 2, "prior": {"kind": "gauss_bernoulli", "rho": 0.2}}}
    model = cospike.Model(views=views, latent={"kind": "gaussian", "correlation": 0.7})
    stored = pickle.loads((STORED.with_name("models") / f"{release}.pickle").read_bytes())
    pd.testing.assert_frame_equal(cospike.solve(stored), cospike.solve(model))


def test_a_model_of_format_4_with_counts_and_classes_opens():
    """Its probabilities were stored without the one imagined sample, which has since joined the 200 fitted ones."""
    folder, images = STORED.with_name("format_4_classes"), load_digits().data
    for fit in (cospike.load(folder), pickle.loads((folder / "model.pickle").read_bytes())):
        probabilities = fit.predict({"top": images[200:205, :32]})[-1]
        assert list(probabilities) == list(range(10))
        expected = (200 * np.loadtxt(folder / "model_prediction.txt") + 1 / 10) / 201
        assert probabilities.to_numpy() == pytest.approx(expected, abs=1e-5)
        assert {"top", "bottom"} <= set(fit.get_features().view)
