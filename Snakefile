# Regenerate the figures of Keup and Zdeborová (arXiv:2407.03522): `snakemake --cores N`.

PROJECT_SNAKEFILE = workflow.snakefile


include: "workflow/rules/workflow.smk"


# A workflow that imports this one keeps its own default target and its own report.
if IS_MODULE:

    include: "workflow/rules/imported.smk"

else:

    report: "workflow/report/workflow.rst"

    rule all:
        """The paper's figures and claims, and a summary of every experiment and fit that you added."""
        input:
            DEFAULT_FILES,
