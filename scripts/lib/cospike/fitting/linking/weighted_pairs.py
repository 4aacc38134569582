"""The best-correlated directions of two views, for each weighting of the one against each of the other."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import FEWEST_LANCZOS_STEPS, LANCZOS_STEPS_PER_ROOT, STEPS_FOR_DIRECTIONS
from cospike.fitting.numerics.algebra import residualise
from cospike.fitting.numerics.guards import unit_columns
from cospike.fitting.numerics.lanczos import WeightedMatrices, Weightings, top_singular_values, top_singular_vectors
from cospike.model.spec import Array


class Proposal(NamedTuple):
    """What one pair of weightings finds: a unit vector over each view's directions."""

    first: Array
    second: Array


class FilterPair:
    """Every pair of a weighting of the first view and one of the second. Each set is directions x weightings."""

    def __init__(self, first: Array, second: Array) -> None:
        self.first, self.second = first.T, second.T
        self.first_places, self.second_places = np.indices((len(self.first), len(self.second))).reshape(2, -1)
        self.leading = np.s_[..., : len(first), : len(second)]
        shorter_side = min(len(first), len(second))
        self.steps = max(FEWEST_LANCZOS_STEPS, round(LANCZOS_STEPS_PER_ROOT * shorter_side**0.5))

    def flipped_values(self, crosses: Array) -> Array:
        """Flips x pairs of weightings: the top singular values for a stack of the directions' cross products."""
        rows = Weightings.of(self.first[self.first_places].astype(crosses.dtype))
        columns = Weightings.of(self.second[self.second_places].astype(crosses.dtype))
        return self.top_values(WeightedMatrices(crosses[self.leading], rows, columns))

    def weighted(self, cross: Array, left_taken: Array, right_taken: Array) -> WeightedMatrices:
        """The cross products under each pair of weightings, for directions that are orthogonal to the taken ones."""
        rows = _weightings_avoiding(self.first, left_taken).selected(self.first_places)
        columns = _weightings_avoiding(self.second, right_taken).selected(self.second_places)
        return WeightedMatrices(cross[self.leading], rows, columns)

    def top_values(self, matrices: WeightedMatrices) -> Array:
        """The data get the same steps as their flips, so the test is valid however rough the values are."""
        return top_singular_values(matrices, self.steps)

    def proposals(self, matrices: WeightedMatrices, is_wanted: Array, sizes: tuple[int, int]) -> Iterator[Proposal]:
        """Those of the wanted pairs of weightings. `sizes` are the numbers of all directions of the two views."""
        if not is_wanted.any():
            return
        wanted = matrices.selected(is_wanted)
        left, right = top_singular_vectors(wanted, STEPS_FOR_DIRECTIONS * self.steps)
        firsts = _padded_units(wanted.rows.weights * left, sizes[0])
        seconds = _padded_units(wanted.columns.weights * right, sizes[1])
        yield from map(Proposal, firsts, seconds)


def consensus(proposals: list[Proposal], votes: Array) -> Proposal:
    """The principal axis of the proposals."""
    roots = np.sqrt(votes)[:, None]
    firsts, seconds = roots * [one.first for one in proposals], roots * [one.second for one in proposals]
    shares = np.linalg.eigh(firsts @ firsts.T + seconds @ seconds.T)[1][:, -1]
    return Proposal(unit_columns(shares @ firsts), unit_columns(shares @ seconds))


def avoiding(taken: Array, columns: Array) -> Array:
    """The part of the columns that is orthogonal to the `taken` ones."""
    return residualise(columns, _basis_of(taken))


def _weightings_avoiding(weights: Array, taken: Array) -> Weightings:
    return Weightings(weights, _basis_of(weights[:, :, None] * taken[: weights.shape[1]]))


def _basis_of(columns: Array) -> Array:
    """Orthonormal columns with the same span, and zeros where that has fewer dimensions. It may be a stack."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis * (sizes > 1e-6 * sizes[..., :1])[..., None, :]


def _padded_units(rows: Array, size: int) -> Array:
    """The rows at unit length, with zeros for the directions after the leading ones."""
    padded = np.zeros((len(rows), size))
    padded[:, : rows.shape[1]] = rows
    return unit_columns(padded.T).T
