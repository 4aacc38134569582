rule summary:
    """Any experiment, drawn from its tables."""
    input:
        tables("{experiment}"),
    output:
        report(result("{experiment}/summary.png"), caption="../report/summary.rst", category="Experiments"),
    log:
        result("logs/{experiment}/summary.log"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        folder=lambda wc: result(wc.experiment),
        code=code("figures/summary"),
    shell:
        "job figures/summary {log:q} {params.folder:q} {output:q}"


for name, needs in FIGURES.items():

    rule:
        name:
            f"draw_{name.split('_')[0]}"
        input:
            files(needs),
        output:
            figure(f"{name}.pdf"),
            report(
                figure(f"{name}.png"),
                caption=f"../report/{name}.rst",
                category="The paper" if name in PAPER_FIGURES else "Beyond the paper",
                labels={"figure": name},
            ),
        log:
            result("logs/figures", f"{name}.log"),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            script=name,
            results=lambda wc: CONFIG.results_dir,
            code=code(f"figures/{name}"),
        shell:
            "job figures/{params.script} {log:q} {params.results:q} {output:q}"

    rule:
        name:
            name.split("_")[0]
        input:
            figure_target(name),
