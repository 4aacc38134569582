rule claims:
    """What the paper states, and each simulation's theory, against what this run found."""
    input:
        read_by(*PAPER_FIGURES),
    output:
        csv=figure("claims.csv"),
        markdown=report(figure("claims.md"), caption="../report/claims.rst", category="Claims"),
    log:
        result("logs/claims.log"),
    localrule: True
    params:
        which="paper",
        results=results_folder,
        code=code("jobs/claims"),
        job=job_command,
    shell:
        "{params.job} jobs/claims {log:q} {params.which} {params.results:q} {output.csv:q} {output.markdown:q}"


use rule claims as extras_claims with:
    input:
        read_by(*EXTRA_FIGURES),
    output:
        csv=figure("extras_claims.csv"),
        markdown=report(figure("extras_claims.md"), caption="../report/claims.rst", category="Claims"),
    log:
        result("logs/extras_claims.log"),
    params:
        which="extras",
        results=results_folder,
        code=code("jobs/claims"),
        job=job_command,


rule verdict:
    """Fails if a claim has failed."""
    input:
        figure("{table}.csv"),
    output:
        result("{table}.passed"),
    log:
        result("logs/{table}_verdict.log"),
    wildcard_constraints:
        table="claims|extras_claims",
    localrule: True
    params:
        code=code("jobs/verdict"),
        job=job_command,
    shell:
        "{params.job} jobs/verdict {log:q} {input:q} {output:q}"


rule key_numbers:
    input:
        [tables(name) for name in PAPER_EXPERIMENTS],
    output:
        result("numbers.csv"),
    log:
        result("logs/numbers.log"),
    localrule: True
    params:
        folders=lambda wc, input: [str(Path(table).parent) for table in input[:: len(TABLES)]],
        code=code("jobs/key_numbers"),
        job=job_command,
    shell:
        "{params.job} jobs/key_numbers {log:q} {output:q} {params.folders:q}"


rule compare:
    input:
        reference=ROOT / "workflow/reference" / f"{CONFIG.reference}.csv",
        numbers=rules.key_numbers.output,
    output:
        result("check.passed"),
    log:
        result("logs/check.log"),
    localrule: True
    params:
        matrices=CONFIG.matrices,
        code=code("jobs/check"),
        job=job_command,
    shell:
        "{params.job} jobs/check {log:q} {input.reference:q} {input.numbers:q} {params.matrices} {output:q}"
