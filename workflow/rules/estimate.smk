rule estimate:
    """One estimator on every replicate of one grid point."""
    input:
        rules.generate.output,
    output:
        f"{POINT}/{{estimator}}.csv",
    log:
        result("logs", POINT_LOG, "{estimator}.log"),
    group:
        "point"
    conda:
        ENVIRONMENT
    threads: lambda wc: cost.threads(run_of(wc), *shape(wc))
    resources:
        mem_mb=lambda wc: CONFIG.memory_mb(wc.experiment, value(wc), wc.estimator),
        runtime=lambda wc: cost.minutes(run_of(wc), *shape(wc), experiment(wc).replicates),
    params:
        task=lambda wc: run_of(wc).model_dump_json(),
        code=code("jobs/estimate"),
    shell:
        "job jobs/estimate {log:q} {params.task:q} {input:q} {output:q}"


rule trajectory_amp:
    input:
        f"{point('trajectory', TRAJECTORY_VALUE)}/planted.npz",
    output:
        result("trajectory/amp.csv"),
    log:
        result("logs/trajectory/amp.log"),
    group:
        "point"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=CONFIG.memory_mb("trajectory", TRAJECTORY_VALUE, "amp"),
        runtime=5,
    params:
        task=CONFIG.run("trajectory", TRAJECTORY_VALUE, "amp").model_dump_json(),
        start=TRAJECTORY_START,
        steps=TRAJECTORY_STEPS,
        code=code("jobs/trajectory_amp"),
    shell:
        "job jobs/trajectory_amp {log:q} {params.task:q} {params.start} {params.steps} {input:q} {output:q}"
