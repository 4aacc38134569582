"""A table stays exactly as long as its settings, its code and its data would give it again."""

import json
import os
import re
import shutil
import sys
import time

import numpy as np
import pandas as pd
import pytest

from project import (
    ENVIRONMENT,
    LIBRARY,
    POINT,
    ROOT,
    SUMMARY,
    TARGETS,
    TINY,
    command,
    contents,
    edit,
    execute,
    planned,
    snakemake,
)

pytestmark = pytest.mark.slow


def test_a_second_run_does_nothing_even_after_a_touch(done):
    for path in [done / "tiny.yaml", done / "Snakefile", *done.glob("scripts/**/*.py"), done / POINT / "planted.npz"]:
        path.touch()
    assert "Nothing to be done" in snakemake(done, *TARGETS)


DRAW = {"summary": 1, "draw_fig2_phase_diagram": 1, "fig2": 1}
SIMULATE = {"aggregate_simulation": 1, "summary": 1}
SOLVE = {"aggregate_theory": 1, "summary": 1}
TABULATE = {"tabulate_phase_boundary": 1}  # it imports cospike itself, and so any part of it
THEORY = DRAW | SOLVE | TABULATE | {"solve": 2, "trace": 1}


@pytest.mark.parametrize(
    ("path", "old", "new", "jobs"),
    [
        ("tiny.yaml", "0.6, 1.0", "0.6, 0.8, 1.0",
         SIMULATE | SOLVE | {"generate": 1, "estimate": 2, "solve": 1, "describe": 1}),
        ("tiny.yaml", "amp, cca", "pca, amp, cca", SIMULATE | {"estimate": 2, "describe": 1}),
        ("scripts/figures/fig2_phase_diagram.py", "0.3", "0.4", {"draw_fig2_phase_diagram": 1, "fig2": 1}),
        (f"{LIBRARY}/plotting/cospike.mplstyle", "200", "100", DRAW | TABULATE),
        (f"{LIBRARY}/theory/averages.py", "301", "401", THEORY),
        (f"{LIBRARY}/estimators/amp.py", "1e-3", "1e-4", SIMULATE | THEORY | {"estimate": 2}),
        (f"{LIBRARY}/estimators/amp.py", "Approximate message", "Some approximate message", {}),
        (f"{LIBRARY}/model/model.py", "# samples per", "# the samples per", {}),
    ],
    ids=["point", "estimator", "figure", "style", "theory", "estimator code", "docstring", "comment"],
)  # fmt: skip
def test_an_edit_reruns_only_what_it_affects(done, path, old, new, jobs):
    edit(done / path, old, new)
    assert planned(done, *TARGETS) == jobs


@pytest.mark.thorough
def test_without_snakemakes_records_the_receipts_decide(done):
    shutil.rmtree(done / ".snakemake")
    assert planned(done, *TARGETS) == {}
    edit(done / "tiny.yaml", "0.6, 1.0", "0.6")
    edit(done / "scripts/figures/fig2_phase_diagram.py", "0.3", "0.4")
    (done / "results/logs/tiny/sigma=0.6/cca.csv.receipt.json").write_text("{")
    output = snakemake(done, "--dry-run", *TARGETS)
    assert "results/tiny/theory.csv, as its settings have changed" in output
    assert "figures/fig2_phase_diagram.pdf, as its code has changed" in output
    assert f"{POINT}/cca.csv, as there is no record" in output and f"{POINT}/amp.csv, as" not in output
    snakemake(done, "results/tiny/theory.csv")
    assert set(pd.read_csv(done / "results/tiny/theory.csv").value) == {0.6}
    assert planned(done, "results/tiny/theory.csv") == {}


@pytest.mark.thorough
def test_a_table_that_was_cut_short_is_made_again_whatever_its_date(done):
    before, table = contents(done), done / POINT / "amp.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-2]))
    os.utime(table, ns=(0, (done / POINT / "cca.csv").stat().st_mtime_ns))
    assert planned(done) == SIMULATE | {"estimate": 1}
    snakemake(done, SUMMARY)
    assert contents(done) == before and planned(done) == {}
    (done / POINT / "planted.npz").unlink()  # which alone is no reason to draw it again
    assert planned(done) == {}


def test_snakemake_itself_refuses_a_repeated_key(fresh):
    (fresh / "tiny.yaml").write_text(f"{TINY}    replicates: 7\n")
    assert "line 12: the key 'replicates' is already in line 10" in snakemake(fresh, "--dry-run", ok=False)


@pytest.mark.thorough
def test_a_fit_with_the_new_options_reruns_by_its_files_content(fresh, rng):
    v = rng.standard_normal((400, 1))
    counts = pd.DataFrame(rng.poisson(np.exp(2 + 0.3 * v * rng.standard_normal(30)))).add_prefix("s", axis=0)
    counts.add_prefix("g").to_csv(fresh / "a.csv")
    pd.DataFrame(v + rng.standard_normal((400, 220)), counts.index).add_prefix("p").to_csv(fresh / "b.csv")
    pd.DataFrame({"group": np.where(v[:, 0] > 0, "up", "down")}, counts.index).to_csv(fresh / "labels.csv")
    options = "components: auto, kinds: [counts, continuous], labels: labels.csv, ignore: p0, separator: ','"
    (fresh / "tiny.yaml").write_text(f"fits: {{mine: {{files: [a.csv, b.csv], {options}}}}}")
    target, large = "results/mine/report.html", fresh / "b.csv"
    snakemake(fresh, target)
    summary = json.loads((fresh / "results/mine/summary.json").read_text())
    assert [view["features"] for view in summary["views"]] == [30, 219] and summary["labels"][0]["name"] == "group"
    large.touch()
    assert large.stat().st_size > 1.5e6 and planned(fresh, target) == {}
    edit(large, "s399,", "s400,")
    os.utime(large, (0, 0))
    assert planned(fresh, target) == {"fit": 1}
    shutil.rmtree(fresh / ".snakemake")
    assert planned(fresh, target) == {"fit": 1}
    os.utime(large, (0, time.time() + 3600))
    assert "b.csv is dated in the future" in snakemake(fresh, target, ok=False) and (fresh / target).exists()
    edit(fresh / "tiny.yaml", "b.csv", "typo.csv")
    assert "fits.mine: there is no file typo.csv" in snakemake(fresh, target, ok=False)


METHODS = """
import numpy as np
def fit(views):
    tops = [np.linalg.svd(view, full_matrices=False) for view in views]
    return [Vt[0] for _, _, Vt in tops], [U[:, 0] for U, _, _ in tops]
"""


@pytest.mark.thorough
def test_a_users_own_method(done):
    (done / "mine.py").write_text(METHODS)
    edit(done / "tiny.yaml", "amp, cca]", "amp, cca, mine]\nestimators: {mine: 'mine.py:fit'}")
    snakemake(done, SUMMARY)
    means = pd.read_csv(done / "results/tiny/simulation.csv").query("estimator == 'mine'").groupby("value").cs2_v.mean()
    theory = pd.read_csv(done / "results/tiny/theory.csv").query("method == 'pca'").groupby("value").cs2_v.mean()
    assert means.tolist() == pytest.approx(theory.tolist(), abs=0.07)

    edit(done / "mine.py", "    tops =", "    1 / 0\n    tops =")
    assert planned(done) == SIMULATE | {"estimate": 2}
    output = snakemake(done, f"{POINT}/mine.csv", ok=False)
    assert "the method mine, at sigma = 0.6 and replicate 0, raised ZeroDivisionError" in output


REACHING = """
import json, sys
import cospike
from package import inner
sys.path.insert(0, "../elsewhere")
import far

def fit(views):
    assert cospike.MultiViewAMP and inner.FACTOR and far.FACTOR and json.load(open("settings.json"))
    return [view[0] for view in views], [view[:, 0] for view in views]
"""


@pytest.mark.thorough
def test_a_users_method_reruns_after_any_file_that_it_reached(fresh, tmp_path_factory):
    files = {
        "package/__init__.py": "",
        "package/inner.py": "from . import near\nimport package.absolute\nFACTOR = 1",
        "package/near.py": "FACTOR = 1",
        "package/absolute.py": "FACTOR = 1",
        "../elsewhere/far.py": "FACTOR = 1",
        "settings.json": "1",
        "weights/a.h5": "1",
        "mine.py": REACHING,
    }
    for name, text in files.items():
        (fresh / name).parent.mkdir(exist_ok=True)
        (fresh / name).write_text(text)
    edit(fresh / "tiny.yaml", "amp, cca]", "mine]\nestimators: {mine: {source: 'mine.py:fit', files: weights}}")
    target = f"{POINT}/mine.csv"
    snakemake(fresh, target)
    edit(fresh / "package/near.py", "1", "1  # a comment")
    (fresh / "weights/a.h5").touch()
    assert planned(fresh, target) == {}

    receipt = json.loads((fresh / "results/logs/tiny/sigma=0.6/mine.csv.receipt.json").read_text())
    reached = {*files, "installed:cospike/analysis/estimator.py"} - {"weights/a.h5"}
    assert reached <= set(receipt["loaded"]) and not any(":numpy/" in name for name in receipt["loaded"])
    assert not any(str(folder) in json.dumps(receipt) for folder in (fresh.parent, sys.prefix))
    moved = shutil.copytree(fresh.parent, tmp_path_factory.mktemp("moved") / "much/deeper") / fresh.name
    assert planned(moved, target) == {}
    edit(fresh / "weights/a.h5", "1", "2")
    assert "as weights has changed" in snakemake(fresh, "--dry-run", target)
    edit(fresh / "weights/a.h5", "2", "1")
    edit(fresh / "../elsewhere/far.py", "1", "0.0")
    assert "raised AssertionError" in snakemake(fresh, target, ok=False)


LATE_FILES = """
import numpy as np
def fit(views):
    factor = np.memmap("factor.bin", mode="r+")[0]
    try:
        factor += int(open("later.txt").read())
    except FileNotFoundError:
        pass
    return [view[factor] for view in views], [view[:, 0] for view in views]
"""


@pytest.mark.thorough
def test_a_users_method_follows_mapped_files_and_later_ones_even_if_its_output_is_gone(fresh):
    (fresh / "mine.py").write_text(LATE_FILES)
    (fresh / "factor.bin").write_bytes(bytes([1]))
    edit(fresh / "tiny.yaml", "0.6, 1.0", "0.6")
    edit(fresh / "tiny.yaml", "amp, cca]", "mine]\nestimators: {mine: 'mine.py:fit'}")
    table, seen = "results/tiny/simulation.csv", set()
    for file, content in (("factor.bin", bytes([1])), ("factor.bin", bytes([2])), ("later.txt", b"3")):
        (fresh / file).write_bytes(content)
        if file == "later.txt":
            (fresh / POINT / "mine.csv").unlink()
        snakemake(fresh, table)
        seen.add((fresh / table).read_text())
    assert len(seen) == 3 and planned(fresh, table) == {}


@pytest.mark.thorough
def test_a_dry_run_with_other_settings_leaves_no_trace(done):
    assert planned(done, "--config", "seed=5", "--", SUMMARY)["estimate"] == 4
    assert planned(done) == {}


def test_an_added_estimator_reruns_after_a_module_outside_the_library(done):
    (done / "lab.py").write_text("STEPS = 3")
    reaching = "    import sys\n    sys.path.append('.')\n    import lab\n    spans ="
    edit(done / LIBRARY / "estimators/catalogue/cca.py", "    spans =", reaching)
    snakemake(done, f"{POINT}/cca.csv")
    edit(done / "lab.py", "3", "40")
    assert planned(done, f"{POINT}/cca.csv") == {"estimate": 1}


@pytest.mark.thorough
def test_provenance_tells_which_environment_made_each_table(done, monkeypatch):
    (later := done.parent / "later/numpy-99.0.dist-info").mkdir(parents=True)
    (later / "METADATA").write_text("Metadata-Version: 2.1\nName: numpy\nVersion: 99.0\n")
    monkeypatch.setitem(ENVIRONMENT, "PYTHONPATH", str(later.parent))
    output = execute(command("--forcerun", f"{POINT}/amp.csv", "--", "results/tiny/simulation.csv"), done)
    assert f"mix environments: numpy {np.__version__} and 99.0." in output
    record = json.loads((done / "results/provenance.json").read_text())

    def versions(table):
        return {record["environments"][name]["packages"]["numpy"] for name in record["made_by"][f"tiny/{table}.csv"]}

    assert versions("theory") == {np.__version__} and versions("simulation") == {np.__version__, "99.0"}
    assert record["packages"]["numpy"] == f"mixed: {np.__version__} and 99.0"


MODULE = """
shell.prefix("set -euo pipefail; nice ")

module cospike:
    snakefile: "{root}/Snakefile"
    config: config
    prefix: "imported"

use rule * from cospike as cospike_*

rule theirs:
    output: touch("theirs.txt")

rule data:
    input: "source.npy"
    output: "imported/a.npy"
    shell: "cp {{input}} {{output}}"
"""


@pytest.mark.thorough
def test_the_workflow_as_a_module(finished, tmp_path):
    (tmp_path / "Snakefile").write_text(MODULE.format(root=finished))
    (tmp_path / "tiny.yaml").write_text(f"{TINY}genome: hg38")
    assert planned(tmp_path, "--quiet", "rules") == {"theirs": 1}  # although it comes after ours
    assert "to your workflow: genome" in snakemake(tmp_path, f"imported/{SUMMARY}", "cospike_fig2")
    assert contents(tmp_path / "imported") == contents(finished)


@pytest.mark.thorough
def test_the_docs_recipe_for_a_module_leaves_the_parent_its_keys_and_its_target(tmp_path):
    (recipe,) = re.findall(r"```\n(module .*?)```", (ROOT / "docs/workflow.md").read_text(), re.S)
    theirs, recipe = 'rule theirs:\n    output: touch("theirs.txt")\n', recipe.replace("path/to/cospike", str(ROOT))
    (tmp_path / "tiny.yaml").write_text("reference: hg38.fa")
    (tmp_path / "Snakefile").write_text(recipe)
    assert planned(tmp_path, "--quiet", "rules")["cospike_claims"] == 1
    (tmp_path / "Snakefile").write_text(theirs + recipe.partition("rule all")[0])
    assert planned(tmp_path, "--quiet", "rules") == {"theirs": 1}


@pytest.mark.thorough
def test_a_fit_under_a_prefix_follows_its_data(finished, tmp_path, rng):
    (tmp_path / "Snakefile").write_text(MODULE.format(root=finished))
    (tmp_path / "tiny.yaml").write_text("seed: theirs\ncospike: {fits: {mine: {files: [a.npy, b.npy]}}}")
    (tmp_path / "imported").mkdir()
    for name in ("source.npy", "imported/b.npy"):
        np.save(tmp_path / name, rng.standard_normal((40, 10)))
    target = "imported/results/mine/report.html"
    snakemake(tmp_path, target)
    (tmp_path / "imported/a.npy").touch()
    snakemake(tmp_path, target)
    np.save(tmp_path / "source.npy", rng.standard_normal((40, 10)))
    assert planned(tmp_path, target) == {"data": 1, "cospike_fit": 1}
    snakemake(tmp_path, target)
    np.save(tmp_path / "imported/b.npy", rng.standard_normal((40, 10)))
    os.utime(tmp_path / "imported/b.npy", (0, 0))
    assert planned(tmp_path, target) == {"cospike_fit": 1}


@pytest.mark.thorough
def test_a_parent_may_replace_a_rules_inputs(finished, tmp_path, rng):
    override = 'use rule fit from cospike as cospike_fit with:\n    input: "x.npy", "y.npy"\n'
    (tmp_path / "Snakefile").write_text(MODULE.format(root=finished).replace('    prefix: "imported"\n', "") + override)
    (tmp_path / "tiny.yaml").write_text("cospike: {fits: {mine: {files: [a.npy, b.npy], components: 1}}}")
    for name in ("x.npy", "y.npy"):
        np.save(tmp_path / name, rng.standard_normal((40, 10)))
    snakemake(tmp_path, "results/mine/report.html")
    assert pd.read_csv(tmp_path / "results/mine/scores.csv").columns.tolist() == ["sample", "x_1", "y_1"]
    edit(tmp_path / "tiny.yaml", "components: 1", "components: 2")
    assert planned(tmp_path, "results/mine/report.html") == {"cospike_fit": 1}
