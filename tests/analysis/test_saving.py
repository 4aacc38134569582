"""A fit's folder from Python, its stored model, and its use in a pipeline."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import cospike
from cospike import InputError, MultiViewAMP
from models import part


def test_report_writes_the_folder_and_load_reads_its_model(named_study, tmp_path, rng):
    views, v = named_study
    batch = pd.DataFrame({"batch": rng.choice(["a", "b"], 160)}, views["rna"].index)
    fit = MultiViewAMP("auto", random_state=rng).fit(views, covariates=batch, groups=np.arange(160) // 2)
    cospike.report(fit, views, tmp_path, labels={"arm": np.where(v > 0, "case", "control")})
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["components"][0]["stability"] > 0.8 and summary["labels"][0]["components"][0]["follows"]
    assert (summary["covariates"], summary["groups"]) == (["batch"], 80)

    loaded = cospike.load(tmp_path)
    for method in (MultiViewAMP.transform, MultiViewAMP.predict):
        first, second = (method(one, {"rna": views["rna"]}, covariates=batch) for one in (fit, loaded))
        assert np.array_equal(first[1], second[1])
    assert loaded.sample_names_.equals(fit.sample_names_) and vars(loaded).keys() == vars(fit).keys()
    with pytest.raises(InputError, match="force=True"):
        cospike.report(fit, views, tmp_path)
    with pytest.raises(InputError, match="the views that were fitted"):
        cospike.report(fit, part(views, slice(100)), tmp_path / "other")


def test_the_models_file_scores_new_samples_and_tells_nothing_of_fitted_ones(named_study, tmp_path, rng):
    views, v = named_study
    samples = views["rna"].index
    views |= {"arm": pd.Series(np.where(v > 0, "case", "control"), samples), "dose": pd.Series(v, samples)}
    views["rna"].iloc[7] *= 100  # which the diagnostics name
    age = pd.Series(rng.uniform(20, 80, 160), samples, name="age")
    with pytest.warns(UserWarning, match="P-7"):
        fit = MultiViewAMP(random_state=0, missing=[-1]).fit(views, covariates=age, groups=np.arange(160) // 2)
    cospike.report(fit, views, tmp_path)
    with np.load(tmp_path / "model.npz") as arrays:
        assert b"P-" not in arrays["outline"].tobytes()
        assert not any(160 in arrays[name].shape for name in arrays)

    alone, new = cospike.load(tmp_path / "model.npz"), {"protein": views["protein"][:9].mask(np.eye(9, 20) > 0, -1)}
    assert alone.predict(new, covariates=age)[2].equals(fit.predict(new, covariates=age)[2])
    assert alone.get_features().equals(fit.get_features()) and cospike.load(tmp_path).diagnostics_ == fit.diagnostics_
    with pytest.raises(InputError, match="load the fit's whole folder"):
        alone.get_scores()


def test_the_samples_of_another_model_are_refused(named_study, tmp_path):
    for count in (1, 2):
        cospike.report(MultiViewAMP(count).fit(named_study[0]), named_study[0], tmp_path / str(count))
    (tmp_path / "1/model.npz").replace(tmp_path / "2/model.npz")
    with pytest.raises(InputError, match="belongs to another model"):
        cospike.load(tmp_path / "2")


def test_a_fit_of_one_table_is_reported_and_loaded(named_study, tmp_path):
    table = pd.concat(named_study[0].values(), axis=1)
    fit = MultiViewAMP(views={"a": slice(30), "b": table.columns[30:]}).fit(table)
    cospike.report(fit, table, tmp_path)
    assert np.array_equal(cospike.load(tmp_path / "model.npz").transform(table), fit.transform(table))


class Payload:
    def __reduce__(self):
        return pytest.fail, ("loading ran code",)


def test_load_runs_no_code_and_refuses_what_is_no_model(tmp_path):
    with pytest.raises(InputError, match="there is no"):
        cospike.load(tmp_path)
    np.savez(tmp_path / "model.npz", outline=np.array([Payload()]))
    for content in ((tmp_path / "model.npz").read_bytes(), pickle.dumps(Payload()), b""):
        (tmp_path / "model.npz").write_bytes(content)
        with pytest.raises(InputError, match="is damaged, or is not a file that cospike wrote"):
            cospike.load(tmp_path)


def test_a_pipeline_goes_on_without_a_factor(rng):
    factors = MultiViewAMP("auto", random_state=0, views={"a": slice(10), "b": slice(10, 20)})
    pipeline = make_pipeline(factors, LogisticRegression()).set_output(transform="pandas")
    scores = cross_val_score(pipeline, rng.standard_normal((60, 20)), np.arange(60) % 2, cv=3, error_score="raise")
    assert scores.mean() == pytest.approx(0.5, abs=0.1)


def test_every_method_takes_views_by_keyword(named_study):
    views = list(named_study[0].values())
    fit = MultiViewAMP(random_state=0)
    assert np.array_equal(fit.fit_transform(views=views), fit.fit(views=views).transform(views=views))
    assert fit.score(views=views) > 0.2 and len(fit.predict(views=views)) == 2
