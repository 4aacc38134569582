rule estimate:
    """One estimator on every replicate of one grid point."""
    input:
        planted=rules.generate.output,
        declared=method_files,
        due=due("estimate", estimate_mb),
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
        task=lambda wc: [draws_of(wc).model_dump_json(), run_of(wc).model_dump_json()],
        packed=packed(draws_of, run_of),
        code=estimator_code,
        job=job("estimate", kind=lambda wc: "method" if run_of(wc).source else "packed"),
    shell:
        "{params.job} jobs/estimate {log:q} {params.packed} {wildcards.parameter} {input.planted:q} {output:q}"


rule trajectory_amp:
    input:
        planted=f"{point(TRAJECTORY_NAME, TRAJECTORY_VALUE)}/planted.npz",
        due=due("trajectory_amp"),
    output:
        result(TRAJECTORY_NAME, "amp.csv"),
    log:
        result("logs", TRAJECTORY_NAME, "amp.log"),
    group:
        "point"
    resources:
        mem_mb=CONFIG.memory_mb(TRAJECTORY_NAME, TRAJECTORY_VALUE, "amp"),
        runtime=5,
    params:
        task=[
            TRAJECTORY.draws(TRAJECTORY_VALUE, CONFIG.seed).model_dump_json(),
            CONFIG.run(TRAJECTORY_NAME, TRAJECTORY_VALUE, "amp").model_dump_json(),
            *TRAJECTORY_COURSE,
        ],
        code=code("jobs/trajectory_amp", estimator="amp"),
        job=job("trajectory_amp"),
    shell:
        "{params.job} jobs/trajectory_amp {log:q} {params.task:q} {input.planted:q} {output:q}"
