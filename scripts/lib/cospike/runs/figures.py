"""The figures that the workflow knows: each script in `scripts/figures` says what it reads, and its caption."""

import ast
from pathlib import Path
from typing import NamedTuple

TABLES = ("simulation.csv", "theory.csv", "thresholds.csv", "curves.csv", "experiment.json")


class FigureScript(NamedTuple):
    name: str
    reads: list[str]  # experiments, which stand for all their tables, and other files among the results
    caption: str

    @property
    def target(self) -> str:
        return self.name.split("_")[0]

    @property
    def is_from_the_paper(self) -> bool:
        return self.name.startswith("fig")

    @property
    def files(self) -> list[str]:
        """Relative to the folder of results."""
        files = []
        for source in self.reads:
            files += [source] if "/" in source else [f"{source}/{table}" for table in TABLES]
        return files


def find_figures(folder: Path) -> list[FigureScript]:
    """Without running the scripts, whose imports are slow."""
    figures = []
    for script in sorted(folder.glob("*_*.py")):
        constants = {}
        for statement in ast.parse(script.read_bytes(), script).body:
            match statement:
                case ast.Assign(targets=[ast.Name(id="READS" | "CAPTION" as name)], value=value):
                    constants[name] = ast.literal_eval(value)
        figures.append(FigureScript(script.stem, constants.get("READS", []), constants.get("CAPTION", "")))
    return figures
