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
    resources:
        mem_mb=400,
        runtime=lambda wc: 10 * len(experiment(wc).model.views),
    params:
        runner=runner,
        task=TRACE_TASK,
    shell:
        "{params.runner} trace_curves.py {params.task} --log {log:q} --output {output:q}"


THEORY_MAP_TASK = task_file("theory_map", map_task)


rule theory_map:
    """A phase diagram, or another table of pure theory."""
    input:
        task=THEORY_MAP_TASK,
    output:
        result("maps/{map}.csv"),
    log:
        result("logs/maps/{map}.log"),
    resources:
        mem_mb=400,
        runtime=10,
    params:
        runner=runner,
        task=THEORY_MAP_TASK,
    shell:
        "{params.runner} theory_map.py {params.task} --log {log:q} --output {output:q}"


TRAJECTORY_THEORY_TASK = task_file("trajectory_theory", trajectory_theory_task)


rule trajectory_theory:
    """Both state evolutions, step by step, for Fig. S1b."""
    input:
        task=TRAJECTORY_THEORY_TASK,
    output:
        result(TRAJECTORY, "state_evolution.csv"),
    log:
        result("logs", TRAJECTORY, "state_evolution.log"),
    resources:
        mem_mb=300,
        runtime=2,
    params:
        runner=runner,
        task=TRAJECTORY_THEORY_TASK,
    shell:
        "{params.runner} trajectory_theory.py {params.task} --log {log:q} --output {output:q}"
