"""`cospike fit` and `cospike plan`, and the planning behind it."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from sklearn.cross_decomposition import CCA, PLSCanonical
from sklearn.datasets import load_wine
from sklearn.decomposition import PCA

from cospike import InputError, MultiViewAMP, plan
from cospike.cli import main
from models import cs2, study

HOSTILE = ["<script>alert(1)</script>", "=1+1", r"$\frac$"]


@pytest.fixture
def files(tmp_path):
    wine = load_wine(as_frame=True).data.add_prefix("wine ", axis=0).rename({"wine 0": "@SUM(A1)"})
    paths = [tmp_path / r"=$\frac$<b>.csv", tmp_path / "second.tsv"]
    wine.iloc[:, 5:8].set_axis(HOSTILE, axis=1).to_csv(paths[0])
    wine.iloc[:-8, 8:].sample(frac=1, random_state=0).to_csv(paths[1], sep="\t")
    return [*map(str, paths), "--out", str(tmp_path / "out")]


def test_fit_then_plan(files, tmp_path, caplog, capsys):
    out = tmp_path / "out"
    main(["fit", *files])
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
