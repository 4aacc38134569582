# Each job reads a task file, with its settings and the hash of its code. The file is the job's input `task`, and is new
# whenever the job is due; `cospike.runs.tasks` explains. The command takes it from the parameter of the same name, so
# that a workflow which imports this one may replace a rule's inputs.

import shlex

from cospike.runs.fingerprint import fingerprint
from cospike.runs.hashes import content_hash
from cospike.runs.receipts import SUFFIX
from cospike.runs.tasks import Task, refuse_future_dates

SCRIPTS = ROOT / "scripts"


def runner(wildcards, output):
    """`python scripts/run.py`. Snakemake does not track a parameter that takes `output`, so a move reruns nothing."""
    return shlex.join([sys.executable, "-P", str(SCRIPTS / "run.py")])


def task_file(rule_name, describe, if_due=lambda wildcards: None):
    """The function from a job's wildcards to its task file.

    `describe` gives the job's settings and the hash of its code. `if_due` may refuse a job that is to run.
    """
    issued = {}

    def path(wildcards):
        (log,), (output, *_) = files_of(rule_name, "log", wildcards), files_of(rule_name, "output", wildcards)
        if output not in issued:
            issued[output] = Task(*describe(wildcards), str(log.with_name(output.name + SUFFIX)), environment(ROOT))
            with refusing():
                reason = issued[output].issue()
                if reason or not output.exists():
                    if_due(wildcards)
            if reason and output.exists():
                logger.info(f"Out of date: {output}, as {reason}", extra={"is_listing": True})
        return local(str(issued[output].path))

    return path


def files_but_the_task(wildcards, input):
    return [file for file in input if file != input.get("task")]


def files_of(rule_name, section, wildcards):
    """A rule's files for one job, with the prefix that a workflow importing this one may have given them."""
    return [Path(str(pattern).format(**wildcards)) for pattern in getattr(getattr(rules, rule_name), section)]


def prefixed(file):
    """Where a file of the config lies, under any such prefix."""
    return Path(str(rules.fit.log[0]).removesuffix(result("logs/{fit}/fit.log")), file)


def code(*scripts, **catalogue):
    """The hash of these scripts, with that part of the catalogue of estimators which they use."""
    return fingerprint(*(SCRIPTS / script for script in scripts), **catalogue)


# What each kind of job depends on.


def generate_task(wildcards):
    return settings.of_draws(CONFIG, *at(wildcards)), code("jobs/generate.py")


def export_task(wildcards):
    return settings.of_draws(CONFIG, *at(wildcards)) | {"replicate": int(wildcards.replicate)}, code("jobs/export.py")


def estimate_task(wildcards):
    """What a user's method runs is seen as it runs, and is in its receipt."""
    found = settings.of_estimate(CONFIG, *at(wildcards), wildcards.estimator)
    return found, code("jobs/estimate.py", estimator=None if found["is_users_method"] else wildcards.estimator)


def trajectory_amp_task(wildcards):
    return settings.of_trajectory_amp(CONFIG), code("jobs/trajectory_amp.py", estimator="amp")


def trajectory_theory_task(wildcards):
    return settings.of_trajectory_theory(CONFIG), code("jobs/trajectory_theory.py")


def solve_task(wildcards):
    return settings.of_solve(CONFIG, *at(wildcards)), code("jobs/solve.py", reads="theory")


def trace_task(wildcards):
    return settings.of_trace(CONFIG, wildcards.experiment), code("jobs/trace_curves.py", reads="theory")


def map_task(wildcards):
    return settings.of_map(CONFIG, wildcards.map), code("jobs/theory_map.py", reads="theory")


def simulation_task(wildcards):
    return {"points": simulated_points(wildcards)}, code("jobs/aggregate.py")


def theory_task(wildcards):
    return {"points": solved_points(wildcards)}, code("jobs/aggregate.py")


def describe_task(wildcards):
    return settings.of_description(CONFIG, wildcards.experiment), code("jobs/describe.py")


def drawing_task(name, tables):
    found = {"script": f"{name}.py", "tables": tables, "displaced": CONFIG.displaced}
    return found, code("jobs/draw.py", f"figures/{name}.py", reads="theory and look")


def summary_task(wildcards):
    return drawing_task("summary", list(TABLES))


def figure_task(script):
    def describe(wildcards):
        figure_target(script)  # which refuses a script that has a fault
        return drawing_task(script.name, script.files)

    return describe


def claims_task(claims, scripts):
    tables = [file for script in scripts for file in script.files]
    found = {"claims": claims, "tables": tables, "displaced": CONFIG.displaced}
    return lambda wildcards: (found, code("jobs/claims.py", reads="theory"))


def verdict_task(wildcards):
    return {}, code("jobs/verdict.py")


def numbers_task(wildcards):
    tables = [f"{name}/{table}" for name in PAPER_EXPERIMENTS for table in TABLES]
    return {"tables": tables}, code("jobs/key_numbers.py", reads="theory")


def compare_task(wildcards):
    reference = f"workflow/reference/{CONFIG.reference}.csv"
    found = {"reference": reference, "content": content_hash(ROOT / reference), "matrices": CONFIG.matrices}
    return found, code("jobs/check.py")


def fit_task(wildcards):
    return settings.of_fit(CONFIG, wildcards.fit), code("jobs/fit.py")


# What is refused before a job that is due.


def check_estimate(wildcards):
    estimate_mb(wildcards)
    refuse_future_dates(list(map(Path, method_files(wildcards))), "would have the results deleted; `touch` it")


def check_fit(wildcards):
    """Without its files, Snakemake would keep an earlier fit and say nothing. Only another rule could make them."""
    files = [prefixed(file) for file in fit_files(wildcards)]
    for file in files:
        if not (file.exists() or IS_MODULE or file.is_relative_to(CONFIG.results_dir)):
            raise InputError(f"fits.{wildcards.fit}: there is no file {file}")
    refuse_future_dates(files, "would have the fit's results deleted; `touch` it")
    fit_mb(wildcards)
