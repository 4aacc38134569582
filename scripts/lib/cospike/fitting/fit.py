"""A whole fit: count the factors, run AMP, and pair the factors up."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cospike.errors import InputError
from cospike.fitting import diagnostics, joint
from cospike.fitting.blocks import Table
from cospike.fitting.components import Components, report
from cospike.fitting.kinds import looks_like_counts
from cospike.fitting.new_samples import Fitted
from cospike.fitting.pairing import pair_up
from cospike.fitting.regression import regressions
from cospike.fitting.start import LEVEL, start
from cospike.fitting.view import View
from cospike.progress import progress

logger = logging.getLogger("cospike")


class Placed(NamedTuple):
    """A view's values, and the place of each row among all samples."""

    label: str
    values: Table
    rows: NDArray[np.intp]


class Finding(NamedTuple):
    """Something that the user should know."""

    kind: str
    view: int
    samples: Sequence[int] = ()


@dataclass(frozen=True)
class Settings:
    rank: int | None  # None: learn each view's own
    sparse: bool
    kinds: Sequence[str]
    max_iterations: int
    tolerance: float


@dataclass(frozen=True)
class Fit:
    components: Components
    fitted: Fitted
    views: list[View]
    link_pvalue: float
    iterations: int
    converged: bool
    findings: list[Finding]


def fit(given: Sequence[Placed], samples: int, settings: Settings, rng: np.random.Generator) -> Fit:
    views, findings = [], []
    for z, (placed, kind) in enumerate(zip(given, settings.kinds)):
        view, outliers = _without_outliers(placed, samples, kind)
        views.append(view)
        findings += [Finding("left out", z, outliers)] * bool(outliers)
        findings += [Finding("counts", z)] * (kind == "continuous" and looks_like_counts(placed.values))
    _check_sizes(views, [placed.label for placed in given], settings.rank)
    matched = np.all([view.present for view in views], axis=0).sum()
    logger.info(f"Matched {matched} of {samples} samples in all {len(views)} views")

    first = start(views, settings.rank, rng, logger.info)
    logger.info(f"Fitting {' + '.join(str(len(factors)) for factors in first.factors)} factors")
    steps = progress(range(settings.max_iterations), "AMP steps", open_ended=True)
    posterior = joint.run(views, first.factors, settings.sparse, steps, settings.tolerance)
    real = [sum(factor.is_real for factor in factors) for factors in first.factors]
    pairing = pair_up(views, posterior, real, first.link_pvalue <= LEVEL, settings.sparse, settings.rank)
    components, covariance = report(views, posterior, pairing)

    for z, (view, W, block) in enumerate(zip(views, posterior.loadings, posterior.blocks)):
        scores = posterior.scores[:, block]
        findings += [Finding(kind, z) for kind in diagnostics.misfits(view, scores, W.mean)]
        dominant = diagnostics.dominant_samples(scores[:, : real[z]]).tolist()
        findings += [Finding("dominant", z, dominant)] * bool(dominant)
    findings += [Finding("more structure", 0)] * (first.has_more and settings.rank is not None)
    between = None if settings.rank else regressions(views, posterior)
    fitted = Fitted([view.units for view in views], components.loadings, components.noise_scale, covariance, between)
    return Fit(components, fitted, views, first.link_pvalue, posterior.iterations, posterior.converged, findings)


def _without_outliers(placed: Placed, samples: int, kind: str) -> tuple[View, list[int]]:
    """An outlier can hide a lesser one, so look again after each."""
    label, values, rows = placed
    outliers: list[int] = []
    while True:
        view = View.learn(values, rows, samples, kind)
        if not view.shape[1]:
            raise InputError(f"{label}: no feature varies over at least 3 samples")
        found = diagnostics.outlying_samples(view)
        if not len(found) or len(outliers) > samples // 20:
            return view, outliers
        outliers += found.tolist()
        stays = ~np.isin(rows, found)
        values, rows = values[stays], rows[stays]


def _check_sizes(views: Sequence[View], labels: Sequence[str], rank: int | None) -> None:
    for view, label in zip(views, labels):
        shared = max((view.present & other.present).sum() for other in views if other is not view)
        if shared < 3:
            raise InputError(f"{label} shares {shared} samples with the other views; it needs at least 3")
        most = min(view.free_samples - 1, view.shape[1])
        if rank and rank > most:
            raise InputError(f"n_components={rank} is too many: {label} allows at most {most}")
