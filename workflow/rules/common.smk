# The validated config, and the paths and parameters that the rules draw from it.

import inspect
import json
import re
import shlex
import sys
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).parents[1]
sys.path.insert(0, str(ROOT / "scripts/lib"))  # a checkout runs its own library, whichever copy is installed

from cospike.errors import InputError
from cospike.runs import costs
from cospike.study import maps
from cospike.runs.closing import closing_summary
from cospike.runs.config import load
from cospike.runs.figures import TABLES, find_figures
from cospike.runs.fingerprint import digest, file_of, files_in, fingerprint
from cospike.runs.provenance import write_provenance

try:
    CONFIG = load([ROOT / "config/config.yaml", ROOT / "config/extras.yaml"], config)
except InputError as error:
    sys.exit(f"Error in the config: {error}")

FIGURES = find_figures(ROOT / "scripts/figures")
FIGURES_BY_TARGET = {one.target: [script for script in FIGURES if script.target == one.target] for one in FIGURES}
PAPER_FIGURES = [script for script in FIGURES if script.is_from_the_paper]
EXTRA_FIGURES = [script for script in FIGURES if not script.is_from_the_paper]
DRAWN = {source.split("/")[0] for script in FIGURES for source in script.reads}
OWN_EXPERIMENTS = [name for name in CONFIG.experiments if name not in DRAWN]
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
    """From a table in it, as a workflow that imports this one may have put a prefix on all paths."""
    return str(Path(input[0]).parents[1]) if input else CONFIG.results_dir


def code(script):
    """In `params`, this reruns a rule when the code that it uses changes, and not when that is only touched."""
    return lambda wildcards: fingerprint(ROOT / "scripts" / f"{script}.py")


def estimator_code(wildcards):
    return fingerprint(ROOT / "scripts/jobs/estimate.py", file_of(run_of(wildcards)))


def job_command(wildcards, output):
    """Followed by SCRIPT LOG ARGUMENTS, it runs a file of scripts/ with this Python.

    Snakemake does not track a parameter that takes `output`, so moving the project or its environment reruns nothing.
    """
    return shlex.join([sys.executable, "-P", str(ROOT / "scripts/jobs/start.py")])


# One grid point.

POINT = result("{experiment}", "points", "{parameter}={value}")
POINT_LOGS = result("logs", "{experiment}", "{parameter}={value}")


def point(name, value):
    return result(name, "points", f"{CONFIG.experiments[name].sweep.parameter}={value!r}")


def experiment(wildcards):
    return CONFIG.experiments[wildcards.experiment]


def value(wildcards):
    return float(wildcards.value)


def run_of(wildcards):
    return CONFIG.run(wildcards.experiment, value(wildcards), wildcards.estimator)


# Whole experiments, maps and fits.


def simulated_points(wildcards):
    return [f"{point(wildcards.experiment, at)}/{name}.csv" for at, name in experiment(wildcards).runs()]


def solved_points(wildcards):
    return [f"{point(wildcards.experiment, at)}/theory.csv" for at in experiment(wildcards).settings]


def definition(wildcards):
    found = experiment(wildcards)
    return json.dumps({"notes": found.notes(), "experiment": found.model_dump(by_alias=True)})


def map_models(wildcards):
    """A map's arguments are named after the experiments whose models it takes."""
    names = inspect.signature(getattr(maps, wildcards.map)).parameters
    return json.dumps([CONFIG.experiments[name].model.model_dump() for name in names])


def fit_inputs(wildcards):
    return list(map(Path, CONFIG.fits[wildcards.fit].inputs))


def any_of(names):
    return "|".join(re.escape(name) for name in names) or "(?!)"


# Fig. S1b starts about seven standard deviations of a chance overlap below zero, so that no draw decides its sign.
TRAJECTORY = CONFIG.experiments["trajectory"]
TRAJECTORY_VALUE = min(TRAJECTORY.settings)
TRAJECTORY_START = -min(0.25, 50 / min(TRAJECTORY.shape(TRAJECTORY_VALUE)[1]))
TRAJECTORY_STEPS = 16


wildcard_constraints:
    experiment=any_of(CONFIG.experiments),
    estimator=any_of(CONFIG.estimator_names),
    parameter=r"[a-z_0-9]+",
    value=r"[-+.e0-9]+",
    replicate=r"[0-9]+",
    map=r"[a-z_]+",
    fit=any_of(CONFIG.fits),
