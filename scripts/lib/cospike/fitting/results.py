"""The functions of a fit: its components, their features' p-values, its predictions and its diagnostics."""

from typing import NamedTuple

import numpy as np

from cospike.fitting.axes import pairing
from cospike.fitting.axes.certainty import component_certainties
from cospike.fitting.axes.components import AllFactors, Components, describe_components, with_outcomes_as_measured
from cospike.fitting.axes.mixing import Mixing, find_mixing
from cospike.fitting.axes.significance import DesignEffects, loading_pvalues
from cospike.fitting.axes.view_factors import ViewFactors
from cospike.fitting.checking.misfits import Finding, check_fit, check_rare_groups, check_values
from cospike.fitting.fit import Fit
from cospike.fitting.inference import joint_amp
from cospike.fitting.predicting.classifier import Classifier
from cospike.fitting.predicting.predictor import Predictor, units_for_new_samples
from cospike.fitting.predicting.regression import Regressor
from cospike.model.spec import Array


class Description(NamedTuple):
    components: Components
    factors: AllFactors
    mixing: Mixing


def describe(fit: Fit) -> Description:
    """The components as they are reported, with their accuracies."""
    views, posterior, linking = fit.views, fit.posterior, fit.links.linking
    paired = pairing.pair_up(views, posterior, linking)
    effects = [
        DesignEffects.of(view, posterior.scores[:, block][:, :rank], fit.links.flips)
        for view, block, rank in zip(views, posterior.blocks, linking.ranks)
    ]
    mixing = find_mixing(paired.objective, paired.components, [effect.of_angles for effect in effects])
    scores = joint_amp.scored_without(fit.outcomes, views, posterior) if fit.outcomes else fit.seen_scores
    by_view = []
    for z, (view, own, span) in enumerate(zip(views, fit.own, linking.spans)):
        certainties = component_certainties(own, span, posterior, z)
        factors = ViewFactors.of(view, posterior, scores, z, mixing.shares[z], certainties)
        by_view.append(factors.with_design_effects(effects[z].of_loadings))
    components, all_factors = describe_components(by_view, posterior, paired, mixing, fit.settings.rank)
    return Description(with_outcomes_as_measured(components, fit.outcomes), all_factors, mixing)


def pvalues_of(fit: Fit, description: Description) -> list[Array]:
    """For each view, features x components; 1 where the view has no part."""
    groups, places = fit.links.flips.groups, description.factors.places
    by_factor = loading_pvalues(fit.views, fit.posterior, fit.seen_scores, description.mixing.shares, groups)
    return [np.pad(p, ((0, 0), (0, 1)), constant_values=1)[:, columns] for p, columns in zip(by_factor, places.T)]


def predictor_of(fit: Fit, factors: AllFactors, for_any: bool) -> Predictor:
    """With `for_any`, classes are calibrated for new samples with any set of views, and else for the fitted sets."""
    units, priors = list(map(units_for_new_samples, fit.views)), [own.noise_prior for own in fit.own]
    needs_features = [own.has_surplus or bool(fit.outcomes) for own in fit.own]
    regressor = Regressor(fit.views, fit.posterior, needs_features, fit.links.flips.groups)
    classifiers = {}
    for z, view in enumerate(fit.raw):
        if view.kind == "classes":
            regression, held_out = regressor.of_classes(z, fit.outcomes)
            effects, classes = units[z].standardised_effect_of(fit.covariates[view.rows]), view.values.argmax(axis=1)
            classifiers[z] = Classifier.learn(regression, held_out[:, view.rows], effects, classes, for_any)
    regressions = list(map(regressor.of_view, range(len(units))))
    return Predictor(
        units, factors.loadings, factors.noise, priors, factors.covariance, regressions, classifiers, fit.outcomes
    )


def findings_of(fit: Fit, components: Components) -> list[Finding]:
    """What a reader of the results should know."""
    links = fit.links
    return [
        *check_values(fit.raw, links.outliers),
        *links.drift,
        *check_fit(fit.own, fit.posterior, links.linking.ranks, links.flips),
        *check_rare_groups(fit.own, components, links.flips),
    ]
