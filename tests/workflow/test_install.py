"""The package, installed into a fresh environment outside the checkout."""

import sys

import pytest

from project import ROOT, SUMMARY, TINY, copy_project, execute

pytestmark = pytest.mark.slow
UV = [sys.executable, "-m", "uv", "--quiet"]


def installed(source, tmp_path):
    """The command `cospike run` of an environment that has the package from a wheel or from git."""
    checkout = copy_project(tmp_path / "checkout")
    if source == "wheel":
        execute([sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path], checkout)
        (package,) = tmp_path.glob("*.whl")
    else:
        for words in (["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "all"]):
            execute(["git", *words], checkout)
        package = f"git+{checkout.as_uri()}"
    execute([*UV, "venv", "--python", sys.executable, "env"], tmp_path)
    execute([*UV, "pip", "install", "--python", "env", "--constraint", ROOT / "requirements.lock", package], tmp_path)
    checkout.rename(tmp_path / "gone")
    (tmp_path / "empty").mkdir()
    return [tmp_path / "env/bin/cospike", "run"]


@pytest.mark.thorough
def test_a_wheel_holds_the_whole_workflow(tmp_path):
    run, folder = installed("wheel", tmp_path), tmp_path / "empty"
    assert "draw_figS4" in execute([*run, "--cores", "2", "-n"], folder)
    execute([run[0], "new", "mine"], folder)
    plan = execute([*run, "-n"], folder / "mine")
    assert "draw_transition" in plan and "gaussian" not in plan and (folder / "mine/.gitignore").exists()
    follows = "from cospike.runs.fingerprint import PACKAGE, _imports; print(_imports(PACKAGE / 'model/normal.py'))"
    assert "numpy" not in execute([tmp_path / "env/bin/python", "-c", follows], folder)


@pytest.mark.thorough
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_cospike_run_in_an_empty_folder(source, tmp_path):
    run, folder = installed(source, tmp_path), tmp_path / "empty"
    (tmp_path / "tiny.yaml").write_text(TINY)
    summary = SUMMARY.replace("/", "/smoke/", 1)
    execute([*run, "--smoke", "--configfile", tmp_path / "tiny.yaml", "--", summary, "fig2"], folder)
    assert (folder / "results/smoke/tiny/simulation.csv").exists()
    assert (folder / "results/smoke/figures/fig2_phase_diagram.pdf").exists()
    assert "Unlocked" in execute([*run, "--unlock"], folder)
    execute([run[0], "new", "mine"], folder)
    assert "6 of 6 hold" in execute([tmp_path / "env/bin/snakemake", "--cores", "2"], folder / "mine")
