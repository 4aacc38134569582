"""A progress bar that shows only once a call has turned out to be long."""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
PATIENCE = 2.0
"""Seconds."""


def progress(items: Iterable[Item], label: str, open_ended: bool = False) -> Iterable[Item]:
    """If it is `open_ended`, the loop will most likely stop early, so only the count is shown."""
    from tqdm import tqdm

    is_live = sys.stderr.isatty() or "ipykernel" in sys.modules
    return tqdm(
        iter(items) if open_ended else items,
        desc=label,
        delay=PATIENCE,
        mininterval=0.2 if is_live else 10,
        leave=False,
    )


@contextmanager
def counting(label: str) -> Iterator[Callable[[Item], Item]]:
    """For a search of unknown length: a function that counts each item that passes through it."""
    steps = iter(progress(itertools.count(), label, open_ended=True))

    def count(item: Item) -> Item:
        next(steps)
        return item

    yield count
