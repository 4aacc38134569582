DEFAULT_FILES = [
    *part_files(PROJECT.main),
    *map(result, PROJECT.unread),
    *(result(name, "report.html") for name in CONFIG.fits),
]


rule extras:
    """The figures beyond the paper, and their claims."""
    input:
        part_files(PROJECT.extras),


rule paper:
    """The manuscript as a PDF, with all that it shows."""
    input:
        "paper/main.pdf",
        part_files(PROJECT.main),


rule check:
    """Compare this run with the project's reference numbers."""
    input:
        result("check.passed"),


rule reference:
    """Accept this run's numbers as the reference."""
    input:
        rules.key_numbers.output,
    log:
        result("logs/reference.log"),
    localrule: True
    params:
        file=lambda wc: str(REFERENCE),
    shell:
        'mkdir -p "$(dirname {params.file:q})" && cp -v {input:q} {params.file:q} | tee {log:q}'


# A figure's or a table's name is a target. So is a figure's number, as `fig3`, unless two scripts have it.
TARGETS = [(name, script) for script in (*PROJECT.figures, *PROJECT.tables) for name in script.targets]
for target, script in TARGETS:
    if [name for name, _ in TARGETS].count(target) > 1 or is_a_rule(target):
        logger.warning(f"{script.path} cannot have the target {target}, which is taken. Ask for its file instead.")
        continue

    rule:
        name:
            target
        input:
            figure_target(script) if script.folder == "figures" else result("tables", f"{script.name}.csv"),
