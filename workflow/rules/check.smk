# What the paper states, or what we do, and each simulation's theory, against what this run found.
for claims, which, scripts in (("claims", "paper", PAPER_FIGURES), ("extras_claims", "extras", EXTRA_FIGURES)):

    rule:
        name:
            claims
        input:
            tables=read_by(*scripts),
            due=due(claims),
        output:
            csv=figure(f"{claims}.csv"),
            markdown=report(figure(f"{claims}.md"), caption="../report/claims.rst", category="Claims"),
        log:
            result(f"logs/{claims}.log"),
        priority: 1  # the longest of the last jobs
        localrule: True
        params:
            task=which,
            results=results_folder,
            code=code("jobs/claims", reads="theory"),
            job=job(claims),
        shell:
            "{params.job} jobs/claims {log:q} {params.task} {params.results:q} {output.csv:q} {output.markdown:q}"


rule verdict:
    """Fails if a claim has failed."""
    input:
        table=figure("{table}.csv"),
        due=due("verdict"),
    output:
        result("{table}.passed"),
    log:
        result("logs/{table}_verdict.log"),
    wildcard_constraints:
        table="claims|extras_claims",
    localrule: True
    params:
        code=code("jobs/verdict"),
        job=job("verdict"),
    shell:
        "{params.job} jobs/verdict {log:q} {input.table:q} {output:q}"


rule key_numbers:
    input:
        tables=[table for name in PAPER_EXPERIMENTS for table in tables(name)],
        due=due("key_numbers"),
    output:
        result("numbers.csv"),
    log:
        result("logs/numbers.log"),
    localrule: True
    params:
        folders=lambda wc, input: [str(Path(table).parent) for table in input.tables[:: len(TABLES)]],
        code=code("jobs/key_numbers", reads="theory"),
        job=job("key_numbers"),
    shell:
        "{params.job} jobs/key_numbers {log:q} {output:q} {params.folders:q}"


rule compare:
    input:
        reference=ROOT / "workflow/reference" / f"{CONFIG.reference}.csv",
        numbers=rules.key_numbers.output,
        due=due("compare"),
    output:
        result("check.passed"),
    log:
        result("logs/check.log"),
    localrule: True
    params:
        task=CONFIG.matrices,
        code=code("jobs/check"),
        job=job("compare"),
    shell:
        "{params.job} jobs/check {log:q} {input.reference:q} {input.numbers:q} {params.task} {output:q}"
