rule aggregate_simulation:
    input:
        simulated_points,
    output:
        result("{experiment}/simulation.csv"),
    log:
        result("logs/{experiment}/simulation.log"),
    group:
        "tables"
    resources:
        mem_mb=300,
        runtime=2,
    params:
        code=code("jobs/aggregate"),
        job=job_command,
    shell:
        "{params.job} jobs/aggregate {log:q} {output:q} {input:q}"


use rule aggregate_simulation as aggregate_theory with:
    input:
        solved_points,
    output:
        result("{experiment}/theory.csv"),
    log:
        result("logs/{experiment}/theory.log"),


rule describe:
    """An experiment's definition, stored beside its tables."""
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
        job=job_command,
    shell:
        "{params.job} jobs/describe {log:q} {params.task:q} {output:q}"
