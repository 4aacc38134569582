rule fit:
    """`cospike fit` on the files of an entry under `fits`. Their content decides on a rerun, and not their dates."""
    input:
        views=fit_files,
        labels=fit_labels,
        due=due("fit", has_its_files, fit_mb),
    output:
        [result("{fit}", name) for name in ("scores.csv", "scores_sd.csv", "loadings.csv", "model.npz", "summary.json")],
        result("{fit}/features.csv"),
        report(result("{fit}/report.html"), category="Your data", labels={"fit": "{fit}"}),
    log:
        result("logs/{fit}/fit.log"),
    threads: lambda wc: threads_for(fit_mb(wc), wanted=4)
    resources:
        mem_mb=fit_mb,
        runtime=lambda wc: 10 + fit_mb(wc) // 100,
    params:
        task=lambda wc: CONFIG.fits[wc.fit].options(CONFIG.seed),
        files=lambda wc, input: CONFIG.fits[wc.fit].file_arguments(input.views, input.labels),
        out=lambda wc, output: str(Path(output[0]).parent),
        code=code("jobs/fit"),
        job=job("fit"),
    shell:
        "{params.job} jobs/fit {log:q} fit --force --out={params.out:q} {params.task:q} {params.files:q}"
