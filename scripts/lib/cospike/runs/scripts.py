"""A project's scripts of figures, tables and claims. Each says what it reads."""

import ast
import codecs
import re
from pathlib import Path
from typing import Any, NamedTuple

TABLES = ("simulation.csv", "theory.csv", "thresholds.csv", "curves.csv", "experiment.json")
SIGNS = {
    "figures": re.compile(rb"^(READS|CAPTION)\b|^def draw\(results|render\(", re.M),
    "tables": re.compile(rb"^READS\b|^def table\(", re.M),
    "claims": re.compile(rb"^READS\b|^def claims\(", re.M),
}
"""By folder, what tells a script from a helper."""
MEMORY_MB = 400
EXTRA = re.compile(r"extra(\d|s?_|s$)")
NUMBERED = re.compile(r"((?:fig|extra)[A-Z]?\d+[a-z]?)_.+")


class Script(NamedTuple):
    folder: str
    name: str
    reads: tuple[str, ...] = ()  # experiments, which stand for all their tables, and single files among the results
    caption: str = ""
    memory_mb: int = MEMORY_MB
    fault: str | None = None  # if it cannot be read

    @property
    def path(self) -> str:
        return f"scripts/{self.folder}/{self.name}.py"

    @property
    def is_extra(self) -> bool:
        return bool(EXTRA.match(self.name))

    @property
    def targets(self) -> list[str]:
        """Its name, and `fig3` too if that is `fig3_transitions`."""
        numbered = NUMBERED.fullmatch(self.name)
        return [self.name, numbered[1]] if numbered else [self.name]

    @property
    def files(self) -> list[str]:
        """The files that it reads, from the folder of results."""
        files = []
        for source in self.reads:
            files += [source] if "/" in source else [f"{source}/{table}" for table in TABLES]
        return files


def find_scripts(project: Path, folder: str) -> list[Script]:
    """The scripts in one folder of `scripts/`. They are parsed and not run, as their imports are slow."""
    scripts = []
    for file in sorted(project.glob(f"scripts/{folder}/[!_.]*.py")):
        source = file.read_bytes().removeprefix(codecs.BOM_UTF8)
        if SIGNS[folder].search(source) and not set(file.stem) & set("{}"):
            try:
                scripts.append(Script(folder, file.stem, *_declarations(ast.parse(source, file.name))))
            except (SyntaxError, ValueError) as error:
                scripts.append(Script(folder, file.stem, fault=str(error)))
    return scripts


def _declarations(script: ast.Module) -> tuple[tuple[str, ...], str, int]:
    """READS, CAPTION and MEMORY_MB. They may use the plain constants above them."""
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
    return tuple(reads), str(value_of("CAPTION", "")), int(value_of("MEMORY_MB", MEMORY_MB))


class _Substitution(ast.NodeTransformer):
    def __init__(self, constants: dict[str, ast.expr]) -> None:
        self.constants = constants

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self.constants.get(node.id, node)
