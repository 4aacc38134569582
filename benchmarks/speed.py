"""The speed and memory targets of docs/performance.md: `python benchmarks/speed.py [stored] [implicit] [pipeline]`."""

import resource
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import sleep

import numpy as np

from common import ROOT, against, default_config, header, in_child, peak_bytes, seconds
from cospike.data.instance import Instance
from cospike.estimators import spectral
from cospike.estimators.amp import amp, initial, nishimori_start, step

STORED_SIZE = 15_000
SAMPLED_POINTS: dict[str, list[float]] = {
    "gaussian": [0.6],
    "sparse": [0.4],
    "cca_noise": [0.46, 1.33],
    "cca_aspect": [0.09, 10],
    "low_correlation": [0.5, 0.9],
}
"""The points at which the baseline is timed. They avoid AMP's threshold, where it is slowest."""


def instance(name: str, value: float, samples: int | None = None) -> Instance:
    draws = default_config().experiments[name].draws(value, seed=0)
    return draws.model_copy(update={"samples": samples or draws.samples}).instance(0)


def medians(*works: Callable[[], object], repeats: int) -> list[float]:
    """Timed in turns, so that a busy machine slows all alike."""

    def rested(work: Callable[[], object]) -> float:
        sleep(0.3)  # BLAS's idle threads spin for a while, and would take a core from our kernel
        return seconds(work)

    return np.median([[rested(work) for work in works] for _ in range(repeats)], axis=0).tolist()


def stored_iteration() -> list[float]:
    truth = instance("gaussian", 0.8, STORED_SIZE)
    views, state = truth.stored(truth.model), initial(truth.w, truth.model, STORED_SIZE)
    ours, blas = medians(
        lambda: step(views, truth.model, state),
        lambda: [view.S.project(w) for view, w in zip(views, truth.w)],
        repeats=21,
    )
    amp(views, truth.model, truth.w)
    spectral.pls(views, True, np.random.default_rng(0))
    return [ours, blas, peak_bytes() / (8 * STORED_SIZE**2)]


def versus_scikit_learn(name: str, value: float, estimator: str) -> list[float]:
    """Both get the same float32 arrays, and scikit-learn keeps its default tolerance, which is looser than ours."""
    from sklearn.cross_decomposition import CCA, PLSCanonical

    from cospike.estimators.cca import cca

    truth, rng = instance(name, value), np.random.default_rng(0)
    X, Y, views = truth.entries(0), truth.entries(1), truth.stored(None)
    ours = partial(cca, [X, Y], rng) if estimator == "cca" else partial(spectral.pls, views, True, rng)
    theirs = (CCA if estimator == "cca" else PLSCanonical)(1, scale=False)
    with warnings.catch_warnings(action="ignore"):  # of reaching its cap on iterations, which only saves it time
        return [*medians(ours, repeats=3), seconds(lambda: theirs.fit(X, Y))]


def stored() -> None:
    for threads in (1, 2):
        ours, blas, memory = in_child(stored_iteration, threads=threads)
        detail = f"{1e3 * ours:.0f} ms against {1e3 * blas:.0f} ms"
        against(f"stored AMP iteration / one BLAS pass, {threads} thread(s)", ours / blas, detail, most=1.25)
    against("stored peak memory / data", memory, f"2 x {STORED_SIZE} x {STORED_SIZE}, float32", most=1.3)
    cases = [("low_correlation", (0.25, 0.58, 0.9), "pls_canonical", 4), ("cca_noise", (0.25, 0.52, 1.0), "cca", 10)]
    for name, values, estimator, least in cases:
        times = np.array([in_child(versus_scikit_learn, name, value, estimator, threads=2) for value in values])
        each = ", ".join(f"{theirs / ours:.1f} at sigma {value}" for value, (ours, theirs) in zip(values, times))
        against(f"scikit-learn / our {estimator}", times[:, 1].sum() / times[:, 0].sum(), each, least=least)


def implicit_run(samples: int, steps: int, tolerance: float) -> list[float]:
    truth, before = instance("gaussian", 0.8, samples), peak_bytes()
    views = truth.implicit(truth.model)
    start = nishimori_start(views, truth.model, np.random.default_rng(0))
    found = []
    time = seconds(lambda: found.append(amp(views, truth.model, start, steps, tolerance)))
    return [time / found[0].iterations, peak_bytes() - before, peak_bytes(), found[0].converged]


def implicit() -> None:
    small, large = (np.median([in_child(implicit_run, d, 40, 0) for _ in range(3)], axis=0) for d in (15_000, 150_000))
    for what, k, unit, scale in (("time per iteration", 0, "ms", 1e3), ("memory", 1, "MB", 1e-6)):
        detail = f"{scale * small[k]:.1f} to {scale * large[k]:.1f} {unit}, 40 iterations"
        against(f"implicit {what}, d = 150,000 / 15,000", large[k] / small[k], detail, most=11)
    time, _, peak, converged = in_child(implicit_run, 10**6, 200, 1e-3)
    against(
        "implicit AMP at d = 1,000,000, GB", peak / 1e9, f"{time:.2f} s an iteration, converged: {converged}", most=4
    )


def default_run() -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile"), "--cores", "2"]
        time = seconds(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))
        made = list(Path(folder, "figures").iterdir())
        same = sum(path.read_bytes() == (ROOT / "figures" / path.name).read_bytes() for path in made)
    return [time, peak_bytes(resource.RUSAGE_CHILDREN), same, len(made)]


def baseline_point(name: str, value: float) -> dict[str, float]:
    """Seconds for one replicate, by estimator."""
    import literal

    experiment, truth, data = default_config().experiments[name], instance(name, value), []
    times = {"draw": seconds(lambda: data.extend(literal.draw(truth)))}
    estimators = [estimator for at, estimator in experiment.runs() if at == value]
    return times | {estimator: literal.time_estimator(data, truth, estimator) for estimator in estimators}


def pipeline() -> None:
    time, peak, same, made = in_child(default_run)
    against("default run on 2 cores, minutes", time / 60, f"{same} of {made} files equal those in figures/", most=6)
    against("its largest job, GB", peak / 1e9, "peak resident memory", most=2)
    hours = {}
    for name, values in SAMPLED_POINTS.items():
        experiment = default_config().experiments[name]
        sampled = [in_child(baseline_point, name, value, threads=2) for value in values]
        jobs = ["draw"] * len(experiment.settings) + [estimator for _, estimator in experiment.runs()]
        total = sum(np.mean([times[job] for times in sampled if job in times]) for job in jobs)
        hours[name] = experiment.replicates * total / 3600
    detail = f"extrapolated, in hours: {', '.join(f'{name} {h:.1f}' for name, h in hours.items())}"
    against("literal baseline / default run", 3600 * sum(hours.values()) / time, detail, least=30)


if __name__ == "__main__":
    parts = {"stored": stored, "implicit": implicit, "pipeline": pipeline}
    header("quantity", "measured", "target", "", "detail")
    for part in sys.argv[1:] or parts:
        parts[part]()
