# Regenerate the figures of Keup and Zdeborová (arXiv:2407.03522): `snakemake --cores N`.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/estimate.smk"
include: "workflow/rules/theory.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/check.smk"
include: "workflow/rules/fit.smk"


rule all:
    """The paper's figures and claims, and a summary of every experiment and fit that you added."""
    default_target: True
    input:
        [figure_target(script) for script in PAPER_FIGURES],
        result("claims.passed"),
        [result(name, "summary.png") for name in OWN_EXPERIMENTS],
        [result(name, "report.html") for name in CONFIG.fits],


rule extras:
    """The figures beyond the paper, and their claims."""
    input:
        [figure_target(script) for script in EXTRA_FIGURES],
        result("extras_claims.passed"),


rule check:
    """Compare this run with the committed reference numbers."""
    input:
        result("check.passed"),


onstart:
    write_provenance(CONFIG, ROOT)


onsuccess:
    logger.info(closing_summary(CONFIG))


onerror:
    logger.info(closing_summary(CONFIG))
