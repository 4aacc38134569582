"""Where the tables of cospike's own experiments are.

A user's name never starts with an underscore, so `_sparse` always means our experiment. Its folder is
`sparse`, unless a user's experiment has taken that name and displaced ours to `_sparse`.
"""

from collections.abc import Collection
from contextvars import ContextVar
from pathlib import Path

MARK = "_"
DISPLACED: ContextVar[Collection[str]] = ContextVar("displaced", default=())
"""The displaced experiments. A job sets them from its task, before it draws a figure or checks the claims."""


def folder_name(name: str, displaced: Collection[str]) -> str:
    """The folder of our experiment of this name, which may have the underscore or not."""
    plain = name.removeprefix(MARK)
    return MARK + plain if plain in displaced else plain


def shipped(results: Path, name: str) -> Path:
    """Return the folder of one of cospike's own experiments, even if a user's has taken its name.

    Parameters
    ----------
    results : pathlib.Path
        The folder that a figure's ``draw`` is given.
    name : str
        The experiment's name.

    Returns
    -------
    pathlib.Path
        Its folder.

    Examples
    --------
    >>> shipped(results, "chain").name
    'chain'
    """
    return results / folder_name(name, DISPLACED.get())
