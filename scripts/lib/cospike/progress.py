"""A progress bar that shows only once a call has turned out to be long."""

import sys
from collections.abc import Iterable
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
