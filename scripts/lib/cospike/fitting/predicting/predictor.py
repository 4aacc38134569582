"""What a fit says of samples that it has not seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from cospike.data.matrices import row_blocks
from cospike.fitting.constants import FINE_WEIGHTS
from cospike.fitting.inference.scores import ScoreEvidence
from cospike.fitting.numerics.algebra import Patterns, slices_of
from cospike.fitting.numerics.blocks import BLOCK
from cospike.fitting.predicting.classifier import Classifier
from cospike.fitting.predicting.regression import Regression
from cospike.fitting.preparing.kinds import Counts, on_additive_scale
from cospike.fitting.preparing.noise import SampleNoisePrior, with_own_weights
from cospike.fitting.preparing.standardising import RawView, standardise
from cospike.fitting.preparing.units import Units
from cospike.fitting.preparing.whitening import refuse_missing_cells
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

NEW_DEPTH_REACH = 20
"""New samples may be this many times deeper or shallower than any that was fitted. Beyond that they get a warning."""
NEW_DEPTH_TERMS = 8
"""A polynomial in log depth with this many terms follows the theory's trend over all that range."""
LEGACY_WEIGHTS = 2 ** (1 / 3)
"""Models of formats 1 and 2 round the samples' weights to powers of this, as they did when they were made."""


class SeenRows(NamedTuple):
    """The rows of a view that the fit has seen. The loadings hold their noise, and by way of that their outcome."""

    places: Array  # for each new sample, the fitted one that it repeats, or -1
    fields: Array  # fitted samples x factors: their projections on the loadings, as if those had not seen them


class NewSamples(NamedTuple):
    """Samples to score or predict. Each view has the fit's features, in the fit's order."""

    views: Sequence[RawView | None]  # None if it is not given
    covariates: Array  # a row for each sample
    seen: Sequence[SeenRows] = ()  # for every view, or for none


@dataclass(frozen=True)
class Predictor:
    """All that a fit keeps for new samples."""

    units: list[Units]
    loadings: list[Array]  # features x factors, in the units of the view's kind: the components, then the background
    noise: list[Array]
    sample_noise: list[SampleNoisePrior] | None  # None in fits of formats 1 and 2
    covariance: Array  # of all scores, factor by factor
    regressions: Sequence[Regression | None] | None
    classifiers: dict[int, Classifier] = field(default_factory=dict)  # for the views of classes
    outcomes: list[int] = field(default_factory=list)  # the views that do not enter the others' scores

    def scores(self, new: NewSamples) -> list[Array]:
        """The posterior mean of the scores in every view, samples x factors."""
        parts = []
        for rows, views in self._batches(new):
            seen = [one._replace(places=one.places[rows]) for one in new.seen]
            parts.append(self._scores(views, self.outcomes, seen))
        return [np.vstack(view) for view in zip(*parts)]

    def predict(self, new: NewSamples) -> list[Array]:
        """The expected value of every view, in its own units. An outcome is predicted from the measured views."""
        expected = [np.empty((len(new.covariates), len(units.spread))) for units in self.units]
        for rows, views in self._batches(new, dense=True):
            covariates = new.covariates[rows]
            for z, standardised in zip(self._measured, self._expected(views, self._measured)):
                expected[z][rows] = _in_own_units(views[z], standardised, covariates)
            hidden = [_absent(one.units, covariates) if z in self.outcomes else one for z, one in enumerate(views)]
            for z in self.outcomes:
                if z in self.classifiers:
                    expected[z][rows] = self._probabilities(z, hidden, covariates)
                else:
                    expected[z][rows] = _in_own_units(hidden[z], self._expected(hidden, [z])[0], covariates)
        return expected

    def standardised(self, new: NewSamples) -> Array:
        """The features of all views but the outcomes, side by side and in the fit's units. Missing cells are zero."""
        batches = (views for _, views in self._batches(new, dense=True))
        return np.vstack([np.hstack([views[z].dense() for z in self._measured]) for views in batches])

    def errors(self, new: NewSamples) -> Array:
        """Views x 2: the squared errors of predicting a view from the others, and by its mean; standardised.

        Outcomes do not serve to predict, unless there is only one other view.
        """
        sums = np.zeros((len(self.units), 2))
        for rows, views in self._batches(new, dense=True):
            for z, view in enumerate(views):
                hidden = [z, *self.outcomes] if len(self._measured) > 1 else [z]
                others = [
                    _absent(one.units, new.covariates[rows]) if y in hidden else one for y, one in enumerate(views)
                ]
                actual = view.dense()
                errors = self._expected(others, [z])[0] - actual
                if view.mask is not None:
                    errors *= view.mask
                counted = view.present & np.any([other.present for other in others], axis=0)
                sums[z] += [_sum_of_squares(view.units, part[counted]) for part in (errors, actual)]
        return sums

    @property
    def _measured(self) -> list[int]:
        return [z for z in range(len(self.units)) if z not in self.outcomes]

    def _probabilities(self, z: int, views: Sequence[WorkingView], covariates: Array) -> Array:
        """Of each class, from the measured views. A sample's own class plays no part."""
        scores, units = self._scores(views, self.outcomes), self.units[z]
        effects = units.standardised_effect_of(covariates)
        probabilities = np.empty((len(covariates), len(units.spread)))
        for rows in Patterns(np.column_stack([views[y].present for y in self._measured])).members:
            given = [y for y in self._measured if views[y].present[rows[0]]]
            sources = {y: self._completed(y, views[y], scores[y], rows) for y in given}
            probabilities[rows] = self.classifiers[z].probabilities(sources, effects[rows], len(units.spread))
        return probabilities

    def _batches(self, new: NewSamples, dense: bool = False) -> Iterator[tuple[slice, list[WorkingView]]]:
        widest = max(len(units.spread) for units in self.units)
        factors = sum(int(loadings.any(axis=0).sum()) for loadings in self.loadings)
        cost = max(factors, widest if dense else widest // 16, 1)
        for rows in row_blocks((len(new.covariates), cost), 8 * BLOCK):
            yield rows, [self._view(z, raw, rows, new.covariates[rows]) for z, raw in enumerate(new.views)]

    def _view(self, z: int, raw: RawView | None, rows: slice, covariates: Array) -> WorkingView:
        """These rows of view z, in the fit's units and with each sample's own noise."""
        units = self.units[z]
        inside = np.flatnonzero((rows.start <= raw.rows) & (raw.rows < rows.stop)) if raw else np.empty(0, int)
        if not (raw and len(inside)):
            return _absent(units, covariates)
        values = on_additive_scale(raw.values[inside], units.kind)
        if units.whitening:
            refuse_missing_cells(values, raw.label, units.own_spread > 0)
            values = units.whitening.whiten(values)
        view = standardise(values, raw.rows[inside] - rows.start, covariates, units)
        view = view.with_noise(self.noise[z][units.kept] / units.spread[units.kept])
        if not self.sample_noise or units.kind == "classes":
            return view.with_rounded_weights(LEGACY_WEIGHTS)
        view = with_own_weights(view, self._in_noise_units(z), self.sample_noise[z])
        return view.with_rounded_weights(FINE_WEIGHTS)

    def _active(self, z: int) -> Array:
        """The factors in which the view has loadings."""
        return np.flatnonzero(self.loadings[z].any(axis=0))

    def _in_noise_units(self, z: int) -> Array:
        kept = self.units[z].kept
        return self.loadings[z][:, self._active(z)][kept] / self.noise[z][kept, None]

    def _scores(
        self, views: Sequence[WorkingView], left_out: Sequence[int] = (), seen: Sequence[SeenRows] = ()
    ) -> list[Array]:
        """The posterior means. Only scores with loadings take part."""
        active = [self._active(z) for z in range(len(views))]
        W = [self._in_noise_units(z) for z in range(len(views))]
        places = np.concatenate([columns * len(views) + z for z, columns in enumerate(active)])
        fields = [view.root_weights * view.project(w) for view, w in zip(views, W)]
        for view, own, columns, (repeated, known) in zip(views, fields, active, seen):
            is_seen = repeated >= 0
            own[is_seen] = view.weights[is_seen, None] * known[repeated[is_seen]][:, columns]
        evidence = ScoreEvidence(views, W, np.hstack(fields)).without(left_out)
        V = evidence.scores(self.covariance[np.ix_(places, places)]).mean
        scores = [np.zeros((len(V), self.loadings[0].shape[1])) for _ in views]
        for out, columns, block in zip(scores, active, slices_of(list(map(len, active)))):
            out[:, columns] = V[:, block]
        return scores

    def _expected(self, views: Sequence[WorkingView], targets: Sequence[int]) -> list[Array]:
        """Those views, standardised. A sample that lacks one gets it from the regressions, if there are any."""
        scores = self._scores(views)
        patterns = Patterns(np.column_stack([view.present for view in views]))
        expected = []
        for z in targets:
            expected.append(self._signal(z, scores[z]))
            for rows in patterns.members:
                sources = [y for y, view in enumerate(views) if view.present[rows[0]]]
                if self.regressions and (regression := self.regressions[z]) and sources and z not in sources:
                    complete = {y: self._completed(y, views[y], scores[y], rows) for y in sources}
                    expected[-1][rows] = regression.predict(complete)
        return expected

    def _signal(self, z: int, scores: Array) -> Array:
        kept = self.units[z].kept
        return scores @ (self.loadings[z][kept] / self.units[z].spread[kept, None]).T

    def _completed(self, z: int, view: WorkingView, scores: Array, rows: Array) -> Array:
        if view.mask is None:
            return view.dense(rows)
        return np.where(view.mask[rows], view.dense(rows), self._signal(z, scores[rows]))


def _absent(units: Units, covariates: Array) -> WorkingView:
    """A view that none of these samples has."""
    return standardise(np.empty((0, len(units.spread))), np.empty(0, int), covariates, units)


def _sum_of_squares(units: Units, standardised: Array) -> float:
    """With the view's own features standardised, also if it was fitted on whitened ones."""
    if units.whitening:
        whitened = np.zeros((len(units.spread), len(standardised)))
        whitened[units.kept] = (standardised * units.spread[units.kept]).T
        spread = units.own_spread
        standardised = units.whitening.colour(whitened)[spread > 0] / spread[spread > 0, None]
    return float(np.square(standardised).sum())


def _in_own_units(view: WorkingView, standardised: Array, covariates: Array) -> Array:
    """The standardised values in the view's own units. Counts are at the sample's depth, or else at the mean one."""
    units = view.units
    deviation = units.effect_of(covariates)
    deviation[:, units.kept] += standardised * units.spread[units.kept]
    if units.counts:
        centre = np.nan_to_num(units.centre)
        return units.counts.expected_counts(centre + deviation, centre, np.where(view.present, view.depth, 1))
    expected = units.in_own_features((units.centre + deviation).T).T
    if units.kind == "intensities":
        return np.exp(expected)
    return expected.clip(0, 1) if units.kind == "binary" else expected


# The mean of a new sample's counts, at whatever depth it was sequenced.
#
# A fit learns from its samples how each feature's mean depends on depth. That trend holds their noise, and any biology
# that went with their depth, so it does not carry over to a study that was simply sequenced deeper. New samples get
# only the part that counting itself causes: the logarithm of a noisy count is lower on average. For negative binomial
# counts that part is known.

LOG_STEP = 0.5
"""Of the integral in `expected_stabilised`. The trapezoid rule is then exact to five digits."""


def units_for_new_samples(view: WorkingView) -> Units:
    """The view's units, with the theory's trend in depth. Over the fitted samples, each feature keeps its mean."""
    units, fitted = view.units, view.units.counts
    if not fitted:
        return units
    low, high = fitted.depth_range
    reach = np.log(NEW_DEPTH_REACH)
    counts = replace(fitted, depth_range=(low - reach, high + reach), terms=NEW_DEPTH_TERMS)
    depths = np.exp(np.linspace(*counts.depth_range, 2 * NEW_DEPTH_TERMS))
    theory = np.linalg.lstsq(counts.basis(depths), np.array([expected_stabilised(counts, one) for one in depths]))[0]

    # What the fitted trend has beyond the theory goes to the constant and the covariates, by weighted least squares.
    basis, root_weights = view.basis[view.present], np.sqrt(view.depth_weights[view.present, None])
    constant_and_covariates = np.delete(basis, np.s_[1 : fitted.terms], axis=1)
    regress = np.linalg.pinv(root_weights * constant_and_covariates, rcond=1e-6) * root_weights.T
    rest = regress @ basis @ units.trend - regress @ counts.basis(view.depth[view.present]) @ theory
    theory[0] += rest[0]
    return replace(units, counts=counts, trend=np.vstack([theory, rest[1:]]))


def expected_stabilised(counts: Counts, depth: float) -> Array:
    """E log(1 + X / (depth * knee)) for each feature, where X is negative binomial with the mean depth * rate.

    As log(1 + y) is the integral of exp(-t) (1 - exp(-t y)) / t over t > 0, only X's generating function is needed.
    """
    total = np.zeros(len(counts.rate))
    for t in np.exp(np.arange(-16, 3.5, LOG_STEP)):
        thinned_mean = -depth * counts.rate * np.expm1(-t / (depth * counts.knee))
        total -= np.exp(-t) * np.expm1(-np.log1p(counts.dispersion * thinned_mean) / counts.dispersion)
    return LOG_STEP * total
