"""What a view's residuals tell of the errors of its loadings, beyond what the model assumes."""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from cospike.data.matrices import row_blocks
from cospike.fitting.numerics.guards import nonzero, unit_columns
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

MOST_CELLS = 2**23
"""Of a view, from which the spread of its residuals is measured."""
GAIN_PROBES = 8


class Residuals(NamedTuple):
    """What the factors leave of a view, in units of its noise. Of a large view, only some groups of samples."""

    rows: Array
    values: Array
    is_seen: Array
    groups: Array  # of those rows, counted from 0
    free_share: float  # of the samples' degrees of freedom, that the fit leaves

    @classmethod
    def of(cls, view: WorkingView, V: Array, slopes: Array, groups: Array) -> Self:
        present = np.flatnonzero(view.present)
        numbers = np.unique(groups[present], return_inverse=True)[1]
        step = 1 + np.prod(view.shape) // MOST_CELLS
        rows, numbers = present[numbers % step == 0], numbers[numbers % step == 0] // step
        is_seen = np.ones((len(rows), 1), bool) if view.mask is None else view.mask[rows]
        values = np.empty((len(rows), view.shape[1]), view.entries.dtype)
        for part in row_blocks(values.shape):
            j = rows[part]
            values[part] = is_seen[part] * (view.root_weights[j] * view.dense(j) / view.noise - V[j] @ slopes.T)
        return cls(rows, values, is_seen, numbers, max(view.free_samples - V.shape[1], 1) / len(present))

    def sandwich_ratio(self, influences: Array) -> Array:
        """Features x components: the sandwich estimate of a slope's variance, relative to the model's; at least 1.

        It holds for noise that is not Gaussian, that grows with a score, or that the samples of a group share.
        """
        count = self.groups.max() + 1
        if count == len(self.rows):
            observed = np.square(self.values).T @ np.square(influences, dtype=self.values.dtype)
        else:
            sums = (self.group_sums(influence, self.values) for influence in influences.T)
            observed = np.column_stack([np.vecdot(by_group.T, by_group.T) for by_group in sums])
        expected = self.is_seen.T @ np.square(influences) * self.free_share * max(count - 1, 1) / count
        return np.maximum(observed / nonzero(expected), 1)

    def group_sums(self, weights: Array, table: Array) -> Array:
        """The weighted sum of the table's rows within each group."""
        return sparse.csr_array((weights, (self.groups, np.arange(len(self.rows))))) @ table

    def excess_gain(self, influences: Array) -> Array:
        """For each component, how much more these residuals amplify an error of the loadings than white noise would.

        An error of the loadings enters the scores, and from there the loadings again. AMP's reaction term takes that
        out for white noise only. The gain is measured on errors that scores with flipped signs produce.
        """
        samples, features = self.values.shape
        signs = np.random.default_rng(0).choice([-1, 1], (self.groups.max() + 1, GAIN_PROBES))[self.groups]
        white_gain = np.square(self.values).mean() * (samples + features)
        values, units = self.values.astype(np.float32, copy=False), unit_columns(influences).astype(np.float32)
        error_squares, image_squares = np.zeros((2, influences.shape[1]))
        for probe in signs.T.astype(np.float32):
            errors = values.T @ (probe[:, None] * units)
            error_squares += np.square(errors).sum(axis=0)
            image_squares += np.square(values @ errors).sum(axis=0)
        gains = image_squares / nonzero(error_squares)
        return (gains - white_gain).clip(0) / samples
