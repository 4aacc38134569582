"""The project's own files agree with each other."""

import re
import tomllib

import numpy as np
import pytest
import yaml
from packaging.requirements import Requirement

import cospike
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


@pytest.mark.filterwarnings("error")
def test_a_swept_value_is_read_back_to_the_last_digit(tmp_path, rng):
    values = rng.lognormal(size=200).tolist()
    tables.write(tmp_path / "table.csv", [{"value": value, "view": "NA", "cs2_w": np.nan} for value in values])
    table = read_table(tmp_path / "table.csv")
    assert table.value.tolist() == values and set(table.view) == {"NA"} and table.cs2_w.isna().all()
