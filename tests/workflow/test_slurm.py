"""Opt-in: `pytest -m slurm`, as root, with Debian's slurmctld, slurmd, slurm-client, munge and iproute2."""

import tempfile
from pathlib import Path

import pytest

from project import POINT, ROOT, SUMMARY, command, contents, copy_project, execute, snakemake


@pytest.mark.slurm
def test_slurm_gives_the_bytes_of_a_local_run(tmp_path):
    local, cluster = copy_project(tmp_path / "local"), copy_project(tmp_path / "cluster")
    snakemake(local, SUMMARY)
    snakemake(cluster, "--config", "seed=1", "--", f"{POINT}/amp.csv")  # which is then out of date
    options = ["--profile", "profiles/slurm", "--slurm-status-command", "squeue"]
    options += ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
    with tempfile.TemporaryDirectory() as state:  # a short path, as it holds a socket
        isolated = ["timeout", "500", "unshare", "--net", "--mount", "bash", ROOT / "tests/slurm.sh", state]
        execute([*isolated, *command(*options, "--", SUMMARY, cores=8)], cluster)
        jobs = Path(state, "jobs.txt").read_text().splitlines()
    assert contents(cluster) == contents(local)
    assert all("JobState=COMPLETED" in job for job in jobs)
    assert 2 <= len(jobs) <= 5  # for 12 jobs of the workflow
