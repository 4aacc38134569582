"""Run a script of `scripts/figures/`, whose arguments are a folder and the files to write."""

import runpy
import sys
from pathlib import Path

from cospike.runs.job import Job
from cospike.study.shipped import DISPLACED


def run(job: Job) -> None:
    script = Path(__file__).parents[1] / "figures" / job.settings["script"]
    DISPLACED.set(job.settings["displaced"])
    sys.path.append(str(script.parent))  # for helpers beside it
    sys.argv = [str(script), str(job.results), *map(str, job.outputs)]
    runpy.run_path(str(script), run_name="__main__")
