"""`cospike apply` on the files of new samples."""

import numpy as np
import pandas as pd
import pytest

import cospike
from cospike import MultiViewAMP
from cospike.cli import main
from models import cs2, part


def test_apply_knows_a_view_by_its_features_and_counts_the_absent(named_study, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    views, v = named_study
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


def test_apply_takes_the_fits_covariates_and_its_mark_for_missing(named_study, tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    views, v = named_study
    batch = pd.Series(np.arange(160) % 3 + 1, views["rna"].index, name="run")
    batch.to_csv("labels.csv")
    for name, view in views.items():
        marked = (view / view.std()).add(5 * (batch == 2), axis=0).mask(rng.random(view.shape) < 0.1, -77)
        marked[:120].to_csv(f"{name}.csv")
        marked[120:].to_csv(f"new_{name}.csv")
    main(["fit", "rna.csv", "protein.csv", "--labels", "labels.csv", "--covariates", "run", "--missing", "-77"])
    with pytest.raises(SystemExit, match="covariates 'run'; give a table"):
        main(["apply", "cospike_fit", "new_rna.csv"])
    (tmp_path / "cospike_fit/model.npz").replace("model.npz")
    main(["apply", "model.npz", "new_protein.csv", "new_rna.csv", "--labels", "labels.csv"])
    assert cs2(pd.read_csv("cospike_apply/scores.csv").rna_1, v[120:]) > 0.8
    assert cs2(pd.read_csv("cospike_apply/combined_scores.csv")["1"], v[120:]) > 0.8


def fitted_on(views):
    cospike.report(fit := MultiViewAMP(random_state=0).fit(views), views, "fit")
    return fit


def applied(*files):
    main(["apply", "fit", *files, "--force"])
    return pd.read_csv("cospike_apply/scores.csv", index_col=0)


def test_numbers_are_names_however_they_are_saved(named_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    views, _ = named_study
    views["rna"].columns = 900 + 2.5 * np.arange(30)
    new = views["rna"][:5]
    expected = np.hstack(fitted_on(views).transform({"rna": new}))
    new.iloc[:, ::-1].T.to_csv("turned.csv", index_label="nm")
    new.sample(frac=1, axis=1, random_state=0).to_csv("no_ids.csv", index=False)
    new.rename(columns="{:.2f}".format).to_csv("decimals.csv", index_label="sample")
    new.reset_index(names="sample").assign(group=list("abcde")).set_index("group").to_csv("group_first.csv")
    for file in ("turned.csv", "no_ids.csv", "decimals.csv", "group_first.csv"):
        assert applied(file).to_numpy() == pytest.approx(expected, abs=1e-5)
    assert applied("group_first.csv").index.tolist() == new.index.tolist()
    new.rename(columns=lambda nm: nm + 1).T.to_csv("other_grid.csv", index_label="nm")
    with pytest.raises(SystemExit, match="none of the fit's views"):
        applied("other_grid.csv")


def test_a_files_name_decides_between_views_with_the_same_features(named_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    genes = named_study[0]["rna"]
    fit = fitted_on({"rna": genes.iloc[:, :8], "protein": genes.iloc[:, 10:24]})
    for file in ("new_rna.csv", "unnamed.csv"):
        genes.to_csv(file)
    with pytest.raises(SystemExit, match=r"as in rna=unnamed.csv"):
        applied("unnamed.csv")
    for file in ("new_rna.csv", "rna=unnamed.csv"):
        assert applied(file).to_numpy() == pytest.approx(np.hstack(fit.transform({"rna": genes})), abs=1e-5)
    genes[:5].to_csv("rna.csv")
    genes[5:9].to_csv("protein.csv")
    assert len(applied("rna.csv", "protein.csv")) == 9


def test_repeated_names_must_keep_their_order_and_a_code_is_missing(named_study, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    views, _ = named_study
    views["rna"] = (views["rna"] / views["rna"].std()).set_axis(["twice", *views["rna"].columns[1:-1], "twice"], axis=1)
    fitted_on(views)
    views["rna"].iloc[:, ::-1].to_csv("reversed.csv")
    with pytest.raises(SystemExit, match="'twice' repeats"):
        applied("reversed.csv")
    views["rna"].iloc[3, 4] = -999
    views["rna"].to_csv("coded.csv")
    inferred = applied("coded.csv")
    assert "cells of -999" in capsys.readouterr().out
    assert inferred.equals(applied("coded.csv", "--missing", "-999"))
    assert not inferred.equals(applied("coded.csv", "--missing", "none"))
