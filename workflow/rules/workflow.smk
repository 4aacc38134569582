# cospike's workflow. A project's Snakefile sets PROJECT_SNAKEFILE to itself, includes this, and gets DEFAULT_FILES.

from snakemake.utils import min_version

min_version("9.27")


include: "common.smk"
include: "resources.smk"
include: "tasks.smk"
include: "data.smk"
include: "estimate.smk"
include: "theory.smk"
include: "aggregate.smk"
include: "fit.smk"
include: "check.smk"
include: "scripts.smk"
include: "targets.smk"


onstart:
    write_provenance(CONFIG, environment(ROOT))


onsuccess:
    logger.info(close_run(CONFIG, environment(ROOT)))


onerror:
    logger.info(close_run(CONFIG, environment(ROOT)))
