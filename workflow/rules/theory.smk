rule solve:
    """State evolution, free energy and spectral limits at one grid point."""
    output:
        f"{POINT}/theory.csv",
    log:
        f"{POINT_LOGS}/solve.log",
    group:
        "theory"
    resources:
        mem_mb=300,
        runtime=2,
    params:
        task=lambda wc: experiment(wc).settings[value(wc)].model_dump_json(),
        code=code("jobs/solve"),
        job=job_command,
    shell:
        "{params.job} jobs/solve {log:q} {params.task:q} {wildcards.value} {output:q}"


rule trace:
    """An experiment's thresholds, and its theory on a fine grid."""
    output:
        thresholds=result("{experiment}/thresholds.csv"),
        curves=result("{experiment}/curves.csv"),
    log:
        result("logs/{experiment}/trace.log"),
    group:
        "theory"
    resources:
        mem_mb=400,
        runtime=lambda wc: 10 * len(experiment(wc).model.views),
    params:
        task=lambda wc: experiment(wc).family.model_dump_json(),
        span=lambda wc: [min(experiment(wc).settings), max(experiment(wc).settings)],
        code=code("jobs/trace_curves"),
        job=job_command,
    shell:
        "{params.job} jobs/trace_curves {log:q} {params.task:q} {params.span} {output.thresholds:q} {output.curves:q}"


rule theory_map:
    """A phase diagram, or another table of pure theory."""
    output:
        result("maps/{map}.csv"),
    log:
        result("logs/maps/{map}.log"),
    group:
        "theory"
    resources:
        mem_mb=400,
        runtime=10,
    params:
        task=map_models,
        code=code("jobs/theory_map"),
        job=job_command,
    shell:
        "{params.job} jobs/theory_map {log:q} {wildcards.map} {params.task:q} {output:q}"


rule trajectory_theory:
    output:
        result("trajectory/state_evolution.csv"),
    log:
        result("logs/trajectory/state_evolution.log"),
    group:
        "theory"
    resources:
        mem_mb=300,
        runtime=2,
    params:
        task=TRAJECTORY.settings[TRAJECTORY_VALUE].model_dump_json(),
        start=TRAJECTORY_START,
        steps=TRAJECTORY_STEPS,
        code=code("jobs/trajectory_theory"),
        job=job_command,
    shell:
        "{params.job} jobs/trajectory_theory {log:q} {params.task:q} {params.start} {params.steps} {output:q}"
