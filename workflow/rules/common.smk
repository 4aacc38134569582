# The validated config, and the paths and parameters that the rules draw from it.

import json
import re
import shlex
import sys
from pathlib import Path

ROOT = Path(workflow.basedir)
sys.path.insert(0, str(ROOT / "scripts/lib"))  # a checkout runs its own library, whichever copy is installed

from cospike.errors import InputError
from cospike.study import run as cost
from cospike.study.config import load
from cospike.study.fingerprint import fingerprint
from cospike.study.provenance import write_provenance

ENVIRONMENT = str(ROOT / "environment.yml")

# Each figure, with the experiments and the other tables that it is drawn from.
PAPER_FIGURES = {
    "fig1_factor_graph": ["gaussian/experiment.json"],
    "fig2_phase_diagram": ["maps/phase_boundary.csv"],
    "fig3_transitions": ["gaussian", "sparse"],
    "fig4_cca": ["cca_noise", "cca_aspect"],
    "fig5_low_correlation": ["low_correlation"],
    "figS1_symmetry": [
        "maps/branches.csv",
        "trajectory/amp.csv",
        "trajectory/state_evolution.csv",
        "trajectory/experiment.json",
    ],
    "figS2_overlaps": ["maps/phase_boundary.csv", "maps/phase_overlaps.csv"],
    "figS3_transitions_v": ["gaussian", "sparse"],
    "figS4_low_correlation_v": ["low_correlation"],
}
EXTRA_FIGURES = {
    "extra1_spectral": ["spectral_equal", "spectral_unequal", "maps/thresholds_over_correlation.csv"],
    "extra2_finite_size": ["size_1", "size_2", "size_3", "size_4"],
    "extra3_sparse_phases": ["maps/sparse_phases.csv", "maps/landscapes.csv"],
    "extra4_views": ["views_1", "views_2", "views_4", "views_8", "maps/gain_from_views.csv"],
    "extra5_channels": ["mixed_channels"],
}
FIGURES = PAPER_FIGURES | EXTRA_FIGURES

# Each table of cospike.study.maps, with the experiment whose model it takes.
MAPS = {
    "phase_boundary": [],
    "phase_overlaps": [],
    "branches": ["gaussian"],
    "thresholds_over_correlation": ["spectral_equal"],
    "sparse_phases": ["sparse"],
    "landscapes": ["sparse"],
    "gain_from_views": ["views_2"],
}
TABLES = ["simulation.csv", "theory.csv", "thresholds.csv", "curves.csv", "experiment.json"]


def sources(figures):
    return list(dict.fromkeys(source for needs in figures.values() for source in needs))


try:
    CONFIG = load([ROOT / "config/config.yaml", ROOT / "config/extras.yaml"], config)
    # The extras need more memory than the rest, so they are checked only when asked for.
    WANTS_EXTRAS = any(re.search(r"extra|size_", word) for word in sys.argv[1:])
    CONFIG.check_memory(name for name in CONFIG.experiments if WANTS_EXTRAS or name not in sources(EXTRA_FIGURES))
except InputError as error:
    sys.exit(f"Error in the config: {error}")

# Without a limit, Snakemake starts a job on every core, whatever memory the rules declare.
if "mem_mb" not in workflow.global_resources.keys():
    workflow.register_resource("mem_mb", int(1000 * CONFIG.available_gb))

PAPER_EXPERIMENTS = [name for name in sources(PAPER_FIGURES) if name in CONFIG.experiments]
OWN_EXPERIMENTS = [name for name in CONFIG.experiments if name not in [*sources(FIGURES), "trajectory"]]

# The shell command `job SCRIPT LOG ARGUMENTS...` runs a script with this interpreter.
RUNNER = shlex.join(["bash", str(ROOT / "scripts/jobs/run.sh"), sys.executable])
shell.prefix(f'job() ({RUNNER} "$@");')

# Leave the progress count as the one line that a finished job prints.
logger.addFilter(lambda record: not str(record.msg).startswith(("Select jobs to execute", "Execute ")))


def result(*parts):
    return Path(CONFIG.results_dir, *parts).as_posix()


def figure(name):
    return Path(CONFIG.figures_dir, name).as_posix()


def code(script):
    """In `params`, this reruns a rule when the code that it uses changes, and not when that is only touched."""
    return fingerprint(ROOT / "scripts" / f"{script}.py")


def files(needs):
    """An experiment's name stands for all its tables."""
    return [path for need in needs for path in ([result(need)] if "." in need else tables(need))]


def tables(name):
    return [result(name, table) for table in TABLES]


def figure_target(name):
    """With the tables too: a fresh clone has the figures already, and would otherwise find nothing to do."""
    return [figure(f"{name}.pdf"), figure(f"{name}.png"), *files(FIGURES[name])]


def point(name, value):
    return result(name, "points", f"{CONFIG.experiments[name].sweep.parameter}={value!r}")


POINT = result("{experiment}", "points", "{parameter}={value}")
POINT_LOG = "{experiment}/{parameter}={value}"


def experiment(wildcards):
    return CONFIG.experiments[wildcards.experiment]


def value(wildcards):
    return float(wildcards.value)


def run_of(wildcards):
    return CONFIG.run(wildcards.experiment, value(wildcards), wildcards.estimator)


def shape(wildcards):
    return experiment(wildcards).shape(value(wildcards))


def planted_mb(wildcards):
    samples, features = shape(wildcards)
    return 300 + 24 * experiment(wildcards).replicates * (samples * len(features) + sum(features)) // 10**6


def exported_mb(wildcards):
    samples, features = shape(wildcards)
    return planted_mb(wildcards) + 4 * samples * sum(features) // 10**6


def simulated_points(wildcards):
    return [f"{point(wildcards.experiment, at)}/{name}.csv" for at, name in experiment(wildcards).runs()]


def solved_points(wildcards):
    return [f"{point(wildcards.experiment, at)}/theory.csv" for at in experiment(wildcards).settings]


def definition(wildcards):
    found = experiment(wildcards)
    return json.dumps({"notes": found.notes(), "experiment": found.model_dump(by_alias=True)})


def map_models(wildcards):
    return json.dumps([CONFIG.experiments[name].model.model_dump() for name in MAPS[wildcards.map]])


def fit_options(wildcards):
    options = CONFIG.fits[wildcards.fit].model_dump(exclude={"files"}, exclude_none=True)
    options |= {"seed": CONFIG.seed, "out": result(wildcards.fit)}
    return [f"--{key.replace('_', '-')}={setting}" for key, setting in options.items()]


def start_run():
    write_provenance(CONFIG, ROOT)
    for name, found in CONFIG.experiments.items():
        for note in found.notes():
            logger.info(f"{name}: {note}")


def any_of(names):
    return "|".join(re.escape(name) for name in names) or "(?!)"


# Fig. S1b starts about seven standard deviations of a chance overlap below zero, so that no draw decides its sign.
TRAJECTORY = CONFIG.experiments["trajectory"]
TRAJECTORY_VALUE = min(TRAJECTORY.settings)
TRAJECTORY_START = -min(0.25, 50 / min(TRAJECTORY.shape(TRAJECTORY_VALUE)[1]))
TRAJECTORY_STEPS = 16


wildcard_constraints:
    experiment=any_of(CONFIG.experiments),
    estimator=any_of(cost.Estimator.__args__),
    parameter=r"[a-z_0-9]+",
    value=r"[-+.e0-9]+",
    replicate=r"[0-9]+",
    map=any_of(MAPS),
    fit=any_of(CONFIG.fits),
