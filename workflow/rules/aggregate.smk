AGGREGATE_SIMULATION_TASK = task_file("aggregate_simulation", simulation_task)


rule aggregate_simulation:
    """The simulations of all of an experiment's grid points, in one table."""
    input:
        points=lambda wc: list(map(result, simulated_points(wc))),
        task=AGGREGATE_SIMULATION_TASK,
    output:
        result("{experiment}/simulation.csv"),
    log:
        result("logs/{experiment}/simulation.log"),
    resources:
        mem_mb=300,
        runtime=2,
    params:
        runner=runner,
        task=AGGREGATE_SIMULATION_TASK,
        files=files_but_the_task,
    shell:
        "{params.runner} aggregate.py {params.task} --log {log:q} --input {params.files:q} --output {output:q}"


AGGREGATE_THEORY_TASK = task_file("aggregate_theory", theory_task)


rule aggregate_theory:
    """The theory of all of an experiment's grid points, in one table."""
    input:
        points=lambda wc: list(map(result, solved_points(wc))),
        task=AGGREGATE_THEORY_TASK,
    output:
        result("{experiment}/theory.csv"),
    log:
        result("logs/{experiment}/theory.log"),
    wildcard_constraints:
        experiment=any_of(BY_POINT),
    resources:
        mem_mb=300,
        runtime=2,
    params:
        runner=runner,
        task=AGGREGATE_THEORY_TASK,
        files=files_but_the_task,
    shell:
        "{params.runner} aggregate.py {params.task} --log {log:q} --input {params.files:q} --output {output:q}"


JOIN_CELLS_TASK = task_file("join_cells", cells_task)


rule join_cells:
    """One table of all cells of a grid, with a column for each axis."""
    input:
        cells=lambda wc: list(map(result, cell_tables(wc))),
        task=JOIN_CELLS_TASK,
    output:
        result("{study}/{table}.csv"),
    log:
        result("logs/{study}/{table}.log"),
    wildcard_constraints:
        study=any_of(GRIDS),
        table="simulation|theory|thresholds|curves",
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        runner=runner,
        task=JOIN_CELLS_TASK,
        results=results_folder,
    shell:
        "{params.runner} aggregate.py {params.task} --log {log:q} --results {params.results:q} --output {output:q}"


DESCRIBE_TASK = task_file("describe", describe_task)


rule describe:
    """An experiment's definition, stored beside its tables."""
    input:
        task=DESCRIBE_TASK,
    output:
        result("{study}/experiment.json"),
    log:
        result("logs/{study}/describe.log"),
    resources:
        mem_mb=300,
        runtime=2,
    params:
        runner=runner,
        task=DESCRIBE_TASK,
    shell:
        "{params.runner} describe.py {params.task} --log {log:q} --output {output:q}"
