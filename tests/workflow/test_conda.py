"""Opt-in: `pytest -m conda`, with micromamba on the path. It takes a few minutes."""

import pytest

from project import copy_project, execute


@pytest.mark.conda
def test_the_conda_environment_solves_with_conda_forge_alone_and_passes_the_check(tmp_path):
    project, environment = copy_project(tmp_path / "project"), ["--prefix", tmp_path / "environment"]
    only_conda_forge = ["--override-channels", "--channel", "conda-forge"]
    execute(["micromamba", "create", "--yes", *environment, *only_conda_forge, "--file", "environment.yml"], project)
    printed = execute(["micromamba", "run", *environment, "cospike", "run", "--smoke", "check"], project)
    assert "numbers agree with the reference" in printed
