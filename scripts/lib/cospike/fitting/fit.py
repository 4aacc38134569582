"""A whole fit, stage by stage."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cospike.fitting.axes import pairing
from cospike.fitting.axes.certainty import component_certainties
from cospike.fitting.axes.components import AllFactors, Components, describe_components, with_outcomes_as_measured
from cospike.fitting.axes.design_effects import DesignEffects
from cospike.fitting.axes.mixing import Mixing, find_mixing
from cospike.fitting.axes.significance import loading_pvalues
from cospike.fitting.axes.view_factors import ViewFactors
from cospike.fitting.checking.drift import drifting_views, pvalue_beyond_drift
from cospike.fitting.checking.misfits import Finding, check_fit, check_values
from cospike.fitting.checking.rare_groups import check_rare_groups
from cospike.fitting.constants import COARSE_WEIGHTS, FINE_WEIGHTS, LINK_LEVEL
from cospike.fitting.counting.count import count_factors, most_components, prepare_views, whiten_views
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.inference import joint_amp
from cospike.fitting.inference.scores import ScorePosterior
from cospike.fitting.inference.start import ViewStart, start_of, with_noise_beside_links
from cospike.fitting.linking.link import clearly_shared_scores, link_views
from cospike.fitting.linking.spans import Linking
from cospike.fitting.predicting.classifier import Classifier
from cospike.fitting.predicting.depth import units_for_new_samples
from cospike.fitting.predicting.predictor import Predictor
from cospike.fitting.predicting.regression import Regressor
from cospike.fitting.preparing.coverage import Coverage
from cospike.fitting.preparing.standardising import RawView, outcomes_among
from cospike.fitting.preparing.working_view import WorkingView
from cospike.fitting.settings import Settings
from cospike.model.spec import Array
from cospike.progress import progress

logger = logging.getLogger("cospike")


class FitResult(NamedTuple):
    components: Components
    separation: Array
    pvalues: list[Array] | None
    fields: list[Array] | None  # only beside an outcome
    predictor: Predictor
    coverage: Coverage
    sample_noise: list[Array]
    link_pvalue: float
    iterations: int
    converged: bool
    findings: list[Finding]


class _Found(NamedTuple):
    """What the stages before AMP find. Each list has an entry for each view."""

    own: list[OwnFactors]
    linking: Linking
    link_pvalue: float
    outliers: list[list[int]]
    flips: SignFlips  # with the groups in an order that the data give


class _Inferred(NamedTuple):
    """AMP's result, and what it was made from. Each list has an entry for each view."""

    own: list[OwnFactors]
    views: list[WorkingView]  # at the weights that the scores have
    linking: Linking
    outcomes: list[int]  # the views that are outcomes
    posterior: joint_amp.Posterior
    seen_scores: ScorePosterior  # given all views, with the outcomes


def fit_views(raw: Sequence[RawView], covariates: Array, settings: Settings, flips: SignFlips) -> FitResult:
    """`covariates` has a row for each sample of any view, and `flips` knows the samples' groups."""
    own, linking, link_pvalue, outliers, flips = _count_and_link(raw, covariates, settings, flips)
    findings = [*check_values(raw, outliers)]
    if settings.is_whole and settings.dependence == "auto" and (drifting := drifting_views(own, flips.groups)):
        seems_linked = link_pvalue <= LINK_LEVEL
        if seems_linked:
            logger.info("Testing the link again, as neighbouring samples are alike")
            link_pvalue = max(link_pvalue, pvalue_beyond_drift(own, covariates, flips.rng.spawn(1)[0]))
        kind = "drift" if seems_linked and link_pvalue > LINK_LEVEL else "neighbours"
        findings += [Finding(kind, z) for z in drifting]

    outcomes = outcomes_among([view.kind for view in raw], [view.values.shape[1] for view in raw])
    own = [with_noise_beside_links(found, linking.spans[z], z in outcomes) for z, found in enumerate(own)]
    counts = [min(settings.rank or 0, most_components(found.view)) for found in own]
    starts = [start_of(*view, flips.rng) for view in zip(own, linking.spans, counts)]

    logger.info(f"Fitting {' + '.join(map(str, linking.ranks))} components")
    own = [found._replace(view=found.view.with_plain_mean()) for found in own]
    views = [found.view.with_rounded_weights(FINE_WEIGHTS) for found in own]
    posterior = _run_amp([found.view.with_rounded_weights(COARSE_WEIGHTS) for found in own], starts, linking, settings)
    posterior, seen_scores = joint_amp.rescored(views, posterior, with_reactions=settings.is_whole)
    components, factors = _describe(_Inferred(own, views, linking, outcomes, posterior, seen_scores), settings, flips)

    units, priors = list(map(units_for_new_samples, views)), [found.noise_prior for found in own]
    predictor = Predictor(units, factors.loadings, factors.noise, priors, factors.covariance, None, outcomes=outcomes)
    if settings.purpose != "loadings":
        needs_features = [found.has_surplus or bool(outcomes) for found in own]
        regressor = Regressor(views, posterior, needs_features, flips.groups)
        predictor = _with_regressions(predictor, regressor, raw, covariates, settings.is_whole)

    if settings.is_whole:
        findings += check_fit(own, posterior, linking.ranks, flips)
        findings += check_rare_groups(own, components, flips)
    return FitResult(
        components=components,
        separation=factors.separation,
        pvalues=factors.pvalues,
        fields=factors.fields if outcomes else None,
        predictor=predictor,
        coverage=Coverage.of(views),
        sample_noise=[found.sample_noise for found in own],
        link_pvalue=link_pvalue,
        iterations=posterior.iterations,
        converged=posterior.converged,
        findings=findings,
    )


def _count_and_link(raw: Sequence[RawView], covariates: Array, settings: Settings, flips: SignFlips) -> _Found:
    prepared = prepare_views(raw, covariates, settings, flips)
    flips = prepared.flips
    if settings.noise == "correlated":
        logger.info("Learning the correlations of the noise")
        shared = clearly_shared_scores(count_factors(prepared), flips)
        prepared = whiten_views(raw, covariates, prepared, shared)

    logger.info("Counting each view's factors")
    own = count_factors(prepared)

    logger.info("Testing what the views share")
    linking, link_pvalue = link_views(own, flips, is_quick=not settings.is_whole)
    return _Found(own, linking, link_pvalue, prepared.outliers, flips)


def _run_amp(
    views: Sequence[WorkingView], starts: Sequence[ViewStart], linking: Linking, settings: Settings
) -> joint_amp.Posterior:
    """AMP, and the axes of its factors. A sparse prior favours some axes, so it takes over once those are found."""

    def amp(state: joint_amp.Posterior) -> joint_amp.Posterior:
        steps = progress(range(settings.max_iterations), "AMP steps", open_ended=True)
        return joint_amp.run_amp(views, state, steps, settings.tolerance)

    posterior = amp(joint_amp.first_state(starts))
    if settings.purpose != "predictions" or settings.prior == "sparse":
        posterior = posterior.transformed(pairing.best_axes(views, posterior, linking))
    return amp(posterior.with_sparse_prior()) if settings.prior == "sparse" else posterior


def _describe(inferred: _Inferred, settings: Settings, flips: SignFlips) -> tuple[Components, AllFactors]:
    """The components as they are reported, with their accuracies and their features' p-values."""
    own, views, linking, outcomes, posterior, seen_scores = inferred
    paired = pairing.pair_up(views, posterior, linking)
    effects = [
        DesignEffects.of(view, posterior.scores[:, block][:, :rank], flips)
        for view, block, rank in zip(views, posterior.blocks, linking.ranks)
    ]
    mixing, pvalues = Mixing.none(linking.ranks), None
    if settings.is_whole:
        mixing = find_mixing(paired.objective, paired.components, [effect.of_angles for effect in effects])
        pvalues = loading_pvalues(views, posterior, seen_scores, mixing.shares, flips.groups)

    scores = joint_amp.scored_without(outcomes, views, posterior) if outcomes else seen_scores
    by_view = []
    for z, (view, found, span) in enumerate(zip(views, own, linking.spans)):
        certainties = component_certainties(found, span, posterior, z)
        factors = ViewFactors.of(view, posterior, scores, z, mixing.shares[z], certainties)
        by_view.append(factors.with_design_effects(effects[z].of_loadings))
    components, all_factors = describe_components(by_view, pvalues, posterior, paired, mixing, settings.rank)
    return with_outcomes_as_measured(components, outcomes), all_factors


def _with_regressions(
    predictor: Predictor, regressor: Regressor, raw: Sequence[RawView], covariates: Array, is_whole: bool
) -> Predictor:
    classifiers = {}
    for z, (view, units) in enumerate(zip(raw, predictor.units)):
        if view.kind == "classes":
            regression, held_out = regressor.of_classes(z, predictor.outcomes)
            effects, classes = units.standardised_effect_of(covariates[view.rows]), view.values.argmax(axis=1)
            classifiers[z] = Classifier.learn(regression, held_out[:, view.rows], effects, classes, for_any=is_whole)
    return replace(predictor, regressions=list(map(regressor.of_view, range(len(raw)))), classifiers=classifiers)
