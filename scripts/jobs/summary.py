"""Draw any experiment from its folder."""

from matplotlib.figure import Figure

from cospike.plotting import style, summary
from cospike.runs.job import Job
from cospike.study.results import Results


def run(job: Job) -> None:
    def draw() -> Figure:
        figure = Figure()
        summary.draw(figure, Results(job.results), job.results.name)
        return figure

    style.save(draw, job.outputs)
