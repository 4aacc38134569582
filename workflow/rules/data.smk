rule generate:
    """The planted factors and noise seeds of one grid point."""
    output:
        f"{POINT}/planted.npz",
    log:
        result("logs", POINT_LOG, "generate.log"),
    group:
        "point"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=planted_mb,
        runtime=2,
    params:
        task=lambda wc: experiment(wc).draws(value(wc), CONFIG.seed).model_dump_json(),
        code=code("jobs/generate"),
    shell:
        "job jobs/generate {log:q} {params.task:q} {output:q}"


rule export:
    """One instance's matrices and planted factors, for use in other tools."""
    input:
        rules.generate.output,
    output:
        f"{POINT}/instance_{{replicate}}.npz",
    log:
        result("logs", POINT_LOG, "export_{replicate}.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=exported_mb,
        runtime=lambda wc: 2 + exported_mb(wc) // 1000,
    params:
        code=code("jobs/export"),
    shell:
        "job jobs/export {log:q} {input:q} {wildcards.replicate} {output:q}"
