rule solve:
    """State evolution, free energy and spectral limits at one grid point."""
    input:
        due=due("solve"),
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
        task=as_json(setting_of),
        packed=packed(setting_of),
        code=code("jobs/solve", reads="theory"),
        job=job("solve", kind=lambda wc: "packed"),
    shell:
        "{params.job} jobs/solve {log:q} {params.packed} {wildcards.value} {output:q}"


rule trace:
    """An experiment's thresholds, and its theory on a fine grid."""
    input:
        due=due("trace"),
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
        task=family_and_span,
        code=code("jobs/trace_curves", reads="theory"),
        job=job("trace"),
    shell:
        "{params.job} jobs/trace_curves {log:q} {params.task:q} {output.thresholds:q} {output.curves:q}"


rule theory_map:
    """A phase diagram, or another table of pure theory."""
    input:
        due=due("theory_map"),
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
        code=code("jobs/theory_map", reads="theory"),
        job=job("theory_map"),
    shell:
        "{params.job} jobs/theory_map {log:q} {wildcards.map} {params.task:q} {output:q}"


rule trajectory_theory:
    input:
        due=due("trajectory_theory"),
    output:
        result(TRAJECTORY_NAME, "state_evolution.csv"),
    log:
        result("logs", TRAJECTORY_NAME, "state_evolution.log"),
    group:
        "theory"
    resources:
        mem_mb=300,
        runtime=2,
    params:
        task=[TRAJECTORY.settings[TRAJECTORY_VALUE].model_dump_json(), *TRAJECTORY_COURSE],
        code=code("jobs/trajectory_theory"),
        job=job("trajectory_theory"),
    shell:
        "{params.job} jobs/trajectory_theory {log:q} {params.task:q} {output:q}"
