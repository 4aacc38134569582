SOLVE_TASK = task_file("solve", solve_task)


rule solve:
    """State evolution, free energy and spectral limits at one grid point."""
    input:
        task=SOLVE_TASK,
    output:
        f"{POINT}/theory.csv",
    log:
        f"{POINT_LOGS}/solve.log",
    resources:
        mem_mb=300,
        runtime=2,
    params:
        runner=runner,
        task=SOLVE_TASK,
    shell:
        "{params.runner} solve.py {params.task} --log {log:q} --output {output:q}"


TRACE_TASK = task_file("trace", trace_task)


rule trace:
    """An experiment's thresholds, and its theory on a fine grid."""
    input:
        task=TRACE_TASK,
    output:
        thresholds=result("{experiment}/thresholds.csv"),
        curves=result("{experiment}/curves.csv"),
    log:
        result("logs/{experiment}/trace.log"),
    wildcard_constraints:
        experiment=any_of(BY_POINT),
    resources:
        mem_mb=400,
        runtime=lambda wc: 10 * len(experiment(wc).model.views),
    params:
        runner=runner,
        task=TRACE_TASK,
    shell:
        "{params.runner} trace_curves.py {params.task} --log {log:q} --output {output:q}"


SOLVE_SWEEP_TASK = task_file("solve_sweep", sweep_task)


rule solve_sweep:
    """All the theory of a grid's cell, or of an experiment of theory alone."""
    input:
        task=SOLVE_SWEEP_TASK,
    output:
        [result("{experiment}", table) for table in ("theory.csv", "thresholds.csv", "curves.csv")],
    log:
        result("logs/{experiment}/sweep.log"),
    wildcard_constraints:
        experiment=any_of(folder for folder in CONFIG.cells if folder not in BY_POINT),
    resources:
        mem_mb=400,
        runtime=lambda wc: (10 + len(experiment(wc).settings) // 50) * len(experiment(wc).model.views),
    params:
        runner=runner,
        task=SOLVE_SWEEP_TASK,
    shell:
        "{params.runner} solve_sweep.py {params.task} --log {log:q} --output {output:q}"
