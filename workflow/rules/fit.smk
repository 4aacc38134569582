rule fit:
    """`cospike fit` on the files of an entry under `fits`."""
    input:
        lambda wc: CONFIG.fits[wc.fit].files,
    output:
        [result("{fit}", name) for name in ("scores.csv", "scores_sd.csv", "loadings.csv", "summary.json")],
        report(result("{fit}/report.html"), category="Your data", labels={"fit": "{fit}"}),
    log:
        result("logs/{fit}/fit.log"),
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=lambda wc, input: 1000 + int(6 * input.size_mb),
        runtime=lambda wc, input: 10 + int(input.size_mb / 20),
    params:
        options=fit_options,
        code=code("jobs/fit"),
    shell:
        "job jobs/fit {log:q} fit --force {params.options:q} -- {input:q}"
