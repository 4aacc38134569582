# The validated config, and the paths and parameters that the rules draw from it.

import inspect
import re
import sys
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).parents[1]
sys.path.insert(0, str(ROOT / "scripts/lib"))  # a checkout runs its own library, whichever copy is installed

from cospike.errors import InputError
from cospike.runs import costs, layers, settings
from cospike.runs.closing import close_run
from cospike.runs.config import Config, load, read_config
from cospike.runs.environment import environment
from cospike.runs.figures import TABLES, find_figures
from cospike.runs.provenance import write_provenance
from cospike.study import maps


@contextmanager
def refusing():
    """End the run on bad input. An exception would only make Snakemake do without the job."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error in the config: {error}")


with refusing():
    GIVEN, FOREIGN_KEYS = layers.our_part(config, Config.model_fields) if IS_MODULE else (config, [])
    OUR_SECTIONS = ([layers.SECTION] if layers.SECTION in config else Config.model_fields) if IS_MODULE else None
    for file in workflow.configfiles:
        read_config(Path(file), OUR_SECTIONS)  # which refuses what Snakemake has misread
    CONFIG = load([ROOT / "config/extras.yaml", ROOT / "config/config.yaml"], GIVEN)

if workflow.storage_settings.default_storage_provider:
    sys.exit("Error: cospike cannot use --default-storage-provider, as its receipts must lie beside its results")
if FOREIGN_KEYS:
    logger.warning(f"cospike leaves these keys of the config to your workflow: {', '.join(map(str, FOREIGN_KEYS))}")
for name in CONFIG.displaced:
    logger.warning(
        f"Your experiment {name} is complete, so it takes nothing from cospike's of that name. Our figures use ours, "
        f"in {CONFIG.results_dir}/_{name}; to change that one, give the keys that differ under _{name}."
    )

FIGURES = find_figures(ROOT / "scripts/figures", CONFIG.displaced)
for objection in filter(None, (script.objection(CONFIG.experiments) for script in FIGURES)):
    logger.warning(f"A figure is left out. {objection}")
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


def drawable(scripts):
    """The scripts without a fault. One of the user's must not stop the others."""
    return [script for script in scripts if not script.objection(CONFIG.experiments)]


def figure_target(script):
    """With its tables: a fresh clone has the figure already, and would otherwise find nothing to do."""
    if objection := script.objection(CONFIG.experiments):
        sys.exit(f"Error: {objection}")
    return [figure(f"{script.name}.pdf"), figure(f"{script.name}.png"), *read_by(script)]


def results_folder(wildcards, input):
    """The folder of a rule's first table, with the prefix that a workflow importing this one may have given it."""
    tables = files_but_the_task(wildcards, input)
    return str(Path(tables[0]).parents[1]) if tables else CONFIG.results_dir


# One grid point.

POINT = result("{experiment}", "points", "{parameter}={value}")
POINT_LOGS = result("logs", "{experiment}", "{parameter}={value}")


def point(name, value):
    """The folder of a grid point, from that of the results."""
    return f"{name}/points/{CONFIG.experiments[name].sweep.parameter}={value!r}"


def experiment(wildcards):
    return CONFIG.experiments[wildcards.experiment]


def at(wildcards):
    """The experiment's name and the swept value."""
    return wildcards.experiment, float(wildcards.value)


def run_of(wildcards):
    return CONFIG.run(*at(wildcards), wildcards.estimator)


def simulated_points(wildcards):
    return [f"{point(wildcards.experiment, value)}/{name}.csv" for value, name in experiment(wildcards).runs()]


def solved_points(wildcards):
    return [f"{point(wildcards.experiment, value)}/theory.csv" for value in experiment(wildcards).settings]


def users_files(files):
    """Their content decides on a rerun. Their dates count only where another rule may be about to make them."""
    may_be_made = [IS_MODULE or Path(file).is_relative_to(CONFIG.results_dir) for file in files]
    return [file if is_made else ancient(file) for file, is_made in zip(files, may_be_made)]


def method_files(wildcards):
    """The files that a user's own method declares. They take no prefix."""
    method = CONFIG.method(wildcards.experiment, wildcards.estimator)
    return users_files([local(file) for file in method.files]) if method else []


def fit_files(wildcards):
    return users_files([str(location.path) for location in CONFIG.fits[wildcards.fit].locations])


def any_of(names):
    return "|".join(re.escape(name) for name in names) or "(?!)"


TRAJECTORY, TRAJECTORY_VALUE = settings.trajectory_point(CONFIG)


wildcard_constraints:
    experiment=any_of(CONFIG.experiments),
    estimator=any_of(CONFIG.estimator_names),
    parameter=r"[a-z_0-9]+",
    value=r"[-+.e0-9]+",
    replicate=r"[0-9]+",
    map=any_of(name for name, _ in inspect.getmembers(maps, inspect.isfunction)),
    fit=any_of(CONFIG.fits),
