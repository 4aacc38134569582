"""Optimal recovery of correlated signals in multi-view data.

The names in `__all__` are the public interface. They load on first use, as the workflow's jobs must start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cospike.errors import InputError

if TYPE_CHECKING:
    from cospike.analysis.estimator import MultiViewAMP
    from cospike.analysis.planning import plan
    from cospike.analysis.saving import load, report
    from cospike.api.dynamics import growth_rate, landscape, trajectory
    from cospike.api.model import Model, vary
    from cospike.api.single import estimate, sample
    from cospike.api.sweep import simulate
    from cospike.api.theory import solve, thresholds

__version__ = "0.5.0"
__all__ = [
    "InputError",
    "Model",
    "MultiViewAMP",
    "estimate",
    "growth_rate",
    "landscape",
    "load",
    "plan",
    "report",
    "sample",
    "simulate",
    "solve",
    "thresholds",
    "trajectory",
    "vary",
]
_HOMES = {
    "Model": "api.model",
    "MultiViewAMP": "analysis.estimator",
    "WORKFLOW": "launch",
    "estimate": "api.single",
    "growth_rate": "api.dynamics",
    "landscape": "api.dynamics",
    "load": "analysis.saving",
    "plan": "analysis.planning",
    "report": "analysis.saving",
    "sample": "api.single",
    "simulate": "api.sweep",
    "solve": "api.theory",
    "thresholds": "api.theory",
    "trajectory": "api.dynamics",
    "vary": "api.model",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cospike' has no attribute {name!r}")
    return getattr(import_module(f"cospike.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
