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
