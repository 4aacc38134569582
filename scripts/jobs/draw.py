"""Run a script of `scripts/figures/`, whose arguments are the folder of the results and the files to write."""

import sys

from cospike.errors import InputError
from cospike.plotting import style
from cospike.runs.job import Job


def run(job: Job) -> None:
    script = job.settings["script"]
    sys.argv = [script, str(job.results), *map(str, job.outputs)]
    for output in job.outputs:
        output.unlink(missing_ok=True)
    names = job.run_script(script, as_main=True)
    if not all(output.exists() for output in job.outputs):  # it has no main part
        if "draw" not in names:
            raise InputError(f"{script} must define a function draw(results)")
        style.render(names["draw"])
