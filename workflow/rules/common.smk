# The validated config, and the paths and parameters that the rules draw from it.

import gc
import inspect
import json
import re
import shlex
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).parents[1]
sys.path.insert(0, str(ROOT / "scripts/lib"))  # a checkout runs its own library, whichever copy is installed
gc.set_threshold(50_000)  # hashing the code and planning 500 jobs make many objects, and little garbage

from cospike.locations import Location
from cospike.errors import InputError
from cospike.runs import costs, layers
from cospike.runs.closing import close_run
from cospike.runs.config import Config, load
from cospike.runs.figures import TABLES, find_figures
from cospike.runs.packing import pack
from cospike.runs.provenance import write_provenance
from cospike.study import maps
from cospike.study.shipped import folder_name


@contextmanager
def refusing():
    """End the run on bad input. An exception would only make Snakemake do without the job."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error in the config: {error}")


with refusing():
    GIVEN, FOREIGN_KEYS = layers.our_part(config, Config.model_fields) if IS_MODULE else (config, [])
    CONFIG = load([ROOT / "config/extras.yaml", ROOT / "config/config.yaml"], GIVEN)

if FOREIGN_KEYS:
    logger.warning(f"cospike leaves these keys of the config to your workflow: {', '.join(map(str, FOREIGN_KEYS))}")
for name in CONFIG.displaced:
    logger.warning(
        f"Your experiment {name} is complete, so it takes nothing from cospike's of that name. Our figures use ours, "
        f"in {CONFIG.results_dir}/_{name}; to change that one, give the keys that differ under _{name}."
    )

FIGURES = find_figures(ROOT / "scripts/figures", CONFIG.displaced)
FIGURES_BY_TARGET = {one.target: [script for script in FIGURES if script.target == one.target] for one in FIGURES}
PAPER_FIGURES = [script for script in FIGURES if script.is_from_the_paper]
EXTRA_FIGURES = [script for script in FIGURES if not script.is_from_the_paper]
DRAWN = {source.split("/")[0] for script in FIGURES for source in script.reads}
COMPLETE = layers.complete_experiments(GIVEN)
OWN_EXPERIMENTS = [name for name in CONFIG.experiments if name in COMPLETE or name not in DRAWN]
PAPER_EXPERIMENTS = [name for name in CONFIG.experiments if any(name in script.reads for script in PAPER_FIGURES)]


def result(*parts):
    return Path(CONFIG.results_dir, *parts).as_posix()


def figure(name):
    return Path(CONFIG.figures_dir, name).as_posix()


def tables(name):
    return [result(name, table) for table in TABLES]


def read_by(*scripts):
    return [result(file) for script in scripts for file in script.files]


def figure_target(script):
    """With its tables: a fresh clone has the figure already, and would otherwise find nothing to do."""
    return [figure(f"{script.name}.pdf"), figure(f"{script.name}.png"), *read_by(script)]


def results_folder(wildcards, input):
    """The folder of a rule's first table, with the prefix that a workflow importing this one may have given it."""
    return str(Path(input.tables[0]).parents[1]) if input.tables else CONFIG.results_dir


# One grid point.

POINT = result("{experiment}", "points", "{parameter}={value}")
POINT_LOGS = result("logs", "{experiment}", "{parameter}={value}")


def point(name, value):
    return result(name, "points", f"{CONFIG.experiments[name].sweep.parameter}={value!r}")


def experiment(wildcards):
    return CONFIG.experiments[wildcards.experiment]


def value(wildcards):
    return float(wildcards.value)


def draws_of(wildcards):
    return experiment(wildcards).draws(value(wildcards), CONFIG.seed)


def setting_of(wildcards):
    return experiment(wildcards).settings[value(wildcards)]


def as_json(spec_of):
    return lambda wildcards: spec_of(wildcards).model_dump_json()


def packed(*specs_of):
    """Settings in the form that a job reads fastest. Snakemake does not track a parameter that takes `output`."""
    return lambda wildcards, output: [pack(spec_of(wildcards)) for spec_of in specs_of]


find_run = cache(CONFIG.run)


def run_of(wildcards):
    return find_run(wildcards.experiment, value(wildcards), wildcards.estimator)


def method_files(wildcards):
    """The files of a user's own method. They take no prefix."""
    method = CONFIG.method(wildcards.experiment, wildcards.estimator)
    return by_content("estimate", wildcards, [local(file) for file in method.files]) if method else []


def estimator_code(wildcards):
    """What a user's method runs is in its receipt."""
    run = run_of(wildcards)
    return fingerprint(ROOT / "scripts/jobs/estimate.py", estimator=None if run.source else run.estimator)


# Whole experiments, maps and fits.


def simulated_points(wildcards):
    return [f"{point(wildcards.experiment, at)}/{name}.csv" for at, name in experiment(wildcards).runs()]


def solved_points(wildcards):
    return [f"{point(wildcards.experiment, at)}/theory.csv" for at in experiment(wildcards).settings]


def family_and_span(wildcards):
    found = experiment(wildcards)
    return [found.family.model_dump_json(), str(min(found.settings)), str(max(found.settings))]


def definition(wildcards):
    found = experiment(wildcards)
    return json.dumps({"notes": found.notes(), "experiment": found.model_dump(by_alias=True)})


def map_models(wildcards):
    """A map's arguments are named after the experiments whose models it takes."""
    names = inspect.signature(getattr(maps, wildcards.map)).parameters
    return json.dumps([CONFIG.shipped(name).model.model_dump() for name in names])


def fit_files(wildcards):
    return by_content("fit", wildcards, [str(one.path) for one in CONFIG.fits[wildcards.fit].locations])


def fit_labels(wildcards):
    labels = CONFIG.fits[wildcards.fit].labels
    return by_content("fit", wildcards, [str(Location.parse(labels).path)]) if labels else []


def has_its_files(wildcards):
    """Without them, Snakemake would keep an earlier fit and say nothing. Only another rule could still make them."""
    for file in paths(rules.fit.input[:-1], wildcards):
        if not (file.exists() or IS_MODULE or file.is_relative_to(CONFIG.results_dir)):
            sys.exit(f"Error in the config: fits.{wildcards.fit}: there is no file {file}")


def any_of(names):
    return "|".join(re.escape(name) for name in names) or "(?!)"


# Fig. S1b starts about seven standard deviations of a chance overlap below zero, so that no draw decides its sign.
TRAJECTORY_NAME = folder_name("trajectory", CONFIG.displaced)
TRAJECTORY = CONFIG.experiments[TRAJECTORY_NAME]
TRAJECTORY_VALUE = min(TRAJECTORY.settings)
TRAJECTORY_START = -min(0.25, 50 / min(TRAJECTORY.shape(TRAJECTORY_VALUE)[1]))
TRAJECTORY_STEPS = 16
TRAJECTORY_COURSE = [str(TRAJECTORY_START), str(TRAJECTORY_STEPS)]


wildcard_constraints:
    experiment=any_of(CONFIG.experiments),
    estimator=any_of(CONFIG.estimator_names),
    parameter=r"[a-z_0-9]+",
    value=r"[-+.e0-9]+",
    replicate=r"[0-9]+",
    map=any_of(name for name, _ in inspect.getmembers(maps, inspect.isfunction)),
    fit=any_of(CONFIG.fits),
