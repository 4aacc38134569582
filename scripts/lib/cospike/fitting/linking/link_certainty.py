"""How much of a link's directions the samples determine, by the spectrum of the weighted cross products."""

from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import LEAST_SIGNAL_SHARE
from cospike.fitting.counting.spiked_model import spike_overlaps
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.guards import nonzero, unit_columns
from cospike.fitting.numerics.lanczos import WeightedMatrices
from cospike.model.spec import Array


class LinkEvidence(NamedTuple):
    """Cross products whose top singular value belongs to a link, under one of their weightings.

    That weighting must not leave directions out. It would hide their noise, and the part of the factor that they hold.
    """

    matrices: WeightedMatrices  # with that weighting alone, as they are kept until all links are known
    flipped_value: float  # the top singular value that the flips give

    def certainties(self, further_links: int) -> tuple[float, float]:
        """For each of the link's ends, its expected squared cosine with what endless samples would give.

        The further links of the two views come next in the spectrum, and are no part of its noise. The flips show the
        noise that the link itself hides, which is all of it if a view has one column.
        """
        matrix = self.matrices.formed(0).astype(np.float32)
        values, vectors = spectrum.of_matrix(matrix, 1)
        if not len(values) or values[0] <= self.flipped_value**2:
            return LEAST_SIGNAL_SHARE, LEAST_SIGNAL_SHARE
        values = np.pad(values, (0, min(matrix.shape) - len(values)))
        noise = np.append(self.flipped_value**2, values[1 + further_links :])
        rows, columns = (size + 1 - min(further_links, len(values) - 1) for size in matrix.shape)
        left_overlap, right_overlap = spike_overlaps(np.append(values[0], noise), rows, columns)
        left = vectors[:, 0]
        return (
            _of_direction(left_overlap, left, self.matrices.rows.weights[0]),
            _of_direction(right_overlap, unit_columns(left @ matrix), self.matrices.columns.weights[0]),
        )


def _of_direction(overlap: float, singular_vector: Array, weights: Array) -> float:
    """A link's direction is the singular vector, weighted once more. That favours its signal over its noise."""
    squares = np.square(weights)
    noise_gain = squares @ squares / squares.sum()
    whole_gain = squares @ np.square(singular_vector)
    return max(float(1 - (1 - overlap) * noise_gain / nonzero(whole_gain)), LEAST_SIGNAL_SHARE)
