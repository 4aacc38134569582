"""Write a claims table, as CSV and as Markdown."""

from cospike.claims import extras, pages, paper
from cospike.claims.agreement import agreement
from cospike.runs.job import Job
from cospike.study.results import Results
from cospike.study.shipped import DISPLACED, shipped


def run(job: Job) -> None:
    assert job.results
    DISPLACED.set(job.settings["displaced"])
    are_extras = job.settings["claims"] == "extras_claims"
    source = extras if are_extras else paper
    curves = [curve for name in source.EXPERIMENTS for curve in agreement(name, Results(shipped(job.results, name)))]
    pages.write(source.claims(job.results), curves, are_extras, *job.outputs)
