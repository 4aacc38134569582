"""The code in a file of the catalogue that its description needs, without what runs the estimator."""

import ast
from pathlib import Path
from typing import Literal

Part = Literal["theory", "theory and look"]
RUNNING = {"fit", "summary", "cost", "implicit", "invariant"}
"""The fields of an `Estimator` that neither the theory nor a figure reads."""


def description(file: Path, part: Part) -> ast.Module | None:
    """The statements on which this part of `ESTIMATOR` depends, or None if it has no such part.

    A file that is not of the usual form is kept whole.
    """
    tree = ast.parse(file.read_bytes(), file)
    match [statement for statement in tree.body if "ESTIMATOR" in _names_in(statement)]:
        case [ast.Assign(value=ast.Call(func=ast.Name(id="Estimator")) as call) as assignment]:
            pass
        case _:
            return tree
    if part == "theory" and not _has_a_theory(call, file.stem):
        return None
    unread = RUNNING | {"look"} if part == "theory" else RUNNING
    call.keywords = [field for field in call.keywords if field.arg not in unread]
    for field in call.keywords:
        if field.arg == "several" and not isinstance(field.value, ast.Constant):
            field.value = ast.Constant(True)  # all that is read of it is whether there is one
    return ast.Module(_needed_by(assignment, tree.body), type_ignores=[])


def _has_a_theory(call: ast.Call, name: str) -> bool:
    """Whether the estimator has rows of its own in `theory.csv`."""
    fields = {field.arg: field.value for field in call.keywords}
    if None in fields:  # they are given as `**fields`
        return True
    theory = fields.get("theory", ast.Constant(None))
    return not isinstance(theory, ast.Constant) or theory.value == name


def _needed_by(goal: ast.stmt, body: list[ast.stmt]) -> list[ast.stmt]:
    """The statements that define the names in `goal`, at any remove, and those that may do anything."""
    needed = [goal, *(statement for statement in body if _defined_by(statement) is None)]
    while True:
        names = set().union(*map(_names_in, needed))
        more = [one for one in body if one not in needed and names & (_defined_by(one) or set())]
        if not more:
            break
        needed += more
    kept = [statement for statement in body if statement in needed]
    for statement in kept:
        if isinstance(statement, ast.ImportFrom) and _defined_by(statement):
            statement.names = [alias for alias in statement.names if _bound(alias) in names]
    return kept


def _defined_by(statement: ast.stmt) -> set[str] | None:
    """The names that a statement binds, if that is all it does."""
    match statement:
        case ast.FunctionDef(name=name, decorator_list=[]):
            return {name}
        case ast.Assign(targets=[ast.Name(id=name)]):
            return {name}
        case ast.Import(names=aliases) | ast.ImportFrom(names=aliases) if aliases[0].name != "*":
            return set(map(_bound, aliases))
    return None


def _bound(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


def _names_in(statement: ast.stmt) -> set[str]:
    return {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
