# The validated config, and the paths and parameters that the rules draw from it.

import re
import sys
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).parents[1]
sys.path.insert(0, str(ROOT / "scripts/lib"))  # a checkout runs its own library, whichever copy is installed

from cospike import plugins
from cospike.errors import InputError
from cospike.runs import costs, layers, manuscript, settings
from cospike.runs.closing import close_run
from cospike.runs.config import Config, read_config
from cospike.runs.environment import environment
from cospike.runs.project import Project
from cospike.runs.provenance import write_provenance
from cospike.runs.scripts import TABLES

IS_MODULE = PROJECT_SNAKEFILE != workflow.main_snakefile
PROJECT_FOLDER = plugins.project = Path(str(PROJECT_SNAKEFILE)).absolute().parent


@contextmanager
def refusing(lead="Error in the config"):
    """End the run on bad input. An exception would only make Snakemake do without the job."""
    try:
        yield
    except InputError as error:
        sys.exit(f"{lead}: {error}")


def users_configs():
    """Each by itself, as Snakemake would mix the keys of a complete experiment with those of an earlier file."""
    if not IS_MODULE:
        return [*(read_config(Path(file)) for file in workflow.configfiles), dict(workflow.config_settings.config)]
    for file in workflow.configfiles:  # to refuse what Snakemake has misread
        read_config(Path(file), [layers.SECTION] if layers.SECTION in config else Config.model_fields)
    given, foreign = layers.our_part(config, Config.model_fields)
    if foreign:
        logger.warning(f"cospike leaves these keys of the config to your workflow: {', '.join(map(str, foreign))}")
    return [given]


with refusing():
    PROJECT = Project(PROJECT_FOLDER, users_configs())
    CONFIG = PROJECT.config

if workflow.storage_settings.default_storage_provider:
    sys.exit("Error: cospike cannot use --default-storage-provider, as its receipts must lie beside its results")
for script in filter(PROJECT.is_left_out, [*PROJECT.figures, *PROJECT.claims]):
    logger.warning(f"A script is left out. {PROJECT.objection(script)}")


def result(*parts):
    return Path(CONFIG.results_dir, *parts).as_posix()


def figure(name):
    return Path(CONFIG.figures_dir, name).as_posix()


def tables(name):
    return [result(name, table) for table in TABLES]


def read_by(*scripts):
    return list(map(result, PROJECT.read_by(*scripts)))


def figure_target(script):
    """With its tables: a fresh clone has the figure already, and would otherwise find nothing to do."""
    return [figure(f"{script.name}.pdf"), figure(f"{script.name}.png"), *read_by(script)]


def results_folder(wildcards):
    """With the prefix that a workflow importing this one may have given it."""
    return str(prefixed(CONFIG.results_dir))


# One grid point.

POINT = result("{experiment}", "points", "{parameter}={value}")
POINT_LOGS = result("logs", "{experiment}", "{parameter}={value}")


def point(name, value):
    """The folder of a grid point, from that of the results."""
    return f"{name}/points/{CONFIG.cells[name].sweep.parameter}={value!r}"


def experiment(wildcards):
    return CONFIG.cells[wildcards.experiment]


def at(wildcards):
    """The experiment's name and the swept value."""
    return wildcards.experiment, float(wildcards.value)


def run_of(wildcards):
    return CONFIG.run(*at(wildcards), wildcards.estimator)


def simulated_points(wildcards):
    return [f"{point(wildcards.experiment, value)}/{name}.csv" for value, name in experiment(wildcards).runs()]


def solved_points(wildcards):
    return [f"{point(wildcards.experiment, value)}/theory.csv" for value in experiment(wildcards).settings]


def cell_tables(wildcards):
    """With each cell's coordinates. A cell of theory alone has no simulation."""
    cells = CONFIG.cells_of(wildcards.study).items()
    wanted = [(folder, cell) for folder, cell in cells if cell.experiment.estimators or wildcards.table != "simulation"]
    return {f"{folder}/{wildcards.table}.csv": cell.coordinates for folder, cell in wanted}


def users_files(files):
    """Their content decides on a rerun. Their dates count only where another rule may be about to make them."""
    may_be_made = [IS_MODULE or Path(file).is_relative_to(CONFIG.results_dir) for file in files]
    return [file if is_made else ancient(file) for file, is_made in zip(files, may_be_made)]


def method_files(wildcards):
    """The files that a user's own method declares. They take no prefix."""
    method = CONFIG.estimators.get(wildcards.estimator)
    return users_files([local(file) for file in method.files]) if method else []


def fit_files(wildcards):
    return users_files([str(location.path) for location in CONFIG.fits[wildcards.fit].locations])


def part_files(part):
    return [*(file for script in part.figures for file in figure_target(script)), result(f"{part.prefix}claims.passed")]


def is_a_rule(name):
    try:
        return name == "all" or bool(getattr(rules, name))
    except WorkflowError:
        return False


def any_of(names):
    return "|".join(re.escape(name) for name in names) or "(?!)"


# Below, `{experiment}` is the folder of an experiment without a grid, or of a cell. `{study}` is any experiment's name.
GRIDS = [name for name, one in CONFIG.experiments.items() if one.grid]
BY_POINT = [name for name, one in CONFIG.experiments.items() if one.estimators and not one.grid]
"""Those whose theory has a job for each point."""


wildcard_constraints:
    experiment=any_of(CONFIG.cells),
    study=any_of(CONFIG.experiments),
    estimator=any_of(CONFIG.estimator_names),
    parameter=r"\w+",
    value=r"[-+.e0-9]+",
    replicate=r"[0-9]+",
    fit=any_of(CONFIG.fits),
