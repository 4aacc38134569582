"""The formats that declare their own layout. A new one is a new file here, with these two functions:

    recognises(source: Source) -> bool
    read(source: Source) -> list[Sheet]

A file whose name starts with an underscore holds what several formats share.
"""

import importlib
import pkgutil
from types import ModuleType

from cospike.reading.source import Source


def format_of(source: Source) -> ModuleType | None:
    """The module that reads this file, or None for a plain table."""
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    modules = (importlib.import_module(f"{__name__}.{name}") for name in names)
    return next((module for module in modules if module.recognises(source)), None)
