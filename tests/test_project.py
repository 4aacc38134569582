"""The project's own files agree with each other."""

import re
import tomllib

import numpy as np
import pytest
import yaml
from packaging.requirements import Requirement

import cospike
from cospike.estimators.registry import manual
from cospike.study import tables
from cospike.study.results import read_table
from project import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_agrees_with_pyproject():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    packages = [line for line in PROJECT["dependencies"] if not line.startswith("snakemake")]
    assert conda == [f"python{PROJECT['requires-python']}", *packages, "pip", {"pip": ["--editable ."]}]


def test_the_lock_satisfies_pyproject():
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "requirements.lock").read_text(), re.M))
    extras = (PROJECT["optional-dependencies"][name] for name in ("anndata", "dev", "docs", "parquet", "slurm"))
    for requirement in map(Requirement, [*PROJECT["dependencies"], *(line for extra in extras for line in extra)]):
        assert pins[requirement.name] in requirement.specifier


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == cospike.__version__


@pytest.mark.parametrize("page", ["README.md", "docs/own_data.md", "docs/fit.md", "docs/tutorial.md"])
@pytest.mark.slow
def test_the_docs_python_runs_and_prints_what_they_say(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*  # (.*)$", code, re.M) != []


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_docs_table_of_estimators_is_the_registrys():
    assert tables.markdown(manual()) in (ROOT / "docs/config.md").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
def test_a_swept_value_is_read_back_to_the_last_digit(tmp_path, rng):
    values = rng.lognormal(size=200).tolist()
    tables.write(tmp_path / "table.csv", [{"value": value, "view": "NA", "cs2_w": np.nan} for value in values])
    table = read_table(tmp_path / "table.csv")
    assert table.value.tolist() == values and set(table.view) == {"NA"} and table.cs2_w.isna().all()
