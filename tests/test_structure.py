"""The shape of the package: its layers, its private names and its names."""

import ast
import re
from graphlib import TopologicalSorter

import pytest

from project import LIBRARY, ROOT

MAY_IMPORT = {
    "model": set(),
    "data": {"model"},
    "theory": {"model"},
    "fitting": {"model", "data"},
    "estimators": {"model", "data", "fitting"},
    "study": {"model", "data", "estimators", "theory"},
    "claims": {"model", "estimators", "theory", "study"},
    "reading": {"model"},
    "runs": {"model", "estimators", "study", "reading"},
    "plotting": {"model", "estimators", "study"},
    "analysis": {"model", "data", "estimators", "theory", "fitting", "study", "reading", "plotting"},
    "api": {"model", "data", "theory", "estimators", "study", "runs", "plotting"},
}


PACKAGE = ROOT / LIBRARY
OWN_DATA = [path for folder in ("analysis", "fitting", "reading") for path in (PACKAGE / folder).rglob("*.py")]


def imported_names(path):
    """Also those inside functions, and those that only a type checker reads."""
    names = []
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, path
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return names


def import_graph():
    """For each module below the package's own `__init__.py`, the modules that it imports."""
    paths = {
        ".".join(("cospike", *path.relative_to(PACKAGE).with_suffix("").parts)): path for path in PACKAGE.rglob("*.py")
    }
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items() if name != "cospike.__init__"}
    return {
        module: {name if name in paths else name.rpartition(".")[0] for name in imported_names(path)} & paths.keys()
        for module, path in paths.items()
    }


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    names = [name for path in (PACKAGE / layer).rglob("*.py") for name in imported_names(path)]
    layers = {name.split(".")[1] for name in names if name.startswith("cospike.")} & MAY_IMPORT.keys()
    assert layers <= {layer, *MAY_IMPORT[layer]}
    assert not any(name.startswith("snakemake") for name in names)


def test_the_docs_map_has_every_folder_after_those_that_it_imports():
    folders = {path.parent.name for path in (ROOT / LIBRARY).glob("*/__init__.py")}
    mapped = re.findall(r"^(\w+)/ ", (ROOT / "docs/contributing.md").read_text(), re.M)
    assert folders == set(mapped) == set(MAY_IMPORT)
    assert all(MAY_IMPORT[layer] <= set(mapped[:place]) for place, layer in enumerate(mapped))


def test_the_fitting_knows_no_pandas():
    sources = [path.read_text() for path in ROOT.glob("scripts/lib/cospike/fitting/**/*.py")]
    assert sources and not any("pandas" in source for source in sources)


def test_no_import_runs_in_a_circle():
    graph = import_graph()
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph) > 100


def test_no_two_stages_of_the_fit_import_each_other():
    stages = {}
    for module, imported in import_graph().items():
        if module.startswith("cospike.fitting."):
            others = {name.split(".")[2] for name in imported if name.startswith("cospike.fitting.")}
            stages.setdefault(stage := module.split(".")[2], set()).update(others - {stage})
    order = list(TopologicalSorter(stages).static_order())
    assert order.index("preparing") < order.index("linking") < order.index("axes") < order.index("fit")


def test_only_the_python_functions_know_the_estimator():
    users = {module for module, imported in import_graph().items() if "cospike.analysis.estimator" in imported}
    assert users == {"cospike.analysis.saving"}


def test_no_object_touches_the_private_names_of_another():
    touched = [
        f"{path.name}:{node.lineno}"
        for path in OWN_DATA
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Attribute)
        and re.fullmatch(r"_(?!_|replace$|exit$)\w+", node.attr)
        and not ast.unparse(node.value).startswith(("self", "cls", "super()"))
    ]
    assert not touched


def test_our_scripts_use_only_documented_names():
    page = (ROOT / "docs/api.md").read_text()
    documented = {*re.findall(r"^\.\. auto\w+:: (\S+)", page, re.M), "cospike"}
    documented |= {f"cospike.plotting.{name}" for name in re.findall(r"`((?:style|panels)\.\w+)`", page)}
    for module, names in re.findall(r"^from (\S+) import (.*)", page, re.M):
        documented |= {f"{module}.{name}" for name in names.split(", ")}
    used, projects = set(), [ROOT, ROOT / "workflow/template", *ROOT.glob("examples/*")]
    for path in [path for root in projects for path in root.glob("scripts/[cft]*/*.py")]:
        used |= {name for name in imported_names(path) if name.startswith("cospike")}
        attributes = [
            ast.unparse(node) for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Attribute)
        ]
        used |= {name for name in attributes if re.fullmatch(r"cospike\.\w+", name)}
        used |= {f"cospike.plotting.{name}" for name in attributes if re.fullmatch(r"(style|panels)\.\w+", name)}
    assert len(used) > 30 and not used - documented
