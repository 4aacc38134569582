# What jobs ask for, by their size.

import math

from snakemake.exceptions import WorkflowError

from cospike.runs.hashes import files_in


def size(wildcards):
    """Samples, features and replicates."""
    return *experiment(wildcards).shape(float(wildcards.value)), experiment(wildcards).replicates


def affordable(need_mb, job):
    with refusing():
        CONFIG.check_memory(need_mb, job)
    return need_mb


def size_key(wildcards):
    return f"experiments.{wildcards.experiment}.{'entries' if experiment(wildcards).entries else 'samples'}"


def generate_mb(wildcards):
    return affordable(costs.planted_mb(*size(wildcards)), f"{size_key(wildcards)}: drawing the factors")


def export_mb(wildcards):
    return affordable(costs.exported_mb(*size(wildcards)), f"{size_key(wildcards)}: the export")


def estimate_mb(wildcards):
    need_mb = costs.memory_mb(run_of(wildcards), *size(wildcards))
    return affordable(need_mb, f"{size_key(wildcards)}: {wildcards.estimator}")


def fit_mb(wildcards):
    files = [file for path in fit_files(wildcards) for file in files_in(prefixed(path))]
    return affordable(costs.fit_mb(files), f"fits.{wildcards.fit}: the fit")


def threads_for(need_mb, wanted=1):
    """A job takes the same share of the cores as of the memory, so jobs that run together also fit together."""
    try:
        cores = workflow.cores
    except WorkflowError:  # on a cluster, without --cores
        return wanted
    return max(wanted, math.ceil(cores * need_mb / (1000 * CONFIG.available_gb)))
