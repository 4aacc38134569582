"""Making Snakemake run a job whose receipt is out of date.

Without its own records, Snakemake goes by dates alone. So every job has one more input, an empty
folder, which is `ancient` while the receipt holds. If it does not, the folder counts, and is newer
than the outputs.
"""

import os
from pathlib import Path

from cospike.errors import InputError
from cospike.runs.receipts import Recipe, read_receipt

ALARM = Path(".snakemake/out_of_date")


def why_out_of_date(receipt_file: Path, outputs: list[Path], recipe: Recipe) -> str | None:
    """None if the job's receipt holds, or if the job has never run."""
    if receipt := read_receipt(receipt_file):
        return receipt.objection(recipe)
    if any(output.exists() for output in outputs):
        return "there is no record of what made it"
    return None


def raise_alarm(files: list[Path]) -> None:
    """Make the alarm newer than these files.

    If it is so already it is left alone: on a cluster every job comes here again, and Snakemake
    fails a job whose input is newer than its output.
    """
    for file in files:
        if file.exists() and file.stat().st_mtime >= ALARM.stat().st_mtime:
            os.utime(ALARM)
            if file.stat().st_mtime >= ALARM.stat().st_mtime:
                raise InputError(f"{file} is out of date, yet dated in the future; delete it")
