for table, points in (("simulation", simulated_points), ("theory", solved_points)):

    rule:
        name:
            f"aggregate_{table}"
        input:
            points=points,
            due=due(f"aggregate_{table}"),
        output:
            result("{experiment}", f"{table}.csv"),
        log:
            result("logs/{experiment}", f"{table}.log"),
        group:
            "tables"
        resources:
            mem_mb=300,
            runtime=2,
        params:
            code=code("jobs/aggregate"),
            job=job(f"aggregate_{table}"),
        shell:
            "{params.job} jobs/aggregate {log:q} {output:q} {input.points:q}"


rule describe:
    """An experiment's definition, stored beside its tables."""
    input:
        due=due("describe"),
    output:
        result("{experiment}/experiment.json"),
    log:
        result("logs/{experiment}/describe.log"),
    group:
        "tables"
    resources:
        mem_mb=300,
        runtime=2,
    params:
        task=definition,
        code=code("jobs/describe"),
        job=job("describe"),
    shell:
        "{params.job} jobs/describe {log:q} {params.task:q} {output:q}"
