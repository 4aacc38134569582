"""Run a script of `scripts/tables/`."""

import pandas as pd

from cospike.errors import InputError
from cospike.runs.job import Job
from cospike.study import tables


def run(job: Job) -> None:
    script = job.settings["script"]
    found = job.run_script(script, "table")["table"](job.results)
    if not isinstance(found, pd.DataFrame):
        raise InputError(f"{script}: table must return a DataFrame, not {type(found).__name__}")
    if any(found.index.names):
        found = found.reset_index()
    tables.write(job.outputs[0], found.to_dict("records"), list(found))
