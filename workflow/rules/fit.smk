FIT_TASK = task_file("fit", fit_task, if_due=check_fit)


rule fit:
    """`cospike fit` on the files of an entry under `fits`."""
    input:
        files=fit_files,
        task=FIT_TASK,
    output:
        [result("{fit}", name) for name in ("scores.csv", "scores_sd.csv", "combined_scores.csv")],
        [result("{fit}", name) for name in ("loadings.csv", "features.csv", "summary.json")],
        [result("{fit}", name) for name in ("model.npz", "samples.npz")],
        report(result("{fit}/report.html"), category="Your data", labels={"fit": "{fit}"}),
    log:
        result("logs/{fit}/fit.log"),
    threads: lambda wc: threads_for(fit_mb(wc))
    resources:
        mem_mb=fit_mb,
        runtime=lambda wc: 10 + fit_mb(wc) // 100,
    params:
        runner=runner,
        task=FIT_TASK,
        files=files_but_the_task,
    shell:
        "{params.runner} fit.py {params.task} --log {log:q} --input {params.files:q} --output {output:q}"
