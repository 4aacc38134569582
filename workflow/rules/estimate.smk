ESTIMATE_TASK = task_file("estimate", estimate_task, if_due=check_estimate)


rule estimate:
    """One estimator on every replicate of one grid point."""
    input:
        planted=rules.generate.output,
        declared=method_files,
        task=ESTIMATE_TASK,
    output:
        f"{POINT}/{{estimator}}.csv",
    log:
        f"{POINT_LOGS}/{{estimator}}.log",
    threads: lambda wc: threads_for(estimate_mb(wc), costs.threads(run_of(wc), *size(wc)[:2]))
    resources:
        mem_mb=estimate_mb,
        runtime=lambda wc: costs.minutes(run_of(wc), *size(wc)),
    params:
        runner=runner,
        task=ESTIMATE_TASK,
        files=files_but_the_task,
    shell:
        "{params.runner} estimate.py {params.task} --log {log:q} --input {params.files:q} --output {output:q}"


TRAJECTORY_AMP_TASK = task_file("trajectory_amp", trajectory_amp_task)


rule trajectory_amp:
    """One run of AMP, step by step, for Fig. S1b."""
    input:
        planted=result(point(TRAJECTORY, TRAJECTORY_VALUE), "planted.npz"),
        task=TRAJECTORY_AMP_TASK,
    output:
        result(TRAJECTORY, "amp.csv"),
    log:
        result("logs", TRAJECTORY, "amp.log"),
    resources:
        mem_mb=CONFIG.memory_mb(TRAJECTORY, TRAJECTORY_VALUE, "amp"),
        runtime=5,
    params:
        runner=runner,
        task=TRAJECTORY_AMP_TASK,
        files=files_but_the_task,
    shell:
        "{params.runner} trajectory_amp.py {params.task} --log {log:q} --input {params.files:q} --output {output:q}"
