"""The project's own files agree with each other, and what release 0.1 stored still opens."""

import ast
import pickle
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from sklearn.base import clone
from sklearn.datasets import load_digits, load_wine

import cospike
from cospike.estimators.registry import manual
from cospike.runs.config import load
from cospike.study import tables
from cospike.study.results import Results, read_table
from project import LIBRARY, ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
STORED = ROOT / "tests/stored/format_1"
MAY_IMPORT = {
    "model": set(),
    "data": {"model"},
    "theory": {"model"},
    "fitting": {"model", "data"},
    "estimators": {"model", "data", "fitting"},
    "study": {"model", "data", "estimators", "theory"},
    "claims": {"model", "estimators", "theory", "study"},
    "runs": {"model", "estimators", "study"},
    "reading": {"model"},
    "plotting": {"model", "estimators", "study"},
    "analysis": {"model", "data", "estimators", "theory", "fitting", "study", "reading", "plotting"},
    "api": {"model", "data", "estimators", "study", "runs", "plotting"},
}


def test_the_conda_environment_agrees_with_pyproject():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"], "pip", {"pip": ["--editable ."]}]


def test_the_lock_satisfies_pyproject():
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "requirements.lock").read_text(), re.M))
    extras = (PROJECT["optional-dependencies"][name] for name in ("anndata", "dev", "slurm"))
    for requirement in map(Requirement, [*PROJECT["dependencies"], *(line for extra in extras for line in extra)]):
        assert pins[requirement.name] in requirement.specifier


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == cospike.__version__


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    names = []
    for path in (ROOT / LIBRARY / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, path
                names += [f"{node.module}.{alias.name}" for alias in node.names]
            elif isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
    layers = {name.split(".")[1] for name in names if name.startswith("cospike.")} & MAY_IMPORT.keys()
    assert layers <= {layer, *MAY_IMPORT[layer]}
    assert not any(name.startswith("snakemake") for name in names)


def test_the_docs_map_has_every_folder_after_those_that_it_imports():
    folders = {path.parent.name for path in (ROOT / LIBRARY).glob("*/__init__.py")}
    mapped = re.findall(r"^(\w+)/ ", (ROOT / "docs/extending.md").read_text(), re.M)
    assert folders == set(mapped) == set(MAY_IMPORT)
    assert all(MAY_IMPORT[layer] <= set(mapped[:place]) for place, layer in enumerate(mapped))


@pytest.mark.parametrize("page", ["README.md", "docs/own_data.md", "docs/fit.md", "docs/tutorial.md"])
def test_the_docs_python_runs_and_prints_what_they_say(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*  # (.*)$", code, re.M) != []


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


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


def test_a_model_of_an_earlier_format_can_be_reported_and_loaded(tmp_path):
    fit, wine = pickle.loads((STORED / "model.pickle").read_bytes()), load_wine(as_frame=True).data
    views = [wine.loc[fit.sample_names_].iloc[:, columns] for columns in (slice(7), slice(7, None))]
    cospike.report(fit, views, tmp_path)
    assert np.array_equal(cospike.load(tmp_path).transform(views), fit.transform(views))


def test_the_docs_table_of_estimators_is_the_registrys():
    assert tables.markdown(manual()) in (ROOT / "docs/config.md").read_text(encoding="utf-8")


def test_the_fitting_knows_no_pandas():
    sources = [path.read_text() for path in ROOT.glob("scripts/lib/cospike/fitting/**/*.py")]
    assert sources and not any("pandas" in source for source in sources)


def test_a_stored_summary_config_and_tables_open():
    assert cospike.plan(STORED / "summary.json", samples=[100]).curves.accuracy.notna().all()
    config = load([ROOT / "config/config.yaml", STORED / "config.yaml"], {})
    results = Results(STORED / "every_key")
    assert results.experiment.model_dump() == config.experiments["every_key"].model_dump()
    assert len(results.mean("amp", "cs2_w")) == results.theory.value.nunique() == 2
    assert results.threshold_of("amp") > 0 and len(results.curves)


@pytest.mark.filterwarnings("error")
def test_a_swept_value_is_read_back_to_the_last_digit(tmp_path, rng):
    values = rng.lognormal(size=200).tolist()
    tables.write(tmp_path / "table.csv", [{"value": value, "view": "NA", "cs2_w": np.nan} for value in values])
    table = read_table(tmp_path / "table.csv")
    assert table.value.tolist() == values and set(table.view) == {"NA"} and table.cs2_w.isna().all()
