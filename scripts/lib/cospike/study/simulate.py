"""Running an estimator on an instance, and scoring it against the planted factors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cospike.data.instance import Instance
from cospike.data.matrices import Matrix, Scores, Stored
from cospike.estimators import spectral
from cospike.estimators.amp import AmpEstimate, State, amp, nishimori_start
from cospike.estimators.estimate import Estimate
from cospike.estimators.relaxed_bp import relaxed_bp
from cospike.model import family
from cospike.model.spec import Array
from cospike.study.run import ON_RAW_DATA, Run
from cospike.study.tables import Row


def observe(instance: Instance, run: Run) -> list[Scores]:
    assumed = None if run.estimator in ON_RAW_DATA else run.assumed or instance.model
    if run.implicit:
        return instance.implicit(assumed)
    return instance.stored(assumed, entrywise=run.estimator in ("amp_entrywise", "relaxed_bp"))


def estimate(instance: Instance, run: Run) -> Estimate:
    model, limit, rng = run.assumed or instance.model, run.max_iterations, _start_rng(instance)
    if run.estimator == "cca":
        return _cca(instance, run, rng)
    views = observe(instance, run)
    match run.estimator:
        case "amp" | "amp_entrywise":
            return amp(views, model, nishimori_start(views, model, rng), limit)
        case "amp_spectral":
            return amp(views, model, spectral.spectral_start(views, model, rng, limit), limit)
        case "amp_informed":
            scales = np.sqrt(model.variance_w / instance.model.variance_w)
            return amp(views, model, [scale * w for scale, w in zip(scales, instance.w)], limit)
        case "relaxed_bp":
            S, R = _entries([view.S for view in views]), _entries([view.R for view in views])
            return relaxed_bp(S, R, model, nishimori_start(views, model, rng), limit)
        case "linear_amp":
            return spectral.linear_amp(views, model, rng, limit)
        case "optimal_spectral":
            return spectral.optimal_spectral(views, model, rng, limit)
        case "pls_canonical" | "pls_svd":
            return spectral.pls(views, run.estimator == "pls_canonical", rng, limit)
        case "pca":
            return spectral.pca(views, rng, limit)
        case "stacked_pca":
            return spectral.spectral(views, family.stacked(len(views)), rng, limit)
        case "sklearn_pls":
            from cospike.estimators.sklearn_pls import sklearn_pls  # imports scikit-learn

            X, Y = _entries([view.S for view in views])
            return sklearn_pls(X, Y, limit)


def simulate(value: float, instances: Iterator[Instance], run: Run) -> list[Row]:
    """The rows of `simulation.csv` for one point. `q_w` is AMP's own estimate of cs2_w: its self-overlap."""
    rows = []
    for replicate, instance in enumerate(instances):
        found, variance = estimate(instance, run), (run.assumed or instance.model).variance_w
        for z, view in enumerate(instance.model.views):
            rows.append(
                {
                    "value": value,
                    "replicate": replicate,
                    "estimator": run.estimator,
                    "view": view,
                    "cs2_w": cosine(found.w[z], instance.w[z]) ** 2,
                    "cs2_v": cosine(found.v[:, z], instance.v[:, z]) ** 2,
                    "iterations": found.iterations,
                    "converged": found.converged,
                    "q_w": np.mean(found.w[z] ** 2) / variance[z] if isinstance(found, AmpEstimate) else np.nan,
                }
            )
    return rows


def trajectory(instance: Instance, run: Run, overlap: float, steps: int) -> list[Row]:
    """AMP's signed cosines in the first view, from a random start on the Nishimori line with M_w = `overlap`."""
    rng, model = _start_rng(instance), instance.model
    spread = np.sqrt(abs(overlap) * (1 - abs(overlap)) * model.variance_w)
    start = [overlap * w + s * rng.standard_normal(len(w)) for w, s in zip(instance.w, spread)]

    def cosines(state: State) -> Row:
        return {"cs_w": cosine(state.w[0], instance.w[0]), "cs_v": cosine(state.v[:, 0], instance.v[:, 0])}

    states = amp(observe(instance, run), model, start, steps, tolerance=0, record=cosines).trajectory
    return [{"step": step, **row} for step, row in enumerate(states)]


def cosine(a: Array, b: Array) -> float:
    """Zero if either vector is."""
    norms = np.linalg.norm(a) * np.linalg.norm(b)
    return float(a @ b / norms) if norms else 0.0


def _cca(instance: Instance, run: Run, rng: np.random.Generator) -> Estimate:
    from cospike.data.compressed import Compressed  # these two import SciPy
    from cospike.estimators.cca import cca

    compressed = Compressed(instance) if run.implicit else None
    X, Y = compressed.matrices if compressed else _entries([view.S for view in observe(instance, run)])
    found = cca(X, Y, rng, run.max_iterations)
    return replace(found, v=compressed.rotate_back(found.v)) if compressed else found


def _start_rng(instance: Instance) -> np.random.Generator:
    return np.random.default_rng([*instance.seeds, 1])


def _entries(matrices: Sequence[Matrix]) -> list[Array]:
    return [matrix.entries for matrix in matrices if isinstance(matrix, Stored)]
