"""Reading a config's YAML, and refusing what YAML would silently read as something else."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from cospike.errors import InputError

OTHER_BASE = re.compile(r"[-+]?(0[0-9_]+|[0-9_]+(:[0-9.]+)+)")
"""YAML reads 0300 in base 8, and 1:30 in base 60."""


def parse_config(text: str, path: Path, sections: Collection[str] | None = None) -> Any:
    """The keys in the text of this file. Only the `sections` at its top are checked, or by default all."""
    text = text.expandtabs() if path.suffix.lower() == ".json" else text
    try:
        root = yaml.compose(text, yaml.SafeLoader)
        if isinstance(root, yaml.MappingNode) and sections is not None:
            root.value = [(key, value) for key, value in root.value if str(key.value) in sections]
        _check(root, path, seen=set())
        return yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {error}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deep for a config") from None


def _check(node: yaml.Node | None, path: Path, seen: set[yaml.Node]) -> None:
    """An alias leads to a node that was `seen` before."""
    if node is None or node in seen:
        return
    seen.add(node)
    if isinstance(node, yaml.ScalarNode):
        _check_number(node, path)
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _check(item, path, seen)
    else:
        first_lines: dict[str, int] = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in first_lines and name != "<<":
                fault = f"the key {name!r} is already in line {first_lines[name]}, which it would replace"
                raise InputError(f"{path}, line {line}: {fault}")
            first_lines[name] = line
            _check(value, path, seen)


def _check_number(node: yaml.ScalarNode, path: Path) -> None:
    if node.tag.endswith((":int", ":float")) and OTHER_BASE.fullmatch(node.value):
        number = yaml.safe_load(node.value)
        if str(abs(number)) != (node.value.lstrip("+-0") or "0"):
            remedy = "Write a number without leading zeros, or put text in quotes"
            raise InputError(f"{path}, line {node.start_mark.line + 1}: YAML reads {node.value} as {number}. {remedy}")
