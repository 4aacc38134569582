GENERATE_TASK = task_file("generate", generate_task)


rule generate:
    """The planted factors and noise seeds of one grid point."""
    input:
        task=GENERATE_TASK,
    output:
        f"{POINT}/planted.npz",
    log:
        f"{POINT_LOGS}/generate.log",
    threads: lambda wc: threads_for(generate_mb(wc))
    resources:
        mem_mb=generate_mb,
        runtime=2,
    params:
        runner=runner,
        task=GENERATE_TASK,
    shell:
        "{params.runner} generate.py {params.task} --log {log:q} --output {output:q}"


EXPORT_TASK = task_file("export", export_task, if_due=export_mb)


rule export:
    """One instance's matrices and planted factors, for use in other tools."""
    input:
        planted=rules.generate.output,
        task=EXPORT_TASK,
    output:
        f"{POINT}/instance_{{replicate}}.npz",
    log:
        f"{POINT_LOGS}/export_{{replicate}}.log",
    threads: lambda wc: threads_for(export_mb(wc))
    resources:
        mem_mb=export_mb,
        runtime=lambda wc: 2 + export_mb(wc) // 1000,
    params:
        runner=runner,
        task=EXPORT_TASK,
        files=files_but_the_task,
    shell:
        "{params.runner} export.py {params.task} --log {log:q} --input {params.files:q} --output {output:q}"
