"""Optimal recovery of correlated signals in multi-view data.

The names in `__all__` are the public interface. They load on first use, as the workflow's jobs must start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cospike.errors import InputError

if TYPE_CHECKING:
    from cospike.analysis.estimator import MultiViewAMP
    from cospike.analysis.planning import plan

__version__ = "0.1.0"
__all__ = ["InputError", "MultiViewAMP", "plan"]
_HOMES = {"MultiViewAMP": "cospike.analysis.estimator", "plan": "cospike.analysis.planning"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cospike' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
