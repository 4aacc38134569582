"""`cospike fit`, for an entry under `fits` in the config."""

from cospike.cli import main
from cospike.runs.fits import Fit
from cospike.runs.job import Job


def run(job: Job) -> None:
    fit = Fit(**job.settings["fit"])
    options = [f"--out={job.outputs[0].parent}", *fit.options(job.settings["seed"])]
    main(["fit", "--force", *options, *fit.file_arguments(job.inputs)])
