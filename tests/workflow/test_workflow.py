"""Real Snakemake on a tiny config: repeatable, selective, and safe against faults."""

import json
import os
import pty
import re
import shutil
import signal
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cospike.estimators.cca import cca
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


def test_a_users_experiment_gets_its_tables_and_provenance(finished):
    columns = {
        "simulation": "value replicate estimator view cs2_w cs2_v iterations converged",
        "theory": "value method view cs2_w cs2_v free_energy",
        "thresholds": "name value",
    }
    tables = {name: pd.read_csv(finished / f"results/tiny/{name}.csv") for name in columns}
    assert all(set(names.split()) <= set(tables[name]) for name, names in columns.items())
    assert len(tables["simulation"]) == 16 and {"amp", "amp_informed", "bayes", "pca"} <= set(tables["theory"].method)
    assert {"algorithmic", "information", "pls_svd"} <= set(tables["thresholds"].name)
    assert "cca" not in set(tables["thresholds"].name)  # it fails here even without noise
    record = json.loads((finished / "results/provenance.json").read_text())
    assert record["packages"]["numpy"] == np.__version__ and record["blas"]["name"] and record["code"]["library_hash"]
    assert record["config"]["experiments"]["tiny"]["model"]["latent"]["covariance"] == [[1, 0.6], [0.6, 1]]
    assert float((finished / "results/logs/tiny/sigma=0.6/amp.seconds").read_text()) > 0


@pytest.mark.thorough
def test_the_same_bytes_on_one_core_in_another_order_from_a_windows_config(finished, fresh):
    (fresh / "tiny.yaml").write_bytes(b"\xef\xbb\xbf" + TINY.replace("\n", "\r\n").encode())
    snakemake(fresh, "--prioritize", "results/tiny/points/sigma=1.0/cca.csv", "--", *TARGETS[::-1], cores=1)
    assert contents(fresh) == contents(finished)


@pytest.mark.thorough
def test_a_fresh_clone_recomputes_its_committed_figures(fresh):
    shutil.copytree(ROOT / "figures", fresh / "figures")
    jobs = planned(fresh, "all")
    assert sum(rule.startswith("draw_") for rule in jobs) == 9 and jobs["claims"] == jobs["summary"] == 1
    assert [rule for rule in planned(fresh, "fig1") if rule.startswith("draw_")] == ["draw_fig1_factor_graph"]


def test_an_exported_instance_is_the_one_that_stored_runs_see(fresh, rng):
    snakemake(fresh, "--config", "matrices=stored", "--", f"{POINT}/instance_1.npz", f"{POINT}/cca.csv")
    instance = np.load(fresh / POINT / "instance_1.npz")
    assert instance["data_X"].shape == (300, 150) and instance["v_Y"].shape == (300,)
    w = cca([instance["data_X"], instance["data_Y"]], rng).w[1]
    recorded = pd.read_csv(fresh / POINT / "cca.csv").query("replicate == 1 and view == 'Y'").cs2_w.item()
    assert (w @ instance["w_Y"]) ** 2 / (w @ w) / np.sum(instance["w_Y"] ** 2) == pytest.approx(recorded, abs=0.01)


@pytest.mark.thorough
def test_jobs_that_do_not_fit_in_memory_together_take_turns(fresh):
    script = fresh / "scripts/jobs/estimate.py"
    script.write_text(f"import os, time; os.mkdir('busy'); time.sleep(1); os.rmdir('busy')\n{script.read_text()}")
    edit(fresh / "tiny.yaml", "replicates: 2", "max_iterations: 100000")  # each job now declares about 1 GB
    outputs = [f"results/tiny/points/sigma={sigma}/amp.csv" for sigma in (0.6, 1.0)]
    snakemake(fresh, "--config", "memory_gb=1.5", "--", *outputs)
    assert all((fresh / output).exists() for output in outputs)


def test_a_bad_config_stops_before_any_job(fresh):
    edit(fresh / "tiny.yaml", "1e0", "-1")
    output = snakemake(fresh, SUMMARY, ok=False)
    assert "experiments.tiny.model.views.Y.channel.sigma" in output
    assert "Traceback" not in output and "File " not in output and not (fresh / "results").exists()


@pytest.mark.thorough
def test_killed_three_times_it_ends_with_the_same_bytes(finished, fresh):
    left = sum(planned(fresh, *TARGETS).values())
    for steps in (1, 3, 5):
        options = {"cwd": fresh, "env": ENVIRONMENT, "start_new_session": True, "text": True}
        with subprocess.Popen(command(*TARGETS), stderr=subprocess.PIPE, **options) as run:
            assert any(line.startswith(f"{steps} of ") for line in run.stderr)
            os.killpg(run.pid, signal.SIGKILL)
        snakemake(fresh, "--unlock")
        before, left = left, sum(planned(fresh, *TARGETS).values())
        assert 0 < left <= before - steps  # no finished job is to be redone
    snakemake(fresh, *TARGETS)
    assert contents(fresh) == contents(finished)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.thorough
def test_a_full_disk_leaves_nothing_that_counts_as_done(finished, done):
    (done / POINT / "amp.csv").unlink()
    (done / POINT / ".partial.amp.csv").symlink_to("/dev/full")
    assert "No space left on device" in snakemake(done, f"{POINT}/amp.csv", ok=False)
    assert not (done / POINT / "amp.csv").exists()
    snakemake(done, f"{POINT}/amp.csv")
    assert contents(done) == contents(finished)


def test_a_failing_job_shows_its_cause(done):
    edit(done / LIBRARY / "estimators/cca.py", "    loadings =", "    raise MemoryError('the cause')\n    loadings =")
    output = snakemake(done, "--printshellcmds", f"{POINT}/cca.csv", ok=False)
    assert "MemoryError: the cause" in output and "Error in rule estimate" in output
    assert not (done / POINT / "cca.csv").exists()
    (pasted,) = set(re.findall(r"^ +(\S.*run.py'? .*estimate.py .*)$", output, re.M))
    assert len(pasted) < 300 + len(sys.executable) + 2 * len(str(done))
    assert "MemoryError: the cause" in execute(["bash", "-c", pasted], done, ok=False)


def test_a_failed_claim_fails_the_run_and_keeps_the_table(fresh):
    (fresh / "figures").mkdir()
    (fresh / "figures/claims.csv").write_text("claim,verdict\nholds,reproduced\nbroken,failed\n")
    output = snakemake(fresh, "--allowed-rules", "verdict", "--", "results/claims.passed", ok=False)
    assert "| broken | failed |" in output and (fresh / "figures/claims.csv").exists()


def test_check_fails_with_a_table(fresh):
    numbers = pd.read_csv(fresh / "workflow/reference/paper.csv")
    numbers.loc[(numbers.name == "spinodal") & (numbers.experiment == "sparse"), "number"] = 0.7174
    (fresh / "results").mkdir()
    numbers.to_csv(fresh / "results/numbers.csv", index=False)
    output = snakemake(fresh, "--allowed-rules", "compare", "check", "--", "check", ok=False)
    assert f"1 of {len(numbers)} numbers differ" in output
    assert all(word in output for word in ("sparse", "spinodal", "0.71733", "0.7174", "tolerance"))


def test_a_fit_from_the_config(fresh, rng):
    v = rng.standard_normal((60, 1))
    for name in ("a b; touch x.npy", "$(touch x).npy"):
        np.save(fresh / name, v * rng.standard_normal(20) + rng.standard_normal((60, 20)))
    (fresh / "tiny.yaml").write_text("fits: {mine: {files: ['a b; touch x.npy', '$(touch x).npy'], components: 2}}")
    snakemake(fresh, "results/mine/report.html")
    assert pd.read_csv(fresh / "results/mine/scores.csv").shape == (60, 5) and not list(fresh.glob("x*"))


@pytest.mark.parametrize("script", ["generate", "estimate", "solve"])
def test_per_point_jobs_import_nothing_slow(fresh, script):
    output = execute([command()[0], "-X", "importtime", f"scripts/jobs/{script}.py"], fresh)
    imported = {line.split("|")[-1].strip() for line in output.splitlines()}
    assert "numpy" in imported and not imported & {"pandas", "matplotlib", "sklearn", "numba", "snakemake"}


def test_the_run_is_brief_and_ends_with_a_summary(finished):
    output = (finished / "output.txt").read_text()
    assert len(output.splitlines()) < 60 and "mix environments" not in output
    assert "Figures: 1 drawn, in figures/" in output and f"Result: {SUMMARY}" in output


@pytest.mark.thorough
def test_a_dry_run_names_each_job_and_survives_a_closed_pipe(fresh):
    words = command("--dry-run", "--printshellcmds")
    options = {"cwd": fresh, "env": ENVIRONMENT, "text": True}
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as run:
        assert any(re.search(r"reason: Missing output files: results/\S+", line) for line in run.stdout)
        run.stdout.close()
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == 0 and not (fresh / "results").exists()


@pytest.mark.thorough
def test_a_terminal_gets_a_progress_bar(fresh):
    terminal, child = pty.openpty()
    termios.tcsetwinsize(child, (24, 100))
    subprocess.run(
        command("--", f"{POINT}/amp.csv"), cwd=fresh, env=ENVIRONMENT, stdout=child, stderr=child, check=True
    )
    shown = os.read(terminal, 10**5).decode()
    assert "100%|" in shown and "steps" not in shown


@pytest.mark.thorough
def test_only_jobs_that_are_due_must_fit_in_memory(done):
    edit(done / "tiny.yaml", "experiments:", "memory_gb: 0.33\nexperiments:")
    shutil.copy(done / "tiny.yaml", done / "sample_size_study.yaml")
    shutil.copytree(ROOT / "figures", done / "figures", dirs_exist_ok=True)
    harmless = ["--configfile", "sample_size_study.yaml", "--default-resources", "slurm_extra=x", "--dry-run"]
    assert "draw_extra3" in snakemake(done, *harmless, "extra3")
    refusal = snakemake(done, "extra2", ok=False)
    assert (
        re.search(r"experiments.sizes/cells/case=\d+.samples: .* needs up to", refusal) and "Traceback" not in refusal
    )
    assert not (done / "results/sizes").exists()
    assert "Nothing to be done" in snakemake(done, "--config", "memory_gb=0.1", "--", SUMMARY)


def test_a_fit_that_cannot_fit_is_refused(fresh):
    with (fresh / "large.npy").open("wb") as file:
        file.truncate(6 * 10**8)
    (fresh / "tiny.yaml").write_text("memory_gb: 4\nfits: {mine: {files: [large.npy, large.npy]}}")
    assert "fits.mine: the fit needs up to 8.20 GB" in snakemake(fresh, "results/mine/report.html", ok=False)


@pytest.mark.thorough
def test_a_refusal_by_sbatch_is_shown(fresh, monkeypatch):
    (tools := fresh.parent / "tools").mkdir()
    for name in ("sbatch", "sacct", "sacctmgr", "sinfo", "squeue", "scontrol", "srun", "scancel", "sshare"):
        script = "echo 'sbatch: error: QOSMaxMemoryPerJob' >&2; exit 1" if name == "sbatch" else "exit 0"
        (tools / name).write_text(f"#!/bin/sh\n{script}\n")
        (tools / name).chmod(0o755)
    monkeypatch.setitem(ENVIRONMENT, "PATH", f"{tools}:{os.environ['PATH']}")
    options = ["--profile", "profiles/slurm", "--slurm-init-seconds-before-status-checks", "1"]
    advice = re.search(r"run again with (--groups .*)", snakemake(fresh, *options, "--", f"{POINT}/amp.csv", ok=False))
    assert "QOSMaxMemoryPerJob" in snakemake(fresh, *options, *advice[1].split(), "--", f"{POINT}/amp.csv", ok=False)


def test_the_linter_finds_only_what_is_meant(fresh):
    """Jobs run in Snakemake's own environment."""
    titles = set(re.findall(r"^    \* (.*):$", snakemake(fresh, "--lint", ok=False), re.M))
    assert titles == {"Specify a conda environment or container for each rule."}
