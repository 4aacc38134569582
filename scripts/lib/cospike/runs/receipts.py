"""What made a job's outputs. They stay only as long as all of it is unchanged.

A receipt lies beside the job's log, and so travels with the results, which Snakemake's own records do not. It names the
job's inputs and outputs from its own folder, and other files as `cospike.runs.file_names` does.
"""

import os
from collections.abc import Iterable
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from cospike.files import read_json, write_json
from cospike.runs.file_names import places_of
from cospike.runs.hashes import content_hash

RECEIPT_FORMAT = 1
SUFFIX = ".receipt.json"
ABSENT = "absent"
"""In place of the hash of a file that the job tried to open."""


class Recipe(NamedTuple):
    """Hashes of what the workflow asks of a job."""

    settings: str
    code: str


class Receipt(NamedTuple):
    recipe: Recipe
    environment: dict[str, Any]
    outputs: dict[Path, str | None]  # with the hash of each one's content, which version 0.4 did not record
    inputs: dict[Path, str]  # likewise
    loaded: dict[str, str]  # and the further files that the job was seen to open
    issued: float  # the date of its task file

    def write(self, path: Path) -> None:
        record = {
            "format": RECEIPT_FORMAT,
            **self.recipe._asdict(),
            "issued": self.issued,
            "environment": self.environment,
            "outputs": _named_from(path, self.outputs),
            "output_hashes": list(self.outputs.values()),
            "inputs": dict(zip(_named_from(path, self.inputs), self.inputs.values())),
            "loaded": self.loaded,
        }
        write_json(path, record)

    def objection(self, recipe: Recipe) -> str | None:
        """Why the outputs are out of date. An input that has only been deleted is no reason."""
        if recipe.settings != self.recipe.settings:
            return "its settings have changed"
        if recipe.code != self.recipe.code:
            return "its code has changed"
        for file, written in self.outputs.items():
            if written and file.exists() and _content_now(file) != written:
                return f"{file} is not what its job wrote"
        for file, found in self.inputs.items():
            if file.exists() and _content_now(file) != found:
                return f"{file} has changed"
        for name, found in self.loaded.items():
            if ({_content_now(file) for file in places_of(name)} or {ABSENT}) != {found}:
                return f"{name} has changed"
        return None


def read_receipt(path: Path) -> Receipt | None:
    """None if there is none, or none that this release can trust."""

    def resolved(name: str) -> Path:
        return Path(os.path.normpath(path.parent / name))

    try:
        record = read_json(path)
        if record["format"] != RECEIPT_FORMAT:
            return None
        return Receipt(
            Recipe(record["settings"], record["code"]),
            record["environment"],
            outputs=dict(zip_longest(map(resolved, record["outputs"]), record.get("output_hashes", []))),
            inputs={resolved(name): found for name, found in record["inputs"].items()},
            loaded=record["loaded"],
            issued=record.get("issued", 0.0),  # which version 0.3 did not record
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _named_from(receipt: Path, files: Iterable[Path]) -> list[str]:
    return [os.path.relpath(file, receipt.parent) for file in files]


@cache
def _content_now(file: Path) -> str | None:
    try:
        return content_hash(file)
    except OSError:
        return None
