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
        marked = (view / view.std()).add(5 * (batch == 2), axis=0).mask(rng.random(view.shape) < 0.1, -999)
        marked[:120].to_csv(f"{name}.csv")
        marked[120:].to_csv(f"new_{name}.csv")
    main(["fit", "rna.csv", "protein.csv", "--labels", "labels.csv", "--covariates", "run", "--missing", "-999"])
    with pytest.raises(SystemExit, match="covariates 'run'; give a table"):
        main(["apply", "cospike_fit", "new_rna.csv"])
    main(["apply", "cospike_fit", "new_protein.csv", "new_rna.csv", "--labels", "labels.csv"])
    assert cs2(pd.read_csv("cospike_apply/scores.csv").rna_1, v[120:]) > 0.8
