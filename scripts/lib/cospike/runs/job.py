"""What a script in `scripts/jobs/` is given."""

import runpy
import sys
from pathlib import Path
from typing import Any, NamedTuple

from cospike.errors import InputError


class Job(NamedTuple):
    settings: dict[str, Any]  # those of its task file
    inputs: list[Path]
    outputs: list[Path]
    results: Path  # the folder of the tables that its settings list
    project: Path

    @property
    def tables(self) -> list[Path]:
        """Listed in the settings, as they are too many for a command line."""
        return [self.results / name for name in self.settings.get("tables", ())]

    def run_script(self, script: str, function: str | None = None, as_main: bool = False) -> dict[str, Any]:
        """The names that one of the project's scripts defines, among which must be that `function`."""
        if faults := self.settings["faults"]:
            raise InputError(faults[0])
        path = self.project / script
        sys.path.append(str(path.parent))  # for helpers beside it
        names = runpy.run_path(str(path), run_name="__main__" if as_main else None)
        if function and not callable(names.get(function)):
            raise InputError(f"{script} must define a function {function}(results)")
        return names
