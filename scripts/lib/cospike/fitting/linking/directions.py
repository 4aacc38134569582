"""A link's directions in its two views, and how much of them the samples determine."""

from typing import NamedTuple, Self

import numpy as np

from cospike.fitting.constants import LEAST_SIGNAL_SHARE
from cospike.fitting.counting.spiked_model import spike_overlaps
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import residualise, span_of
from cospike.fitting.numerics.guards import nonzero, unit_columns
from cospike.model.spec import Array


class WeightedSide(NamedTuple):
    """One view's side of the weighted cross products."""

    weights: Array
    singular_vector: Array

    @property
    def direction(self) -> Array:
        return unit_columns(self.weights * self.singular_vector)

    def certainty(self, overlap: float) -> float:
        """That of the direction, from that of the singular vector. The weights favour its signal over its noise."""
        squares = np.square(self.weights)
        noise_gain = squares @ squares / squares.sum()
        whole_gain = squares @ np.square(self.singular_vector)
        return max(float(1 - (1 - overlap) * noise_gain / nonzero(whole_gain)), LEAST_SIGNAL_SHARE)


class LinkDirections(NamedTuple):
    """The top singular vectors of weighted cross products, and the spectrum that tells how far to trust them."""

    first: WeightedSide
    second: WeightedSide
    eigenvalues: Array  # the squared singular values, from the largest down
    chance_share: float  # of the top singular value, that the flips reach

    @classmethod
    def of(cls, cross: Array, weights: tuple[Array, Array], taken: tuple[Array, Array], chance_share: float) -> Self:
        """Each direction is orthogonal to the `taken` columns of its side."""
        matrix = weights[0][:, None] * cross * weights[1]
        for side_weights, side_taken in zip(weights, taken):  # the rows, and after the transposition the columns
            matrix = residualise(matrix, span_of(side_weights[:, None] * side_taken)).T
        values, vectors = spectrum.of_matrix(matrix.astype(np.float32), 1)
        left = vectors.sum(axis=1, dtype=float)  # zero if nothing is left of the matrix
        first, second = map(WeightedSide, weights, (left, unit_columns(left @ matrix)))
        return cls(first, second, np.pad(values, (0, min(matrix.shape) - len(values))), chance_share)

    def certainties(self, further_links: int) -> tuple[float, float]:
        """For each of the link's ends, its expected squared cosine with what endless samples would give.

        The further links of the two views come next in the spectrum, and are no part of its noise. The flips show the
        noise that the link itself hides, which is all of it if a view has one column.
        """
        top, others = self.eigenvalues[0], self.eigenvalues[1:]
        if not top or self.chance_share >= 1:
            return LEAST_SIGNAL_SHARE, LEAST_SIGNAL_SHARE
        values = np.concatenate([[top, top * self.chance_share**2], others[further_links:]])
        rows, columns = (len(side.weights) + 1 - min(further_links, len(others)) for side in (self.first, self.second))
        left_overlap, right_overlap = spike_overlaps(values, rows, columns)
        return self.first.certainty(left_overlap), self.second.certainty(right_overlap)
