SUMMARY_TASK = task_file("summary", summary_task)


rule summary:
    """Any experiment, drawn from its tables."""
    input:
        tables=tables("{experiment}"),
        task=SUMMARY_TASK,
    output:
        report(result("{experiment}/summary.png"), caption="../report/summary.rst", category="Experiments"),
    log:
        result("logs/{experiment}/summary.log"),
    localrule: True
    params:
        runner=runner,
        task=SUMMARY_TASK,
        folder=lambda wc, input: str(Path(input[0]).parent),
    shell:
        "{params.runner} draw.py {params.task} --log {log:q} --results {params.folder:q} --output {output:q}"


# Each script in scripts/figures gets a rule that draws it, such as `draw_fig3`.
for script in FIGURES:
    drawing = f"draw_{script.name if len(FIGURES_BY_TARGET[script.target]) > 1 else script.target}"
    task = task_file(drawing, figure_task(script))

    rule:
        name:
            drawing
        input:
            tables=read_by(script),
            task=task,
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
            runner=runner,
            task=task,
            results=results_folder,
            caption=lambda wc, text=script.caption: text,
        shell:
            "{params.runner} draw.py {params.task} --log {log:q} --results {params.results:q} --output {output:q}"
