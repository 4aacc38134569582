rule summary:
    """Any experiment, drawn from its tables."""
    input:
        tables=tables("{experiment}"),
        due=due("summary"),
    output:
        report(result("{experiment}/summary.png"), caption="../report/summary.rst", category="Experiments"),
    log:
        result("logs/{experiment}/summary.log"),
    localrule: True
    params:
        folder=lambda wc, input: str(Path(input.tables[0]).parent),
        code=code("figures/summary", reads="theory and look"),
        job=job("summary"),
    shell:
        "{params.job} figures/summary {log:q} {params.folder:q} {output:q}"


# Each script in scripts/figures gets a rule that draws it, such as `draw_fig3`.
for script in FIGURES:
    drawing = f"draw_{script.name if len(FIGURES_BY_TARGET[script.target]) > 1 else script.target}"

    rule:
        name:
            drawing
        input:
            tables=read_by(script),
            due=due(drawing),
        output:
            figure(f"{script.name}.pdf"),
            report(
                figure(f"{script.name}.png"),
                caption="../report/figure.rst",
                category="The paper" if script.is_from_the_paper else "Beyond the paper",
                labels={"figure": script.name},
            ),
        log:
            result("logs/figures", f"{script.name}.log"),
        localrule: True
        params:
            script=script.name,
            caption=lambda wc, text=script.caption: text,
            results=results_folder,
            code=code(f"figures/{script.name}", reads="theory and look"),
            job=job(drawing),
        shell:
            "{params.job} figures/{params.script} {log:q} {params.results:q} {output:q}"
