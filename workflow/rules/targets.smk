DEFAULT_FILES = [
    *(file for script in drawable(PAPER_FIGURES) for file in figure_target(script)),
    result("claims.passed"),
    *(result(name, "summary.png") for name in OWN_EXPERIMENTS),
    *(result(name, "report.html") for name in CONFIG.fits),
]


rule extras:
    """The figures beyond the paper, and their claims."""
    input:
        [figure_target(script) for script in drawable(EXTRA_FIGURES)],
        result("extras_claims.passed"),


rule check:
    """Compare this run with the committed reference numbers."""
    input:
        result("check.passed"),


# A target, such as `fig3`, stands for all scripts of that number: a user's may have one that we take later.
for target, scripts in FIGURES_BY_TARGET.items():

    rule:
        name:
            target
        input:
            lambda wc, scripts=scripts: [file for script in scripts for file in figure_target(script)],
