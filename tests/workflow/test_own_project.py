"""A project of one's own, from `cospike new` to the PDF, with the files that the docs show."""

import re
import shutil
import sys

import pandas as pd
import pytest
import yaml
from filelock import FileLock

import cospike
from cospike.cli import main
from cospike.study.results import Results
from project import ENVIRONMENT, ROOT, edit, execute, planned, snakemake

pytestmark = pytest.mark.slow
SMALL = "experiments: {bumps: {samples: 1000, sweep: {values: [0.6, 0.9]}, estimators: [amp, pls_svd, half_stacked]}}"


def saved_in(page):
    """The scripts of a page, by the path that the text before each names."""
    text = (ROOT / "docs" / page).read_text()
    return dict(re.findall(r"`(scripts/(?!lib)\w+/\w+\.py)`(?:(?!```).)*?```python\n(.*?)```", text, re.S))


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if base.name.startswith("popen") else base) / "my paper"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            main(["new", str(folder)])
            for path, code in (saved_in("your_paper.md") | saved_in("extending.md")).items():
                (folder / path).parent.mkdir(exist_ok=True)
                (folder / path).write_text(code)
            (folder / "tiny.yaml").write_text(SMALL)
            snakemake(folder, "all", "reference")
    return folder


@pytest.fixture
def project(built, tmp_path):
    return shutil.copytree(built, tmp_path / "moved")


def test_it_builds_its_own_figures_claims_and_numbers_and_nothing_of_ours(built):
    assert {file.name for file in (built / "results").glob("*/")} == {"bumps", "tables", "logs"}
    assert {file.stem for file in (built / "figures").glob("*.pdf")} == {"transition", "scores"}
    claims = pd.read_csv(built / "figures/claims.csv")
    assert claims.claim.str.contains("cs2_v of half_stacked follows its theory").any()
    assert {"Fig. 1", "Sec. 2"} < set(claims.source) and set(claims.verdict) == {"reproduced"}
    numbers = dict(re.findall(r"detokenize{(.*)}\\endcsname{(.*)}$", (built / "figures/numbers.tex").read_text(), re.M))
    closed_form = (1 + 0.3**2) ** 0.5 * (1 + 0.6**2) ** 0.25
    assert (
        float(numbers["bumps/algorithmic"]) == pytest.approx(closed_form, abs=5e-4) and numbers["steps/half"].isdigit()
    )


def test_new_overwrites_nothing_and_then_writes_nothing(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(SystemExit, match=r"README\.md exists"):
        main(["new", str(tmp_path)])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.thorough
def test_a_plug_in_reruns_what_uses_it(project):
    shutil.copy(ROOT / "scripts/lib/cospike/model/channels/poisson.py", project / "scripts/plugins/unused.py")
    assert planned(project, "all") == {}
    edit(project / "scripts/plugins/half_stacked.py", ") / 2", ") / 3")
    jobs = planned(project, "all")
    assert (jobs["estimate"], jobs["solve"]) == (2, 2) and "generate" not in jobs
    edit(project / "scripts/plugins/two_bumps.py", "+1, self.width**2), (0.5, -1", "+2, self.width**2), (0.5, -2")
    assert planned(project, "all")["estimate"] == 6


@pytest.mark.thorough
def test_a_broken_script_is_named_and_stops_no_other(project):
    edit(project / "scripts/figures/scores.py", '"cs2_v", marks', '"cs2_u", marks')
    edit(project / "scripts/claims/speed.py", "steps.cs2_w.iloc", "steps.nothing.iloc")
    edit(project / "scripts/figures/transition.py", "3.2", "3.3")
    (project / "scripts/figures/my draft.py").write_text('READS = ["bump"]')
    (project / "figures/transition.pdf").unlink()
    output = snakemake(project, ok=False)
    assert "Error: scripts/figures/scores.py, line 12: the tables have no column 'cs2_u'" in output
    assert "Error: scripts/claims/speed.py, line 9: AttributeError" in output
    assert "Error: scripts/figures/my draft.py reads 'bump', which is no experiment" in output
    assert (project / "figures/transition.pdf").exists()
    assert "Usage: python" in execute([sys.executable, "scripts/figures/transition.py"], project, ok=False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("self.width**2), (", "self.widht**2), (", "two_bumps.py, line 10: AttributeError"),
        ("def components", "def parts", "two_bumps.py must define one complete Prior, but TwoBumps lacks components"),
        ("class TwoBumps", "class Two Bumps", "two_bumps.py, line 5: SyntaxError"),
    ],
)
def test_a_broken_plug_in_is_named_before_any_job(project, old, new, message):
    edit(project / "scripts/plugins/two_bumps.py", old, new)
    output = snakemake(project, ok=False)
    assert message in output and "Traceback" not in output


@pytest.mark.thorough
def test_check_compares_with_the_projects_own_numbers(project):
    assert "numbers agree" in snakemake(project, "check")
    edit(project / "workflow/reference/paper.csv", "algorithmic,0.0,threshold,1.12", "algorithmic,0.0,threshold,1.13")
    assert "1 of " in snakemake(project, "check", ok=False)


def test_without_latex_it_says_what_to_install(project, monkeypatch):
    monkeypatch.setitem(ENVIRONMENT, "PATH", "")
    assert "apt install texlive" in snakemake(project, "--dry-run", "paper", ok=False)


@pytest.mark.thorough
def test_a_project_is_a_module_too(built, tmp_path):
    recipe = f'module mine:\n    snakefile: "{built}/Snakefile"\n    config: config\nuse rule * from mine as mine_*\n'
    (tmp_path / "Snakefile").write_text(recipe)
    (tmp_path / "tiny.yaml").write_text(SMALL)
    snakemake(tmp_path, "mine_all")
    assert (tmp_path / "figures/numbers.tex").read_text() == (built / "figures/numbers.tex").read_text()


@pytest.mark.latex
def test_the_pdf_has_the_numbers_and_its_captions_stay_text(project):
    edit(project / "scripts/figures/transition.py", "The accuracy", r"5% of a_b & \\input{x} ~ é #1 $ ^")
    snakemake(project, "paper")
    text = execute(["pdftotext", "paper/main.pdf", "-"], project)
    assert "1.127" in text and "5% of a" in text and "input{x}" in text and planned(project, "paper") == {}
    edit(project / "paper/main.tex", "result{lead}", "result{no_such}")
    assert "There is no result `no_such'" in snakemake(project, "paper", ok=False)


GRID = """
estimators: {firm: {source: ridge_cca, options: {penalty: 0.5}}}
experiments:
  plane:
    model: {views: {X: {alpha: 2}, Y: {alpha: 2}}, latent: {kind: gaussian, correlation: 0.6}}
    sweep: {parameter: sigma, values: [0.7]}
    grid: [{parameter: correlation, values: [0.3, 0.7]}]
    samples: 200
    estimators: [firm]
"""


def test_a_grid_has_the_numbers_of_simulate_and_a_new_value_runs_only_its_cell(project):
    (project / "tiny.yaml").write_text(GRID)
    snakemake(project, "results/plane/summary.png")
    keys, found = yaml.safe_load(GRID)["experiments"]["plane"], Results(project / "results/plane")
    keys |= {"model": cospike.Model(**keys["model"]), "estimators": [yaml.safe_load(GRID)["estimators"]]}
    expected = cospike.simulate(**keys)
    for table in ("simulation", "theory", "thresholds", "curves"):
        pd.testing.assert_frame_equal(getattr(found, table), getattr(expected, table), check_dtype=False)
    edit(project / "tiny.yaml", "[0.3, 0.7]", "[0.3, 0.5, 0.7]")
    jobs = planned(project, "results/plane/summary.png")
    assert jobs["generate"] == jobs["estimate"] == jobs["solve_sweep"] == 1
