"""A whole fit, stage by stage: prepare, whiten, count, link, run AMP, and rotate.

`cospike.fitting.results` has what follows from a fit, for whoever wants it.
"""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from cospike.fitting.axes import pairing
from cospike.fitting.checking.drift import drifting_views, pvalue_beyond_drift
from cospike.fitting.checking.misfits import Finding
from cospike.fitting.constants import COARSE_WEIGHTS, FINE_WEIGHTS, LINK_LEVEL
from cospike.fitting.counting.count import count_factors, most_components, prepare_views, whiten_views
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.inference import joint_amp
from cospike.fitting.inference.scores import ScorePosterior
from cospike.fitting.inference.start import ViewStart, start_of, with_noise_beside_links
from cospike.fitting.linking.link import Linking, clearly_shared_scores, link_views
from cospike.fitting.preparing.standardising import RawView, outcomes_among
from cospike.fitting.preparing.working_view import WorkingView
from cospike.fitting.settings import Settings
from cospike.model.spec import Array
from cospike.progress import progress

logger = logging.getLogger("cospike")


class Links(NamedTuple):
    """What the stages before AMP find."""

    linking: Linking
    pvalue: float  # of the views' independence
    drift: list[Finding]
    outliers: list[list[int]]  # of each view
    flips: SignFlips  # with the groups in an order that the data give


class Fit(NamedTuple):
    """AMP's result on the components' axes, and what it was made from. Each list has an entry for each view."""

    raw: Sequence[RawView]
    covariates: Array
    settings: Settings
    outcomes: list[int]  # the views that are outcomes
    own: list[OwnFactors]
    links: Links
    views: list[WorkingView]  # at the weights that the scores have
    posterior: joint_amp.Posterior
    seen_scores: ScorePosterior  # given all views, with the outcomes


def fit_views(raw: Sequence[RawView], covariates: Array, settings: Settings, flips: SignFlips) -> Fit:
    """`covariates` has a row for each sample of any view, and `flips` knows the samples' groups."""
    own, links = _count_and_link(raw, covariates, settings, flips)
    linking = links.linking
    outcomes = outcomes_among([view.kind for view in raw], [view.values.shape[1] for view in raw])
    own = [with_noise_beside_links(found, linking.spans[z], z in outcomes) for z, found in enumerate(own)]
    counts = [min(settings.rank or 0, most_components(found.view)) for found in own]
    starts = [start_of(*view, links.flips.rng) for view in zip(own, linking.spans, counts)]

    logger.info(f"Fitting {' + '.join(map(str, linking.ranks))} components")
    own = [found._replace(view=found.view.with_plain_mean()) for found in own]
    posterior = _run_amp([found.view.with_rounded_weights(COARSE_WEIGHTS) for found in own], starts, linking, settings)
    views = [found.view.with_rounded_weights(FINE_WEIGHTS) for found in own]
    return Fit(raw, covariates, settings, outcomes, own, links, views, *joint_amp.rescored(views, posterior))


def _count_and_link(
    raw: Sequence[RawView], covariates: Array, settings: Settings, flips: SignFlips
) -> tuple[list[OwnFactors], Links]:
    prepared = prepare_views(raw, covariates, settings, flips)
    flips = prepared.flips
    if settings.noise == "correlated":
        logger.info("Learning the correlations of the noise")
        shared = clearly_shared_scores(count_factors(prepared), flips)
        prepared = whiten_views(raw, covariates, prepared, shared)

    logger.info("Counting each view's factors")
    own, outliers = count_factors(prepared), prepared.outliers
    del prepared  # its copy of the data

    logger.info("Testing what the views share")
    linking, pvalue = link_views(own, flips, settings.flips)
    drifting = drifting_views(own, flips.groups) if settings.dependence == "auto" else []
    seems_linked = pvalue <= LINK_LEVEL
    if drifting and seems_linked:
        logger.info("Testing the link again, as neighbouring samples are alike")
        pvalue = max(pvalue, pvalue_beyond_drift(own, covariates, flips.rng.spawn(1)[0]))
    kind = "drift" if seems_linked and pvalue > LINK_LEVEL else "neighbours"
    return own, Links(linking, pvalue, [Finding(kind, z) for z in drifting], outliers, flips)


def _run_amp(
    views: Sequence[WorkingView], starts: Sequence[ViewStart], linking: Linking, settings: Settings
) -> joint_amp.Posterior:
    """AMP, and the axes of its factors. A sparse prior favours some axes, so it takes over once those are found."""

    def amp(state: joint_amp.Posterior) -> joint_amp.Posterior:
        steps = progress(range(settings.max_iterations), "AMP steps", open_ended=True)
        return joint_amp.run_amp(views, state, steps, settings.tolerance)

    posterior = amp(joint_amp.first_state(starts))
    posterior = posterior.transformed(pairing.best_axes(views, posterior, linking))
    return amp(posterior.with_sparse_prior()) if settings.prior == "sparse" else posterior
