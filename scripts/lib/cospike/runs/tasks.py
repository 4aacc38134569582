"""A job's task file: its settings, and the hash of its code. It is the job's input, and is new whenever the job is due.

Snakemake then runs the job by its own rule on dates. A job is due unless the receipt of its last run still holds.
Receipts travel with the results, so that works without Snakemake's records, and task files can always be made again.
"""

import json
import os
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from cospike.errors import InputError
from cospike.files import read_json, write_json
from cospike.runs.hashes import text_hash
from cospike.runs.receipts import Recipe, read_receipt

FOLDER = Path(".snakemake/tasks")


class Task(NamedTuple):
    settings: dict[str, Any]
    code: str  # a hash of all the code that the job runs
    receipt: str  # where the job leaves it
    environment: dict[str, Any]  # for the receipt; a change in it makes no job due

    @classmethod
    def read(cls, path: Path) -> "Task":
        record = read_json(path)
        return cls(*(record[field] for field in cls._fields))

    @property
    def recipe(self) -> Recipe:
        return Recipe(text_hash(json.dumps(self.settings)), self.code)

    @property
    def path(self) -> Path:
        """Named by its content, so that a dry run with other settings disturbs no other run.

        It has a folder to itself: Snakemake lists a folder only once, and would miss a file that came later.
        """
        return FOLDER / text_hash(json.dumps([self.recipe, self.receipt])) / "task.json"

    def issue(self) -> str | None:
        """Bring the file up to date. Returns why the job is due, or None if it is not."""
        receipt = read_receipt(Path(self.receipt))
        reason = receipt.objection(self.recipe) if receipt else "there is no record of an earlier run"
        if reason or not self.path.exists() or self.read(self.path).environment != self.environment:
            # The time makes the content new as well, since Snakemake compares the checksums of small inputs.
            write_json(self.path, self._asdict() | {"due_as": reason, "written": datetime.now().isoformat()})
        if receipt and not reason:
            os.utime(self.path, (receipt.issued, receipt.issued))  # the date that it had when the job ran
        elif receipt:
            refuse_future_dates(list(receipt.outputs), "is out of date; delete it")
        return reason


def refuse_future_dates(files: list[Path], remedy: str) -> None:
    """Snakemake takes such an output to be up to date, and deletes the results of a job that has such an input."""
    clock = FOLDER / "clock"  # the file system's, which on a cluster may differ from this machine's
    clock.touch()
    for file in files:
        if file.exists() and file.stat().st_mtime > clock.stat().st_mtime:
            raise InputError(f"{file} is dated in the future, and {remedy}")
