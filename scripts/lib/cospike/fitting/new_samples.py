"""What a fit says of samples that it has not seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cospike.data.matrices import row_blocks
from cospike.fitting.blocks import BLOCK, Table
from cospike.fitting.patterns import Groups, blocks_of, posterior_covariance, sample_groups, sample_precisions
from cospike.fitting.regression import Regression
from cospike.fitting.view import Units, View
from cospike.model.spec import Array

Given = Sequence[tuple[Table, NDArray[np.intp]] | None]
"""For each view, its values and the place of each row among the samples; None if it is not given."""


class Batch(NamedTuple):
    rows: slice
    views: list[View]


@dataclass(frozen=True)
class Fitted:
    """All that a fit keeps for new samples."""

    units: list[Units]
    loadings: list[Array]  # features x components, in the units of the view's kind
    noise: list[Array]
    covariance: Array  # of all scores, component by component
    regressions: list[Regression] | None

    def scores(self, given: Given, samples: int) -> list[Array]:
        parts = [self._scores(views) for _, views in self._batches(given, samples)]
        return [np.vstack(view) for view in zip(*parts)]

    def predict(self, given: Given, samples: int) -> list[Array]:
        """The expected value of every view, in its own units."""
        expected = [np.empty((samples, len(units.spread))) for units in self.units]
        for rows, views in self._batches(given, samples, dense=True):
            for out, view, standardised in zip(expected, views, self._expected(views)):
                out[rows] = _in_own_units(view, standardised)
        return expected

    def errors(self, given: Given, samples: int) -> Array:
        """Views x 2: the squared errors of predicting a view from the others, and by its mean; standardised."""
        sums = np.zeros((len(self.units), 2))
        for _, views in self._batches(given, samples, dense=True):
            are_several = np.sum([view.present for view in views], axis=0) > 1
            for z, view in enumerate(views):
                others = [*views[:z], _absent(view.units, view.shape[0]), *views[z + 1 :]]
                actual = view.dense()
                errors = self._expected(others, only=z)[0] - actual
                if view.holes is not None:
                    errors[view.holes.nonzero()] = 0
                rows = view.present & are_several
                sums[z] += np.square(errors[rows]).sum(), np.square(actual[rows]).sum()
        return sums

    def _batches(self, given: Given, samples: int, dense: bool = False) -> Iterator[Batch]:
        widest = max(len(units.spread) for units in self.units)
        cost = max(len(self.covariance) ** 2, widest if dense else widest // 16, 1)
        for rows in row_blocks((samples, cost), 8 * BLOCK):
            size = min(rows.stop, samples) - rows.start
            views = []
            for view, units, noise in zip(given, self.units, self.noise):
                inside = np.flatnonzero((rows.start <= view[1]) & (view[1] < rows.stop)) if view else np.empty(0, int)
                if view and len(inside):
                    views.append(View(view[0][inside], view[1][inside] - rows.start, size, units))
                else:
                    views.append(_absent(units, size))
                views[-1].noise = noise[units.kept] / units.spread[units.kept]
            yield Batch(rows, views)

    def _in_noise_units(self, z: int) -> Array:
        kept = self.units[z].kept
        return self.loadings[z][kept] / self.noise[z][kept, None]

    def _scores(self, views: Sequence[View]) -> list[Array]:
        """The posterior means. Only scores with loadings take part."""
        count = self.loadings[0].shape[1]
        active = [np.flatnonzero(loadings.any(axis=0)) for loadings in self.loadings]
        W = [self._in_noise_units(z)[:, columns] for z, columns in enumerate(active)]
        places = np.concatenate([columns * len(views) + z for z, columns in enumerate(active)])
        groups: Groups = sample_groups(views)
        covariances = posterior_covariance(self.covariance[np.ix_(places, places)], sample_precisions(views, W, groups))
        V = groups.apply(covariances, np.hstack([view.root * view.project(w) for view, w in zip(views, W)]))
        scores = [np.zeros((len(V), count)) for _ in views]
        for out, columns, block in zip(scores, active, blocks_of(W)):
            out[:, columns] = V[:, block]
        return scores

    def _expected(self, views: Sequence[View], only: int | None = None) -> list[Array]:
        """Standardised. A sample that lacks a view gets it from the regressions, if there are any."""
        scores = self._scores(views)
        expected = []
        for z in range(len(views)) if only is None else [only]:
            expected.append(self._signal(z, scores[z]))
            if self.regressions is None:
                continue
            patterns = Groups(np.column_stack([view.present for view in views]))
            for pattern, first in enumerate(patterns.first):
                sources = [y for y, view in enumerate(views) if view.present[first]]
                if sources and z not in sources:
                    rows = np.flatnonzero(patterns.index == pattern)
                    complete = {y: self._completed(y, views[y], scores[y], rows) for y in sources}
                    expected[-1][rows] = self.regressions[z].predict(complete)
        return expected

    def _signal(self, z: int, scores: Array) -> Array:
        kept = self.units[z].kept
        return scores @ (self.loadings[z][kept] / self.units[z].spread[kept, None]).T

    def _completed(self, z: int, view: View, scores: Array, rows: Array) -> Array:
        if view.holes is None:
            return view.dense(rows)
        return np.where(view.holes[rows].toarray() > 0, self._signal(z, scores[rows]), view.dense(rows))


def _absent(units: Units, samples: int) -> View:
    return View(np.empty((0, len(units.spread))), np.empty(0, int), samples, units)


def _in_own_units(view: View, standardised: Array) -> Array:
    """Counts are at the sample's own depth, or at the mean depth if it lacks the view."""
    units = view.units
    deviation = np.zeros((len(standardised), len(units.spread)))
    deviation[:, units.kept] = standardised * units.spread[units.kept]
    if units.counts:
        centre = np.nan_to_num(units.centre)
        return units.counts.unbend(centre + deviation, centre, np.where(view.present, view.depth, 1))
    expected = units.centre + deviation
    return expected.clip(0, 1) if units.kind == "binary" else expected
