# Regenerate the figures of Keup and Zdeborová (arXiv:2407.03522): `snakemake --cores N`.

from snakemake.utils import min_version

min_version("9.27")
IS_MODULE = workflow.snakefile != workflow.main_snakefile


include: "workflow/rules/common.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/tasks.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/estimate.smk"
include: "workflow/rules/theory.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/check.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/targets.smk"


# A workflow that imports this one keeps its own default target and its own report.
if IS_MODULE:

    include: "workflow/rules/imported.smk"

else:

    report: "workflow/report/workflow.rst"

    rule all:
        """The paper's figures and claims, and a summary of every experiment and fit that you added."""
        input:
            DEFAULT_FILES,


onstart:
    write_provenance(CONFIG, environment(ROOT))


onsuccess:
    logger.info(close_run(CONFIG, environment(ROOT)))


onerror:
    logger.info(close_run(CONFIG, environment(ROOT)))
