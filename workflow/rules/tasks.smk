# Each job reads a task file, with its settings and the hash of its code. The file is the job's input `task`, and is new
# whenever the job is due; `cospike.runs.tasks` explains. The command takes it from the parameter of the same name, so
# that a workflow which imports this one may replace a rule's inputs.

import shlex

from cospike.claims.verdicts import KEY
from cospike.runs.fingerprint import fingerprint
from cospike.runs.hashes import content_hash
from cospike.runs.receipts import SUFFIX
from cospike.runs.tasks import Task, refuse_future_dates
from cospike.study.tables import SIMULATION

SCRIPTS = ROOT / "scripts"
REFERENCE = PROJECT_FOLDER / f"workflow/reference/{CONFIG.reference}.csv"


def runner(wildcards, output):
    """`python scripts/run.py`. Snakemake does not track a parameter that takes `output`, so a move reruns nothing."""
    return shlex.join([sys.executable, "-P", str(SCRIPTS / "run.py"), "--project", str(PROJECT_FOLDER)])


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


def code(job, *scripts, named=(), estimators=None):
    """The hash of a job's code, with the project's scripts and the `named` plug-ins, and a part of the catalogue."""
    used = [file for name, file in plugins.files().items() if name in named]
    files = [SCRIPTS / "jobs" / f"{job}.py", *(PROJECT_FOLDER / script.path for script in scripts), *used]
    return fingerprint(*files, estimators=estimators)


def plugins_of(*experiments):
    """All that these experiments name which may be a plug-in."""
    found = [CONFIG.experiments[name] for name in experiments if name in CONFIG.experiments]
    cells = [cell.experiment for one in found for cell in one.cells.values()]
    kinds = settings.kinds_in([one.model_dump(mode="json") for one in found])
    return kinds | {getattr(cell.methods.get(name), "source", name) for cell in cells for name in cell.estimators}


def theory_code(job, found):
    return code(job, named={*settings.kinds_in(found), *found["theories"].values()}, estimators="*")


def reading_code(job, files, *scripts):
    """Of a job that reads these files among the results."""
    return code(job, *scripts, named=plugins_of(*{Path(file).parts[0] for file in files}), estimators="*")


# What each kind of job depends on.


def generate_task(wildcards):
    found = settings.of_draws(CONFIG, *at(wildcards))
    return found, code("generate", named=settings.kinds_in(found))


def export_task(wildcards):
    found = settings.of_draws(CONFIG, *at(wildcards)) | {"replicate": int(wildcards.replicate)}
    return found, code("export", named=settings.kinds_in(found))


def estimate_task(wildcards):
    """What a user's method runs is seen as it runs, and is in its receipt."""
    found, name = settings.of_estimate(CONFIG, *at(wildcards), wildcards.estimator), wildcards.estimator
    ours = None if found["is_users_method"] else found["run"]["source"] or name
    return found, code("estimate", named={*settings.kinds_in(found), ours}, estimators=ours)


def solve_task(wildcards):
    found = settings.of_solve(CONFIG, *at(wildcards))
    return found, theory_code("solve", found)


def trace_task(wildcards):
    found = settings.of_trace(CONFIG, wildcards.experiment)
    return found, theory_code("trace_curves", found)


def sweep_task(wildcards):
    found = settings.of_sweep(CONFIG, wildcards.experiment)
    return found, theory_code("solve_sweep", found)


def cells_task(wildcards):
    cells, axes = cell_tables(wildcards), CONFIG.experiments[wildcards.study].grid
    columns = [*(axis.column for axis in axes), *SIMULATION]
    return {"tables": list(cells), "leads": list(cells.values()), "columns": columns}, code("aggregate")


def simulation_task(wildcards):
    return {"points": simulated_points(wildcards), "columns": SIMULATION}, code("aggregate")


def theory_task(wildcards):
    return {"points": solved_points(wildcards)}, code("aggregate")


def describe_task(wildcards):
    return settings.of_description(CONFIG, wildcards.study), code("describe")


def summary_task(wildcards):
    return {"tables": list(TABLES)}, reading_code("summary", [wildcards.study])


def faults_of(*scripts):
    return list(filter(None, map(PROJECT.objection, scripts)))


def script_task(job, script):
    found = {"script": script.path, "tables": PROJECT.read_by(script), "faults": faults_of(script)}
    return lambda wildcards: (found, reading_code(job, found["tables"], script))


def claims_files(part):
    return list(dict.fromkeys([*part.files, *PROJECT.read_by(*part.claims)]))


def claims_task(part):
    found = {"experiments": part.experiments, "held": part.held, "tables": claims_files(part)}
    found |= {"scripts": [script.path for script in part.claims], "faults": faults_of(*part.claims)}
    found["captions"] = {script.name: script.caption for script in part.figures if KEY.fullmatch(script.name)}
    return lambda wildcards: (found, reading_code("check_claims", found["tables"], *part.claims))


def manuscript_files(wildcards):
    """The numbers come first. Of the figures and the extras' numbers, it needs those that its text names."""
    sources = manuscript.sources(PROJECT_FOLDER / "paper")
    text = "".join(file.read_text(errors="replace") for file in sources if file.suffix == ".tex")
    made = [f"{script.name}.pdf" for script in PROJECT.figures if re.search(rf"\b{re.escape(script.name)}\b", text)]
    made += ["extras_numbers.tex"] if "extras_numbers" in text else []
    return [*map(figure, ["numbers.tex", *made]), *users_files([local(str(file)) for file in sources])]


def typeset_task(wildcards):
    sources = manuscript.sources(PROJECT_FOLDER / "paper")
    return {"sources": [str(file.relative_to(PROJECT_FOLDER)) for file in sources]}, code("typeset")


def verdict_task(wildcards):
    return {}, code("verdict")


def numbers_task(wildcards):
    tables = [f"{name}/{table}" for name in PROJECT.checked for table in TABLES]
    return {"tables": tables}, reading_code("key_numbers", tables)


def compare_task(wildcards):
    found = {"reference": str(REFERENCE.relative_to(PROJECT_FOLDER)), "content": content_hash(REFERENCE)}
    return found | {"matrices": CONFIG.matrices}, code("check")


def fit_task(wildcards):
    return settings.of_fit(CONFIG, wildcards.fit), code("fit")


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


def check_compare(wildcards):
    if not REFERENCE.exists():
        sys.exit(f"Error: there is no {REFERENCE} yet. The target `reference` accepts this run's numbers as such")


def check_typeset(wildcards):
    if not (PROJECT_FOLDER / "paper/main.tex").exists():
        sys.exit("Error: this project has no paper/main.tex")
    with refusing("Error"):
        manuscript.latex_commands()
