"""The docs' code runs, and prints what they say."""

import doctest
import inspect
import pydoc
import re
import shlex
import sys

import pytest
import yaml
from numpydoc.docscrape import NumpyDocString

import cospike
from cospike.cli import main
from cospike.data.instance import Instance
from cospike.estimators.registry import describe, manual
from cospike.files import FORMAT, write_json
from cospike.runs.config import load
from cospike.study import tables
from cospike.study.run import Run
from cospike.study.simulate import pose
from project import ROOT

API = (ROOT / "docs/api.md").read_text(encoding="utf-8")


def documented_names():
    names = []
    for name, members in re.findall(r"^\.\. auto\w+:: (\S+)\n(?: +:members: (.*))?", API, re.M):
        names += [name, *(f"{name}.{member}" for member in re.findall(r"\w+", members))]
    return names


def located(name):
    """The object. A method that exists only on some instances is taken from its class."""
    owner, _, member = name.rpartition(".")
    return getattr(pydoc.locate(owner), member)


@pytest.fixture(scope="module")
def example_names(tmp_path_factory):
    """What the page of the API says that its examples assume."""
    names = {"results": tmp_path_factory.mktemp("results")}
    exec("\n".join(re.findall(r"```python\n(.*?)```", API, re.S)), names)
    sweep = {"parameter": "sigma", "values": [0.6, 1.0]}
    simulated, folder = cospike.simulate(names["model"], sweep, samples=400), names["results"] / "mine"
    for table in ("simulation", "theory", "curves"):
        tables.write(folder / f"{table}.csv", getattr(simulated, table).to_dict("records"))
    tables.write(folder / "thresholds.csv", [{"name": name, "value": x} for name, x in simulated.thresholds.items()])
    write_json(folder / "experiment.json", {"format": FORMAT, "experiment": simulated.experiment.model_dump()})
    instance = Instance.draw(names["model"], 400, names["np"].random.default_rng(0))
    run = Run(estimator="pca", assumed=None, implicit=False, max_iterations=200)
    return names | {"problem": pose(instance, run, describe("pca"))}


def test_every_public_name_and_method_is_in_the_reference():
    methods = (name for name, _ in inspect.getmembers(cospike.MultiViewAMP) if not name.startswith(("_", "set_")))
    ours = {name for name in methods if getattr(cospike.MultiViewAMP, name).__module__.startswith("cospike")}
    public = {f"cospike.{name}" for name in (*cospike.__all__, *(f"MultiViewAMP.{name}" for name in ours))}
    assert len(ours) > 10 and public <= set(documented_names())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", documented_names())
def test_a_docstring_describes_every_parameter_and_its_example_runs(name, example_names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [])
    item = located(name)
    text = inspect.getdoc(item)
    if inspect.isfunction(item) or item is cospike.MultiViewAMP:
        described = [one for entry in NumpyDocString(text)["Parameters"] for one in entry.name.split(", ")]
        assert described == [one for one in inspect.signature(item).parameters if one != "self"]
    example = doctest.DocTestParser().get_doctest(text, dict(example_names), name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/own_data.md", "docs/fit.md", "docs/tutorial.md"])
def test_a_pages_code_runs_and_prints_what_it_says(page, capsys, tmp_path, monkeypatch):
    """In the guide to one's own study, the commands run too."""
    monkeypatch.chdir(tmp_path)
    names, checked = {}, 0
    for language, code in re.findall(r"```(python|sh)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S):
        capsys.readouterr()
        if language == "python":
            exec(code, names)
            stated = re.findall(r"^print\(.*  # (.*)$", code, re.M)
            assert capsys.readouterr().out.splitlines() == stated
            checked += len(stated)
        elif page == "docs/own_data.md":
            for command in re.findall(r"^cospike (.*)", code, re.M):
                main(shlex.split(command, comments=True))
    assert checked


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_docs_table_of_estimators_is_the_registrys():
    assert tables.markdown(manual()) in (ROOT / "docs/config.md").read_text(encoding="utf-8")


def test_the_configs_in_the_reference_are_valid():
    blocks = re.findall(r"```yaml\n(experiments:.*?)```", (ROOT / "docs/config.md").read_text(encoding="utf-8"), re.S)
    configs = [load([], yaml.safe_load(block)) for block in blocks]
    assert [len(config.cells) for config in configs] == [1, 6]
