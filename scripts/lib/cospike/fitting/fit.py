"""A whole fit, step by step."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cospike.errors import InputError
from cospike.fitting import diagnostics
from cospike.fitting.axes import pairing
from cospike.fitting.axes.components import Components, report
from cospike.fitting.axes.mixing import Mixing, find_mixing
from cospike.fitting.counting.sign_flips import FEWEST_GROUPS, Chance
from cospike.fitting.diagnostics import Finding
from cospike.fitting.inference import joint_amp as joint
from cospike.fitting.linking.search import Start, start
from cospike.fitting.numerics import patterns
from cospike.fitting.predicting.predictor import Fitted
from cospike.fitting.predicting.regression import regressions
from cospike.fitting.preparing import kinds
from cospike.fitting.preparing.working_view import PlacedValues, View
from cospike.model.spec import Array
from cospike.progress import progress

logger = logging.getLogger("cospike")
Purpose = Literal["everything", "predictions", "loadings"]
"""A fit that only serves to check another skips what its purpose does not depend on."""


@dataclass(frozen=True)
class Settings:
    rank: int | None  # None: learn each view's own
    sparse: bool
    kinds: Sequence[str]
    max_iterations: int
    tolerance: float
    purpose: Purpose = "everything"


@dataclass(frozen=True)
class Fit:
    components: Components
    fitted: Fitted
    views: list[View]
    sample_noise: list[Array]
    link_pvalue: float
    iterations: int
    converged: bool
    findings: list[Finding]


def fit(
    given: Sequence[PlacedValues], labels: Sequence[str], covariates: Array, settings: Settings, chance: Chance
) -> Fit:
    """`covariates` has a row for each sample of any view, and `chance` knows their groups."""
    views, findings = _standardised(given, labels, covariates, settings.kinds)
    _check_sizes(views, labels, settings.rank)
    matched = np.all([view.present for view in views], axis=0).sum()
    logger.info(f"Matched {matched} of {len(covariates)} samples in all {len(views)} views")

    first = start(views, settings.rank, chance)
    logger.info(f"Fitting {' + '.join(str(len(factors)) for factors in first.factors)} factors")
    posterior, paired = _joint_fit(views, first, settings)
    is_whole = settings.purpose == "everything"
    mixing = find_mixing(paired.objective, paired.components) if is_whole else Mixing.none(first.ranks)
    components, covariance = report(views, posterior, paired, mixing, settings.rank)

    between = None
    if settings.purpose != "loadings" and not settings.rank:
        between = regressions(views, posterior, [found.surplus > 0 for found in first.own], chance.groups)
    units = [view.units for view in views]
    laws = [found.law for found in first.own]
    sample_noise = [found.sample_noise for found in first.own]
    fitted = Fitted(units, components.loadings, components.noise_scale, laws, covariance, between)
    if is_whole:
        findings += _findings(views, posterior, first, settings, chance)
    status = (posterior.iterations, posterior.converged)
    return Fit(components, fitted, views, sample_noise, first.link_pvalue, *status, findings)


def _standardised(
    given: Sequence[PlacedValues], labels: Sequence[str], covariates: Array, of_kind: Sequence[str]
) -> tuple[list[View], list[Finding]]:
    views, findings = [], []
    for z, ((values, rows), label, kind) in enumerate(zip(given, labels, of_kind)):
        view, outliers = _without_outliers(PlacedValues(kinds.measured(values, kind), rows), label, covariates, kind)
        views.append(view)
        if outliers:
            findings.append(Finding("left out", z, outliers))
        if kind == "continuous" and kinds.has_stray_zeros(values):
            findings.append(Finding("zeros", z))
        elif kind == "continuous" and kinds.looks_like_counts(values):
            findings.append(Finding("counts", z))
    return views, findings


def _without_outliers(placed: PlacedValues, label: str, covariates: Array, kind: str) -> tuple[View, list[int]]:
    """An outlier can hide a lesser one, so look again after each."""
    outliers: list[int] = []
    while True:
        view = View.learn(placed, covariates, kind)
        if not view.shape[1]:
            beyond = ", beyond what the covariates explain" if covariates.size else ""
            raise InputError(f"{label}: no feature varies over at least 3 samples{beyond}")
        found = diagnostics.outlying_samples(view)
        if not len(found) or len(outliers) > len(covariates) // 20:
            return view, outliers
        outliers += found.tolist()
        stays = ~np.isin(placed.rows, found)
        placed = PlacedValues(placed.values[stays], placed.rows[stays])


def _check_sizes(views: Sequence[View], labels: Sequence[str], rank: int | None) -> None:
    for view, label in zip(views, labels):
        shared = max((view.present & other.present).sum() for other in views if other is not view)
        if shared < 3:
            raise InputError(f"{label} shares {shared} samples with the other views; it needs at least 3")
        most = min(view.free_samples - 1, view.shape[1])
        if rank and rank > most:
            raise InputError(f"n_components={rank} is too many: {label} allows at most {most}")


def _joint_fit(views: Sequence[View], first: Start, settings: Settings) -> tuple[joint.Posterior, pairing.Pairing]:
    """AMP, and the axes of its factors. A sparse prior favours some axes, so it takes over once those are found."""

    def amp(state: joint.Posterior) -> joint.Posterior:
        steps = progress(range(settings.max_iterations), "AMP steps", open_ended=True)
        return joint.run(views, state, steps, settings.tolerance)

    learnt = [view.weights for view in views]
    for view in views:
        view.restore_plain_mean()
        view.reweigh(patterns.rounded(view.weights, patterns.COARSE))
    posterior = amp(joint.first_state(views, first.factors))
    if settings.purpose != "predictions" or settings.sparse:
        posterior = posterior.turned(pairing.best_axes(views, posterior, first))
    if settings.sparse:
        posterior = amp(posterior.with_sparse_prior())
    for view, weights in zip(views, learnt):
        view.reweigh(patterns.rounded(weights, patterns.FINE))
    posterior = joint.rescored(views, posterior)
    return posterior, pairing.pair_up(views, posterior, first)


def _findings(
    views: Sequence[View], posterior: joint.Posterior, first: Start, settings: Settings, chance: Chance
) -> list[Finding]:
    findings = []
    for z, (view, W, block) in enumerate(zip(views, posterior.loadings, posterior.blocks)):
        scores = posterior.scores[:, block]
        findings += diagnostics.misfits(z, view, scores, W.mean, chance)
        if noisy := np.flatnonzero(first.own[z].sample_noise > diagnostics.NOISY).tolist():
            findings.append(Finding("noisy samples", z, noisy))
        if dominant := diagnostics.dominant_samples(scores[:, : first.ranks[z]]):
            findings.append(Finding("dominant", z, dominant))
        if settings.rank and first.own[z].surplus:
            findings.append(Finding("more structure", z))
    if chance.group_count < min(FEWEST_GROUPS, len(chance.groups)):
        findings.append(Finding("few groups", 0))
    return findings
