"""Run one job of the workflow: `python run.py --project DIR SCRIPT TASK --log LOG --input FILE... --output FILE...`.

The script is one of `jobs/`, and gets its settings from the task file. What it prints goes to the terminal as well as
the log, which a full disk would lose. Its receipt goes beside the log, and so does its wall time: Snakemake's
`benchmark:` polls the memory map, which slows large jobs down.
"""

import argparse
import os
import runpy
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

SCRIPTS = Path(__file__).absolute().parent


class Tee:
    """A stream that writes to the terminal and to the log."""

    def __init__(self, terminal: TextIO, log: TextIO) -> None:
        self.terminal, self.log = terminal, log

    def write(self, text: str) -> int:
        with suppress(OSError):
            self.log.write(text)
        return self.terminal.write(text)

    def isatty(self) -> bool:
        return False  # jobs run side by side, and must not draw progress bars

    def __getattr__(self, name: str) -> Any:
        return getattr(self.terminal, name)


def parsed_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--project", type=Path, required=True)
    parser.add_argument("script")
    parser.add_argument("task", type=Path)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--input", type=Path, nargs="*", default=[])
    parser.add_argument("--output", type=Path, nargs="+", required=True)
    parser.add_argument("--results", type=Path, default=Path(), help="the folder of the tables that the task lists")
    return parser.parse_args()


def prepare(log: Path) -> None:
    # One BLAS thread keeps the bits independent of --cores. Numba takes the rule's threads, and its bits never vary.
    os.environ["NUMBA_NUM_THREADS"] = os.environ.get("OMP_NUM_THREADS", "1")
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "1"  # looking for them reads the metadata of every installed package
    sys.path.insert(0, str(SCRIPTS / "lib"))  # a checkout runs its own library, whichever copy is installed
    log.parent.mkdir(parents=True, exist_ok=True)
    sys.stdout = sys.stderr = Tee(sys.stderr, log.open("w", buffering=1, encoding="utf-8", errors="backslashreplace"))


def run(arguments: argparse.Namespace) -> None:
    from cospike import plugins  # only once `prepare` has said where the library is
    from cospike.errors import InputError
    from cospike.runs.hashes import content_hash
    from cospike.runs.job import Job
    from cospike.runs.receipts import Receipt
    from cospike.runs.tasks import Task
    from cospike.runs.watching import Watcher

    task, issued = Task.read(arguments.task), arguments.task.stat().st_mtime
    Path(task.receipt).unlink(missing_ok=True)
    job = Job(task.settings, arguments.input, arguments.output, arguments.results, arguments.project)
    plugins.project = job.project
    inputs = {path: content_hash(path) for path in (*job.inputs, *job.tables)}

    watcher = Watcher(SCRIPTS, is_users_method=task.settings.get("is_users_method", False))
    start = time.perf_counter()
    try:
        with plugins.blaming_scripts():
            runpy.run_path(str(SCRIPTS / "jobs" / arguments.script))["run"](job)
    except InputError as error:
        if error.__cause__:  # in a user's own code
            traceback.print_exception(error.__cause__)
        sys.exit(f"Error: {error}")
    arguments.log.with_suffix(".seconds").write_text(f"{time.perf_counter() - start:.3f}\n")
    loaded = watcher.hashes(known=[*inputs, *job.outputs])
    outputs: dict[Path, str | None] = {path: content_hash(path) for path in job.outputs}
    Receipt(task.recipe, task.environment, outputs, inputs, loaded, issued).write(Path(task.receipt))


if __name__ == "__main__":
    given = parsed_arguments()
    prepare(given.log)
    run(given)
