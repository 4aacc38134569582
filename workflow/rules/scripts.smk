SUMMARY_TASK = task_file("summary", summary_task)


rule summary:
    """Any experiment, drawn from its tables."""
    input:
        tables=tables("{study}"),
        task=SUMMARY_TASK,
    output:
        report(result("{study}/summary.png"), caption="../report/summary.rst", category="Experiments"),
    log:
        result("logs/{study}/summary.log"),
    localrule: True
    params:
        runner=runner,
        task=SUMMARY_TASK,
        folder=lambda wc, input: str(Path(input[0]).parent),
    shell:
        "{params.runner} summary.py {params.task} --log {log:q} --results {params.folder:q} --output {output:q}"


# Each script in scripts/figures gets a rule that draws it, such as `draw_fig3_transitions`.
for script in PROJECT.figures:
    drawing = f"draw_{script.name}"
    task = task_file(drawing, script_task("draw", script))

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
                category="Beyond the paper" if script.is_extra else "The paper",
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


# And each in scripts/tables gets one that makes its table.
for script in PROJECT.tables:
    tabulating = f"tabulate_{script.name}"
    task = task_file(tabulating, script_task("tabulate", script))

    rule:
        name:
            tabulating
        input:
            tables=read_by(script),
            task=task,
        output:
            result("tables", f"{script.name}.csv"),
        log:
            result("logs/tables", f"{script.name}.log"),
        threads: threads_for(script.memory_mb)
        resources:
            mem_mb=script.memory_mb,
            runtime=10,
        params:
            runner=runner,
            task=task,
            results=results_folder,
        shell:
            "{params.runner} tabulate.py {params.task} --log {log:q} --results {params.results:q} --output {output:q}"


TYPESET_TASK = task_file("typeset", typeset_task, if_due=check_typeset)


rule typeset:
    """The manuscript, by the user's LaTeX."""
    input:
        files=manuscript_files,
        task=TYPESET_TASK,
    output:
        "paper/main.pdf",
    log:
        result("logs/paper.log"),
    localrule: True
    params:
        runner=runner,
        task=TYPESET_TASK,
        files=files_but_the_task,
    shell:
        "{params.runner} typeset.py {params.task} --log {log:q} --input {params.files:q} --output {output:q}"
