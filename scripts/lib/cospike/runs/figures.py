"""The figures that the workflow knows. Each script says what it reads, and its caption."""

import ast
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from cospike.study.shipped import MARK, folder_name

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
        """The files that it reads, from the folder of results."""
        files = []
        for source in self.reads:
            files += [source] if "/" in source else [f"{source}/{table}" for table in TABLES]
        return files


def find_figures(folder: Path, displaced: Collection[str]) -> list[FigureScript]:
    """The scripts in this folder. They are parsed and not run, as their imports are slow."""
    figures = []
    for script in sorted(folder.glob("*_*.py")):
        constants = {}
        for statement in ast.parse(script.read_bytes(), script).body:
            match statement:
                case ast.Assign(targets=[ast.Name(id="READS" | "CAPTION" as name)], value=value):
                    constants[name] = ast.literal_eval(value)
        reads = [_located(source, displaced) for source in constants.get("READS", [])]
        figures.append(FigureScript(script.stem, reads, constants.get("CAPTION", "")))
    return figures


def _located(source: str, displaced: Collection[str]) -> str:
    name, slash, file = source.partition("/")
    return folder_name(name, displaced) + slash + file if name.startswith(MARK) else source
