"""A progress bar that shows only once a call has turned out to be long, and never in a log or a pipe."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
PATIENCE = 2.0
"""Seconds."""


def progress(items: Iterable[Item], label: str, open_ended: bool = False) -> Iterable[Item]:
    """If it is `open_ended`, the loop will most likely stop early, so only the count is shown."""
    return _bar(iter(items) if open_ended else items, label)


@contextmanager
def counting(label: str) -> Iterator[Callable[[Item], Item]]:
    """For a search of unknown length: a function that counts each item that passes through it."""
    with _bar(None, label) as bar:

        def count(item: Item) -> Item:
            bar.update()
            return item

        yield count


def _bar(items: Iterable[Any] | None, label: str) -> Any:
    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    look = {"desc": label, "delay": PATIENCE, "mininterval": 0.2, "miniters": 1, "leave": False}
    return _bar_class()(items, disable=not is_watched, **look)


@cache
def _bar_class() -> type:
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # or a thread stays behind, and a process with threads cannot safely fork

    return Bar
