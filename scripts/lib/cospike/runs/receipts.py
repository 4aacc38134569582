"""What made a job's outputs. They stay only as long as all of it is unchanged.

A receipt lies beside the job's log, and so travels with the results, which Snakemake's own records
do not. It names the job's inputs and outputs from its own folder.
"""

import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from cospike.files import read_json, write_json
from cospike.runs.hashes import content_hash

RECEIPT_FORMAT = 1
SUFFIX = ".receipt.json"


class Recipe(NamedTuple):
    """Hashes of what the workflow asks of a job."""

    settings: str
    code: str


class Receipt(NamedTuple):
    recipe: Recipe
    environment: dict[str, Any]
    outputs: list[Path]
    inputs: dict[Path, str]  # with the hash of each one's content
    loaded: dict[Path, str]  # likewise, the further files that the job was seen to read

    def write(self, path: Path) -> None:
        loaded = {name: found for file, found in self.loaded.items() for name in _spellings(file)}
        record = {
            "format": RECEIPT_FORMAT,
            **self.recipe._asdict(),
            "environment": self.environment,
            "outputs": named_from(path, self.outputs),
            "inputs": dict(zip(named_from(path, self.inputs), self.inputs.values())),
            "loaded": loaded,
        }
        write_json(path, record)

    def objection(self, recipe: Recipe) -> str | None:
        """Why the outputs are out of date. An input that has only been deleted is no reason."""
        if recipe.settings != self.recipe.settings:
            return "its settings have changed"
        if recipe.code != self.recipe.code:
            return "its code has changed"
        present = {file: found for file, found in self.inputs.items() if file.exists()}
        for file, found in (present | self.loaded).items():
            if _content_now(file) != found:
                return f"{file} has changed"
        return None


def receipt_path(log: Path, outputs: list[Path]) -> Path:
    return log.with_name(outputs[0].name + SUFFIX)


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
            outputs=[resolved(name) for name in record["outputs"]],
            inputs={resolved(name): found for name, found in record["inputs"].items()},
            loaded={Path(name): found for name, found in record["loaded"].items()},
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None


def named_from(receipt: Path, files: Iterable[str | Path]) -> list[str]:
    """The paths of these files, from the folder of the receipt."""
    return [os.path.relpath(file, receipt.parent) for file in files]


def _spellings(file: Path) -> list[str]:
    """A file outside the working folder may have been reached from there or from the root."""
    relative = os.path.relpath(file)
    return [relative] if file.is_relative_to(Path.cwd()) else [relative, str(file)]


@cache
def _content_now(file: Path) -> str | None:
    try:
        return content_hash(file) if file.exists() else None
    except OSError:
        return None
