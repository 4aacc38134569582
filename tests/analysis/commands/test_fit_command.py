"""`cospike fit` and `cospike plan` on files with hostile names."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_wine

from cospike.cli import main

HOSTILE = ["<script>alert(1)</script>", "=1+1", r"$\frac$"]


@pytest.fixture
def files(tmp_path):
    wine = load_wine(as_frame=True).data.add_prefix("wine ", axis=0).rename({"wine 0": "@SUM(A1)"})
    paths = [tmp_path / r"=$\frac$<b>.csv", tmp_path / "second.tsv"]
    wine.iloc[:, 5:8].set_axis(HOSTILE, axis=1).to_csv(paths[0])
    wine.iloc[:-8, 8:].sample(frac=1, random_state=0).to_csv(paths[1], sep="\t")
    return [*map(str, paths), "--out", str(tmp_path / "out")]


@pytest.mark.slow
def test_fit_then_plan(files, tmp_path, caplog, capsys):
    out = tmp_path / "out"
    main(["fit", *files, "--components", "1"])
    assert "Matched 170 of 178 samples" in caplog.text
    scores, summary = pd.read_csv(out / "scores.csv", index_col=0), json.loads((out / "summary.json").read_text())
    assert scores.shape == (178, 2) and scores.columns[1] == "second_1" and summary["components"][0]["detected"]
    assert abs(np.corrcoef(scores.iloc[:, 0], load_wine().data[:, 6])[0, 1]) > 0.9

    page = (out / "report.html").read_text()
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;" in page
    assert {source[:5] for source in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}
    main(["plan", str(out), "--accuracy", "0.9"])
    assert "pls_canonical" in capsys.readouterr().out and (out / "plan.png").stat().st_size > 10_000
    for path in out.glob("*.csv"):
        cells = pd.read_csv(path, header=None, dtype=str).stack().dropna()
        assert not cells.str.startswith(("=", "@")).any()

    before = (out / "scores.csv").read_bytes()
    with pytest.raises(SystemExit, match="--force"):
        main(["fit", *files, "--components", "2"])
    assert (out / "scores.csv").read_bytes() == before
    main(["fit", *files, "--components", "2", "--force"])
    assert pd.read_csv(out / "scores.csv").shape == (178, 5)


def test_bad_input_writes_nothing(files, tmp_path):
    with pytest.raises(SystemExit, match="n_components=9 is too many"):
        main(["fit", *files, "--components", "9"])
    assert not (tmp_path / "out").exists()
