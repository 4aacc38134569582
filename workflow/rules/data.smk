rule generate:
    """The planted factors and noise seeds of one grid point."""
    input:
        due=due("generate"),
    output:
        f"{POINT}/planted.npz",
    log:
        f"{POINT_LOGS}/generate.log",
    group:
        "point"
    threads: lambda wc: threads_for(generate_mb(wc))
    resources:
        mem_mb=generate_mb,
        runtime=2,
    params:
        task=as_json(draws_of),
        packed=packed(draws_of),
        code=code("jobs/generate"),
        job=job("generate", kind=lambda wc: "packed"),
    shell:
        "{params.job} jobs/generate {log:q} {params.packed} {output:q}"


rule export:
    """One instance's matrices and planted factors, for use in other tools."""
    input:
        planted=rules.generate.output,
        due=due("export", export_mb),
    output:
        f"{POINT}/instance_{{replicate}}.npz",
    log:
        f"{POINT_LOGS}/export_{{replicate}}.log",
    threads: lambda wc: threads_for(export_mb(wc))
    resources:
        mem_mb=export_mb,
        runtime=lambda wc: 2 + export_mb(wc) // 1000,
    params:
        task=as_json(draws_of),
        code=code("jobs/export"),
        job=job("export"),
    shell:
        "{params.job} jobs/export {log:q} {params.task:q} {input.planted:q} {wildcards.replicate} {output:q}"
