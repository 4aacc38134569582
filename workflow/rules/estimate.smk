rule estimate:
    """One estimator on every replicate of one grid point."""
    input:
        rules.generate.output,
        refuse_early(estimate_mb, f"{POINT}/{{estimator}}.csv"),
    output:
        f"{POINT}/{{estimator}}.csv",
    log:
        f"{POINT_LOGS}/{{estimator}}.log",
    group:
        "point"
    threads: lambda wc: threads_for(estimate_mb(wc), costs.threads(run_of(wc), *size(wc)[:2]))
    resources:
        mem_mb=estimate_mb,
        runtime=lambda wc: costs.minutes(run_of(wc), *size(wc)),
    params:
        task=lambda wc: run_of(wc).model_dump_json(),
        code=estimator_code,
        job=job_command,
    shell:
        "{params.job} jobs/estimate {log:q} {params.task:q} {wildcards.parameter} {input:q} {output:q}"


rule trajectory_amp:
    input:
        f"{point('trajectory', TRAJECTORY_VALUE)}/planted.npz",
    output:
        result("trajectory/amp.csv"),
    log:
        result("logs/trajectory/amp.log"),
    group:
        "point"
    resources:
        mem_mb=CONFIG.memory_mb("trajectory", TRAJECTORY_VALUE, "amp"),
        runtime=5,
    params:
        task=CONFIG.run("trajectory", TRAJECTORY_VALUE, "amp").model_dump_json(),
        start=TRAJECTORY_START,
        steps=TRAJECTORY_STEPS,
        code=code("jobs/trajectory_amp"),
        job=job_command,
    shell:
        "{params.job} jobs/trajectory_amp {log:q} {params.task:q} {params.start} {params.steps} {input:q} {output:q}"
