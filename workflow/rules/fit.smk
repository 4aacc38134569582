rule fit:
    """`cospike fit` on the files of an entry under `fits`. Their content decides on a rerun, and not their dates."""
    input:
        lambda wc: [ancient(file) for file in CONFIG.fits[wc.fit].inputs],
        refuse_early(fit_mb, result("{fit}/report.html")),
    output:
        [result("{fit}", name) for name in ("scores.csv", "scores_sd.csv", "loadings.csv", "model.npz", "summary.json")],
        report(result("{fit}/report.html"), category="Your data", labels={"fit": "{fit}"}),
    log:
        result("logs/{fit}/fit.log"),
    threads: lambda wc: threads_for(fit_mb(wc), wanted=4)
    resources:
        mem_mb=fit_mb,
        runtime=lambda wc: 10 + fit_mb(wc) // 100,
    params:
        options=lambda wc: CONFIG.fits[wc.fit].options(CONFIG.seed),
        files=lambda wc, input: input[: len(CONFIG.fits[wc.fit].files)],
        out=lambda wc, output: str(Path(output[0]).parent),
        content=lambda wc: digest(fit_inputs(wc)),
        code=code("jobs/fit"),
        job=job_command,
    shell:
        "{params.job} jobs/fit {log:q} fit --force --out={params.out:q} {params.options:q} -- {params.files:q}"
