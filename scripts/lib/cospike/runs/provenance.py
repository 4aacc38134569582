"""`provenance.json`: the environments that made each result, gathered from the jobs' receipts."""

import json
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from cospike.files import FORMAT, write_json
from cospike.runs.config import Config
from cospike.runs.hashes import text_hash
from cospike.runs.receipts import SUFFIX, Receipt, read_receipt

Environment = dict[str, Any]
UNKNOWN = "unknown"


def write_provenance(config: Config, present: Environment) -> list[str]:
    """Write the record. Returns, for each piece of software that differs among the results, its versions.

    The keys at the top describe the results, or the `present` environment while there are none.
    """
    results = Path(os.path.normpath(config.results_dir))
    receipts = _receipts_by_output(results)
    environments = {_name(one.environment): one.environment for one in receipts.values()}

    @cache
    def makers(file: Path) -> frozenset[str]:
        """A table is made by its own job, and by all the jobs that lead to it."""
        receipt = receipts[file]
        upstream = [makers(source) for source in receipt.inputs if source in receipts]
        return frozenset({_name(receipt.environment)}).union(*upstream)

    made_by = {table: [UNKNOWN] for table in results.glob("*/*.csv")}
    made_by |= {file: sorted(makers(file)) for file in receipts}
    used = list(environments.values()) or [present]
    record = {
        "format": FORMAT,
        **_common(used),
        "config": config.model_dump(mode="json", by_alias=True),
        "environments": environments,
        "made_by": {os.path.relpath(file, results): made_by[file] for file in sorted(made_by)},
    }
    write_json(results / "provenance.json", record)
    return list(_differences(used))


def _receipts_by_output(results: Path) -> dict[Path, Receipt]:
    receipts: dict[Path, Receipt] = {}
    for file in sorted((results / "logs").rglob(f"*{SUFFIX}")):
        if receipt := read_receipt(file):
            receipts |= {output: receipt for output in receipt.outputs if output.exists()}
    return receipts


def _name(environment: Environment) -> str:
    return text_hash(json.dumps(environment, sort_keys=True))[:8]


def _common(values: list[Any]) -> Any:
    """What all have in common, key by key. Where they differ, a text lists them all."""
    if all(isinstance(value, dict) for value in values):
        keys = dict.fromkeys(key for value in values for key in value)
        return {key: _common([value.get(key) for value in values]) for key in keys}
    if all(value == values[0] for value in values):
        return values[0]
    return "mixed: " + " and ".join(sorted(set(map(str, values))))


def _differences(environments: list[Environment]) -> Iterator[str]:
    """cospike's own code is left out, as a change in it reruns all that it affects."""
    common = _common(environments)
    software = {"Python": common["python"], **common["packages"]}
    software |= {f"BLAS {key}": value for key, value in common["blas"].items()}
    for name, version in software.items():
        if str(version).startswith("mixed: "):
            yield f"{name} {version.removeprefix('mixed: ')}"
