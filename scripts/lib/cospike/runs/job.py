"""What a script in `scripts/jobs/` is given."""

from pathlib import Path
from typing import Any, NamedTuple


class Job(NamedTuple):
    settings: dict[str, Any]  # those of its task file
    inputs: list[Path]
    outputs: list[Path]
    results: Path | None  # the folder of the tables that its settings list

    @property
    def tables(self) -> list[Path]:
        """Listed in the settings, as they are too many for a command line."""
        return [self.results / name for name in self.settings["tables"]] if self.results else []
