# Each job leaves a receipt, and runs again if that no longer holds. A rule takes part with the last input
# `due=due(NAME)`, and the params `code`, `job=job(NAME)` and, if it has settings, `task`.

from cospike.runs.alarm import ALARM, raise_alarm, why_out_of_date
from cospike.runs.environment import environment
from cospike.runs.fingerprint import fingerprint
from cospike.runs.hashes import text_hash
from cospike.runs.receipts import Recipe, named_from, read_receipt, receipt_path
from cospike.study.shipped import DISPLACED

TOLD = set()
# glibc would hand each large temporary array back to the system, and fault its pages in again for the next.
ALLOCATOR = "MALLOC_MMAP_THRESHOLD_=8000000 MALLOC_TRIM_THRESHOLD_=64000000"
VARIABLES = f"{ALLOCATOR} {DISPLACED}={shlex.quote(' '.join(CONFIG.displaced))}"


def code(script, **catalogue):
    """The hash of a script's code, with that part of the catalogue of estimators which it uses."""
    return lambda wildcards: fingerprint(ROOT / "scripts" / f"{script}.py", **catalogue)


def paths(patterns, wildcards):
    """A rule's files for one job, with the prefix that a workflow importing this one may have given them."""
    files = []
    for pattern in patterns:
        files += pattern(wildcards) if callable(pattern) else [str(pattern).format(**wildcards)]
    return [Path(file) for file in files]


def receipt_of(name, wildcards):
    (log,) = paths(getattr(rules, name).log, wildcards)
    return receipt_path(log, paths(getattr(rules, name).output, wildcards))


def recipe_of(name, wildcards):
    definition = getattr(rules, name)
    task = definition.params.get("task")
    settings = task(wildcards) if callable(task) else task
    files = paths([*definition.input[:-1], *definition.output], wildcards)
    places = named_from(receipt_of(name, wildcards), files)
    return Recipe(text_hash(json.dumps([settings, places])), definition.params.code(wildcards))


def due(name, *checks):
    """The input that makes a job run if it is out of date. One that is due must pass the `checks`, or the run stops."""

    def alarm(wildcards):
        ALARM.mkdir(parents=True, exist_ok=True)
        receipt, outputs = receipt_of(name, wildcards), paths(getattr(rules, name).output, wildcards)
        reason = why_out_of_date(receipt, outputs, recipe_of(name, wildcards))
        if reason or not outputs[0].exists():
            for check in checks:
                check(wildcards)
        if not reason:
            return ancient(local(str(ALARM)))
        if receipt not in TOLD:
            TOLD.add(receipt)
            logger.info(f"Out of date: {outputs[0]}, as {reason}")
        with refusing():
            raise_alarm([receipt, *outputs])
        return local(str(ALARM))

    return alarm


def by_content(name, wildcards, files):
    """A user's files as inputs whose dates decide nothing, since the receipt knows their content.

    They are `ancient` only once they were touched: Snakemake also ignores that another job is about to rewrite such a
    file.
    """
    receipt_file = receipt_of(name, wildcards)
    receipt = read_receipt(receipt_file)
    known = [file for file in receipt.inputs if file.exists()] if receipt else []
    were_touched = any(file.stat().st_mtime > receipt_file.stat().st_mtime for file in known)
    return [ancient(file) for file in files] if were_touched else list(files)


def job(name, kind=lambda wildcards: "plain"):
    """The command that, followed by SCRIPT LOG ARGUMENTS, runs a file of scripts/ with this Python.

    The `kind` is "packed" if the job gets its settings so, and "method" if it runs a user's own.
    Snakemake does not track a parameter that takes `output`, so moving the project or its environment reruns nothing.
    """

    def command(wildcards, input, output):
        order = {
            "recipe": recipe_of(name, wildcards),
            "environment": environment(ROOT),
            "kind": kind(wildcards),
            "inputs": [str(file) for file in input if file != input.due],
            "outputs": [str(file) for file in output],
        }
        start = shlex.join([sys.executable, "-P", str(ROOT / "scripts/jobs/start.py")])
        return f"3<<< {shlex.quote(json.dumps(order))} {VARIABLES} {start}"

    return command
