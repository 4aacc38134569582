"""The figures that the workflow knows. Each script says what it reads, and its caption."""

import ast
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from cospike.study.shipped import MARK, folder_name

TABLES = ("simulation.csv", "theory.csv", "thresholds.csv", "curves.csv", "experiment.json")
SIGNS_OF_A_FIGURE = (b"__main__", b"render(", b"sys.argv")
"""A file with none of these is a helper."""


class FigureScript(NamedTuple):
    name: str
    reads: list[str]  # experiments, which stand for all their tables, and other files among the results
    caption: str
    fault: str | None = None  # if the script cannot be read

    def objection(self, experiments: Collection[str]) -> str | None:
        """Why it cannot be drawn. That stops no other figure."""
        if self.fault:
            return f"scripts/figures/{self.name}.py: {self.fault}"
        for name in (source.partition("/")[0] for source in self.reads):
            if name not in (*experiments, "maps"):
                remedy = "Add it under `experiments` in config/extras.yaml, or in a file that you give as --configfile"
                return (
                    f"scripts/figures/{self.name}.py reads the experiment {name!r}, which no config defines. {remedy}"
                )
        return None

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
    """The scripts in this folder that draw a figure. They are parsed and not run, as their imports are slow."""
    figures = []
    for script in sorted(folder.glob("[!_.]*_*.py")):
        source = script.read_bytes()
        if not any(sign in source for sign in SIGNS_OF_A_FIGURE):
            continue
        try:
            reads, caption = _declarations(ast.parse(source, script.name))
            figures.append(FigureScript(script.stem, [_located(name, displaced) for name in reads], caption))
        except (SyntaxError, ValueError) as error:
            figures.append(FigureScript(script.stem, [], "", fault=str(error)))
    return figures


def _declarations(script: ast.Module) -> tuple[list[str], str]:
    """READS and CAPTION. They may use the plain constants above them."""
    constants: dict[str, ast.expr] = {}
    for statement in script.body:
        match statement:
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=value)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
            ):
                constants[name] = _Substitution(constants).visit(value)

    def value_of(name: str, default: Any) -> Any:
        try:
            return ast.literal_eval(constants[name]) if name in constants else default
        except (ValueError, TypeError):
            raise ValueError(f"{name} is read without running the script, so it must be plain text") from None

    reads = value_of("READS", [])
    if not isinstance(reads, list | tuple) or not all(isinstance(name, str) for name in reads):
        raise ValueError('READS must be a list of names, such as ["mine"]')
    return list(reads), str(value_of("CAPTION", ""))


class _Substitution(ast.NodeTransformer):
    def __init__(self, constants: dict[str, ast.expr]) -> None:
        self.constants = constants

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self.constants.get(node.id, node)


def _located(source: str, displaced: Collection[str]) -> str:
    name, slash, file = source.partition("/")
    return folder_name(name, displaced) + slash + file if name.startswith(MARK) else source
