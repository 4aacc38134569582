"""Where the tables of cospike's own experiments are.

A user's name never starts with an underscore, so `_sparse` always means our experiment. Its folder is
`sparse`, unless a user's experiment has taken that name and displaced ours to `_sparse`.
"""

import os
from collections.abc import Collection
from pathlib import Path

MARK = "_"
DISPLACED = "COSPIKE_DISPLACED"
"""The variable in which the workflow names the displaced experiments to a job, with spaces between."""


def folder_name(name: str, displaced: Collection[str]) -> str:
    """The folder of our experiment of this name, which may have the underscore or not."""
    plain = name.removeprefix(MARK)
    return MARK + plain if plain in displaced else plain


def shipped(results: Path, name: str) -> Path:
    """The folder of our experiment among the results, for a job of the workflow."""
    return results / folder_name(name, os.environ.get(DISPLACED, "").split())
