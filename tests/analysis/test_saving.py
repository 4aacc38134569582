"""Taking a fit further: its folder from Python, its stored model, new samples' files, a MuData, a pipeline."""

import json
import pickle

import anndata
import mudata
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import cospike
from cospike import InputError, MultiViewAMP
from cospike.cli import main
from models import cs2, planted


@pytest.fixture
def study(rng):
    tables, v = planted(rng, 160, (30, 20), [(6, 6)], [[3], []], c=0.9)
    names = [f"P-{j}" for j in range(160)]
    views = {name: pd.DataFrame(x, names).add_prefix(f"{name}-") for name, x in zip(("rna", "protein"), tables)}
    return views, v[0][:, 0]


def part(views, rows):
    return {name: view[rows] for name, view in views.items()}


def test_report_writes_the_folder_and_load_reads_its_model(study, tmp_path, rng):
    views, v = study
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


def test_a_fit_of_one_table_is_reported_and_loaded(study, tmp_path):
    table = pd.concat(study[0].values(), axis=1)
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
        with pytest.raises(InputError, match="is not a model"):
            cospike.load(tmp_path)


def test_apply_knows_a_view_by_its_features_and_counts_the_absent(study, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    views, v = study
    views["../protein"] = views.pop("protein")
    old = part(views, slice(120))
    cospike.report(fit := MultiViewAMP("auto", random_state=0).fit(old), old, "fit")
    new = views["rna"][120:]
    new.iloc[:, :3:-1].assign(unknown=1.5).rename(columns=lambda x: x.replace("-", ".")).T.to_csv("any name.csv")
    main(["apply", "fit", "any name.csv", "--out", "new"])

    assert "26 of 30 features were found; 4 are absent" in capsys.readouterr().out
    given = {"rna": new.iloc[:, 4:].reindex(columns=new.columns)}
    scores = pd.read_csv("new/scores.csv", index_col=0)
    assert scores.to_numpy() == pytest.approx(np.hstack(fit.transform(given)), abs=1e-5)
    assert scores.index.equals(new.index) and cs2(scores.rna_1, v[120:]) > 0.8
    predicted = pd.read_csv("new/predicted_.._protein.csv", index_col=0)
    assert predicted.to_numpy() == pytest.approx(fit.predict(given)[1], abs=1e-4)
    new.add_prefix("x").to_csv("other.csv")
    for arguments, message in {"other.csv": "none of the fit's views", "other.csv --out fit": "own folder"}.items():
        with pytest.raises(SystemExit, match=message):
            main(["apply", "fit", *arguments.split()])


def test_apply_takes_the_fits_covariates_and_its_mark_for_missing(study, tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    views, v = study
    batch = pd.Series(np.arange(160) % 3 + 1, views["rna"].index, name="run")
    batch.to_csv("labels.csv")
    for name, view in views.items():
        marked = (view / view.std()).add(5 * (batch == 2), axis=0).mask(rng.random(view.shape) < 0.1, -999)
        marked[:120].to_csv(f"{name}.csv")
        marked[120:].to_csv(f"new_{name}.csv")
    main(["fit", "rna.csv", "protein.csv", "--labels", "labels.csv", "--covariates", "run", "--missing", "-999"])
    with pytest.raises(SystemExit, match="covariates 'run'; give a table"):
        main(["apply", "cospike_fit", "new_rna.csv"])
    main(["apply", "cospike_fit", "new_protein.csv", "new_rna.csv", "--labels", "labels.csv"])
    assert cs2(pd.read_csv("cospike_apply/scores.csv").rna_1, v[120:]) > 0.8


@pytest.mark.filterwarnings("ignore")
def test_annotate_scores_fitted_and_new_samples_in_the_mudatas_order(study):
    views, v = study
    fit = MultiViewAMP("auto", random_state=0).fit(part(views, slice(120)))
    mdata = mudata.MuData(
        {"protein": anndata.AnnData(views["protein"].iloc[:20:-1, ::-1]), "rna": anndata.AnnData(views["rna"])}
    )
    fit.annotate(mdata)
    scores = pd.DataFrame(mdata.obsm["X_cospike"], mdata.obs_names).loc[views["rna"].index]
    assert scores.shape == (160, 2) and cs2(scores[0], v) > 0.85 and cs2(scores[0][120:], v[120:]) > 0.85
    assert np.array_equal(mdata["protein"].varm["cospike_loadings"], fit.loadings_[1][::-1])


def test_a_pipeline_goes_on_without_a_factor(rng):
    factors = MultiViewAMP("auto", random_state=0, views={"a": slice(10), "b": slice(10, 20)})
    pipeline = make_pipeline(factors, LogisticRegression()).set_output(transform="pandas")
    scores = cross_val_score(pipeline, rng.standard_normal((60, 20)), np.arange(60) % 2, cv=3, error_score="raise")
    assert scores.mean() == pytest.approx(0.5, abs=0.1)


def test_every_method_takes_views_by_keyword(study):
    views = list(study[0].values())
    fit = MultiViewAMP(random_state=0)
    assert np.array_equal(fit.fit_transform(views=views), fit.fit(views=views).transform(views=views))
    assert fit.score(views=views) > 0.2 and len(fit.predict(views=views)) == 2
