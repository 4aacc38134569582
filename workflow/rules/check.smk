# What the project states, and each simulation's theory, against what this run found.
for part in (PROJECT.main, PROJECT.extras):
    claims = f"{part.prefix}claims"
    task = task_file(claims, claims_task(part))

    rule:
        name:
            claims
        input:
            tables=list(map(result, claims_files(part))),
            task=task,
        output:
            csv=figure(f"{claims}.csv"),
            markdown=report(figure(f"{claims}.md"), caption="../report/claims.rst", category="Claims"),
            numbers=figure(f"{part.prefix}numbers.tex"),
        log:
            result(f"logs/{claims}.log"),
        priority: 1  # the longest of the last jobs
        localrule: True
        params:
            runner=runner,
            task=task,
            results=results_folder,
        shell:
            "{params.runner} check_claims.py {params.task} --log {log:q} --results {params.results:q} --output {output:q}"


VERDICT_TASK = task_file("verdict", verdict_task)


rule verdict:
    """Fails if a claim has failed."""
    input:
        table=figure("{table}.csv"),
        task=VERDICT_TASK,
    output:
        result("{table}.passed"),
    log:
        result("logs/{table}_verdict.log"),
    wildcard_constraints:
        table="claims|extras_claims",
    localrule: True
    params:
        runner=runner,
        task=VERDICT_TASK,
        files=files_but_the_task,
    shell:
        "{params.runner} verdict.py {params.task} --log {log:q} --input {params.files:q} --output {output:q}"


KEY_NUMBERS_TASK = task_file("key_numbers", numbers_task)


rule key_numbers:
    """The numbers of the project's experiments that `check` compares."""
    input:
        tables=[table for name in PROJECT.checked for table in tables(name)],
        task=KEY_NUMBERS_TASK,
    output:
        result("numbers.csv"),
    log:
        result("logs/numbers.log"),
    localrule: True
    params:
        runner=runner,
        task=KEY_NUMBERS_TASK,
        results=results_folder,
    shell:
        "{params.runner} key_numbers.py {params.task} --log {log:q} --results {params.results:q} --output {output:q}"


COMPARE_TASK = task_file("compare", compare_task, if_due=check_compare)


rule compare:
    """Fails if those numbers differ from the committed ones."""
    input:
        numbers=rules.key_numbers.output,
        task=COMPARE_TASK,
    output:
        result("check.passed"),
    log:
        result("logs/check.log"),
    localrule: True
    params:
        runner=runner,
        task=COMPARE_TASK,
        files=files_but_the_task,
    shell:
        "{params.runner} check.py {params.task} --log {log:q} --input {params.files:q} --output {output:q}"
