"""A scratch copy of the project, and real Snakemake run in it."""

import gc
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PARTS = [
    "Snakefile",
    "README.md",
    "LICENSE",
    "pyproject.toml",
    "environment.yml",
    "config",
    "profiles",
    "scripts",
    "workflow",
]
TINY = """\
experiments:
  tiny:
    model:
      views:
        X: {alpha: 2}
        Y: {lambda: 2, alpha: 3, channel: {kind: gaussian, sigma: 1e0}}
      latent: {kind: gaussian, correlation: 6e-1}
    sweep: {parameter: sigma, values: [0.6, 1.0]}
    samples: 300
    replicates: 2
    estimators: [amp, cca]
"""
SUMMARY = "results/tiny/summary.png"
TARGETS = [SUMMARY, "fig2"]
LIBRARY = "scripts/lib/cospike"
POINT = "results/tiny/points/sigma=0.6"
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["snakemake.cli", "numpy.random", "pydantic.main"])


def copy_project(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for part in PARTS:
        (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(ROOT / part, folder / part)
    (folder / "tiny.yaml").write_text(TINY)
    return folder


def command(*arguments, cores=2):
    return [sys.executable, "-m", "snakemake", "--configfile", "tiny.yaml", "--cores", str(cores), *arguments]


def execute(words, folder, ok=True):
    """Everything that the command printed."""
    done = subprocess.run(
        words, cwd=folder, env=ENVIRONMENT, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    assert (done.returncode == 0) == ok, done.stdout
    return done.stdout


def snakemake(folder, *arguments, ok=True, cores=2):
    """As `execute`, but forked from a process that has imported Snakemake, which is most of a short run."""
    with tempfile.NamedTemporaryFile("r") as output:
        words = command(*arguments, cores=cores)[3:]
        run = FORKS.Process(target=_run_snakemake, args=(words, folder, ENVIRONMENT, output.name))
        run.start()
        run.join()
        printed = output.read()
    assert (run.exitcode == 0) == ok, printed
    return printed


def _run_snakemake(words, folder, environment, output):
    from snakemake.cli import main

    gc.disable()  # it would copy every page of the parent, and a run is short
    os.chdir(folder)
    os.environ.update(environment)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream.fileno())
    main(words)


def planned(folder, *targets):
    """How many jobs of each rule a run would start."""
    output = snakemake(folder, "--dry-run", *targets or [SUMMARY])
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", output, re.M) if rule != "total"}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def contents(folder):
    """Every result and figure, byte for byte."""
    files = [*folder.glob("results/tiny/**/*"), *folder.glob("figures/*")]
    return {str(path.relative_to(folder)): path.read_bytes() for path in files if path.is_file()}
