"""A whole fit, stage by stage."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cospike.errors import InputError
from cospike.fitting import diagnostics
from cospike.fitting.axes import pairing
from cospike.fitting.axes.components import Components, describe_components
from cospike.fitting.axes.mixing import Mixing, find_mixing
from cospike.fitting.axes.rotation import rotate_alone
from cospike.fitting.constants import COARSE_WEIGHTS, FINE_WEIGHTS, MOST_COMPONENTS, TEST_LEVEL
from cospike.fitting.counting.own_factors import OwnFactors, find_own_factors, most_factors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.inference import joint_amp
from cospike.fitting.inference.start import ViewStart, start_of
from cospike.fitting.linking.search import search_links
from cospike.fitting.linking.spans import Linking, component_spans
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.numerics.patterns import rounded_weights
from cospike.fitting.predicting.predictor import Predictor
from cospike.fitting.predicting.regression import fit_regressions
from cospike.fitting.preparing.standardising import RawView, prepare
from cospike.fitting.preparing.working_view import WorkingView
from cospike.fitting.settings import Settings
from cospike.model.spec import Array
from cospike.progress import progress

logger = logging.getLogger("cospike")


@dataclass(frozen=True)
class Coverage:
    """How much of the data a fit could use."""

    samples: Array  # in each view
    matched_samples: int  # in all views
    features: Array  # that vary, in each view
    observed: Array  # the share of each view's cells that are not missing

    @classmethod
    def of(cls, views: Sequence[WorkingView]) -> "Coverage":
        present = np.array([view.present for view in views])
        features = np.array([view.shape[1] for view in views])
        cells = np.array([view.cells_by_sample[view.present].mean() for view in views])
        return cls(present.sum(axis=1), int(present.all(axis=0).sum()), features, cells / features)


class FitResult(NamedTuple):
    components: Components
    predictor: Predictor
    coverage: Coverage
    sample_noise: list[Array]
    link_pvalue: float
    iterations: int
    converged: bool
    findings: list[diagnostics.Finding]


def fit_views(raw: Sequence[RawView], covariates: Array, settings: Settings, flips: SignFlips) -> FitResult:
    """`covariates` has a row for each sample of any view, and `flips` knows the samples' groups."""
    views, outliers = zip(*(prepare(view, covariates) for view in raw))
    _check_sizes(views, [view.label for view in raw], settings.rank)
    coverage = Coverage.of(views)
    logger.info(f"Matched {coverage.matched_samples} of {len(covariates)} samples in all {len(views)} views")

    logger.info("Counting each view's factors")
    limits = [min(settings.rank, _most_components(view)) if settings.rank else most_factors(view) for view in views]
    own = [find_own_factors(view, limit, TEST_LEVEL / len(raw), flips) for view, limit in zip(views, limits)]
    del views
    if settings.rank:
        own = [found._replace(prominent=found.scores.shape[1]) for found in own]

    logger.info("Testing what the views share")
    linking, link_pvalue = _link(own, limits, bool(settings.rank), flips)
    starts = [
        start_of(found, span, settings.rank and limit, flips.rng)
        for found, span, limit in zip(own, linking.spans, limits)
    ]

    logger.info(f"Fitting {' + '.join(str(start.scores.shape[1]) for start in starts)} factors")
    own = [found._replace(view=found.view.with_plain_mean()) for found in own]
    coarse = [_with_rounded_weights(found.view, COARSE_WEIGHTS) for found in own]
    own = [found._replace(view=_with_rounded_weights(found.view, FINE_WEIGHTS)) for found in own]
    views = tuple(found.view for found in own)
    posterior = joint_amp.rescored(views, _joint_fit(coarse, starts, linking, settings))
    paired = pairing.pair_up(views, posterior, linking)
    is_whole = settings.purpose == "everything"
    mixing = find_mixing(paired.objective, paired.components) if is_whole else Mixing.none(linking.ranks)
    components, loadings, covariance = describe_components(views, posterior, paired, mixing, bool(settings.rank))

    regressions = None
    if settings.purpose != "loadings" and not settings.rank:
        regressions = fit_regressions(views, posterior, [found.surplus > 0 for found in own], flips.groups)
    units, priors = [view.units for view in views], [found.noise_prior for found in own]
    predictor = Predictor(units, loadings, components.noise_scale, priors, covariance, regressions)

    findings = list(diagnostics.check_values(raw, outliers))
    if is_whole:
        findings += diagnostics.check_fit(own, posterior, linking.ranks, bool(settings.rank), flips)
    sample_noise = [found.sample_noise for found in own]
    status = (posterior.iterations, posterior.converged)
    return FitResult(components, predictor, coverage, sample_noise, link_pvalue, *status, findings)


def _check_sizes(views: Sequence[WorkingView], labels: Sequence[str], rank: int | None) -> None:
    for view, label in zip(views, labels):
        shared = max((view.present & other.present).sum() for other in views if other is not view)
        if shared < 3:
            raise InputError(f"{label} shares {shared} samples with the other views; it needs at least 3")
    most, roomiest = max((_most_components(view), label) for view, label in zip(views, labels))
    if rank and rank > most:
        raise InputError(f"n_components={rank} is too many: no view allows more than the {most} of {roomiest}")


def _most_components(view: WorkingView) -> int:
    return max(1, min(view.free_samples - 1, view.shape[1]))


def _link(
    own: Sequence[OwnFactors], limits: Sequence[int], is_count_fixed: bool, flips: SignFlips
) -> tuple[Linking, float]:
    own_axes = list(map(_own_axes, own))
    subspaces = list(map(Subspace.of, own, own_axes))
    links, link_pvalue = search_links(subspaces, flips)
    has_room = [found.scores.shape[1] < limit for found, limit in zip(own, limits)]
    if links and is_count_fixed and not all(has_room):
        subspaces = list(map(Subspace.of, own, own_axes, has_room))
        links = search_links(subspaces, flips).links
    limits = [min(limit, MOST_COMPONENTS) if found.has_background else limit for found, limit in zip(own, limits)]
    return component_spans(subspaces, links, limits), link_pvalue


def _own_axes(own: OwnFactors) -> Array:
    view = own.view
    loadings = view.backproject(own.scores[:, : own.prominent]) / np.sqrt(view.free_samples)
    return rotate_alone(loadings, view.noise, view.free_samples)


def _with_rounded_weights(view: WorkingView, step: float) -> WorkingView:
    return view.with_weights(rounded_weights(view.weights, step))


def _joint_fit(
    views: Sequence[WorkingView], starts: Sequence[ViewStart], linking: Linking, settings: Settings
) -> joint_amp.Posterior:
    """AMP, and the axes of its factors. A sparse prior favours some axes, so it takes over once those are found."""

    def amp(state: joint_amp.Posterior) -> joint_amp.Posterior:
        steps = progress(range(settings.max_iterations), "AMP steps", open_ended=True)
        return joint_amp.run_amp(views, state, steps, settings.tolerance)

    posterior = amp(joint_amp.first_state(starts))
    if settings.purpose != "predictions" or settings.prior == "sparse":
        posterior = posterior.transformed(pairing.best_axes(views, posterior, linking))
    if settings.prior == "sparse":
        posterior = amp(posterior.with_sparse_prior())
    return posterior
