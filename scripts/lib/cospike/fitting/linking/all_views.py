"""The comparison of three or more views at once, for a factor that is too weak for any two of them to show."""

from collections.abc import Sequence

import numpy as np

from cospike.fitting.constants import JOINT_STEPS, MEMBER_LEVEL
from cospike.fitting.counting.sign_flips import standardised_by_others
from cospike.fitting.linking.subspaces import Subspace
from cospike.fitting.numerics.algebra import orthonormal, residualise
from cospike.fitting.numerics.guards import above_rounding, nonzero, unit_columns
from cospike.model.spec import Array


class JointComparison:
    """A score in the weighted bulk of each view, with the largest sum of covariances between them (Horst, 1961)."""

    def __init__(self, subspaces: Sequence[Subspace], signs: Sequence[Array]) -> None:
        """`signs` holds each view's flips, samples x draws, of which the first is the data as they are."""
        mean_spans = [orthonormal(one.view.basis) for one in subspaces]
        bases = [(one.estimates * one.bulk_weights).astype(np.float32) for one in subspaces]
        coordinates, scores = _maximise_covariances(bases, [flips.astype(np.float32) for flips in signs])
        scores = list(map(_recentred, scores, mean_spans))
        total = np.sum(scores, axis=0)
        parts = np.array([np.sum(own * (total - own), axis=0) for own in scores])
        sums = parts.sum(axis=0, dtype=float)

        self.statistic = float(standardised_by_others(sums)[0])
        self.null = standardised_by_others(sums[1:])
        self.members = np.flatnonzero(parts[:, 0] > np.quantile(parts[:, 1:], 1 - MEMBER_LEVEL, axis=1)).tolist()
        self.directions = [unit_columns(one.bulk_weights * u[:, 0]) for one, u in zip(subspaces, coordinates)]


def _maximise_covariances(bases: Sequence[Array], signs: Sequence[Array]) -> tuple[list[Array], list[Array]]:
    """Each view in turn follows the sum of the others. Returns the coordinates and the scores, for every flip.

    A view starts from its heaviest sample, which does not depend on the arbitrary signs of its directions.
    """
    heaviest = [basis[np.square(basis).sum(axis=1).argmax()] for basis in bases]
    coordinates = [np.outer(unit_columns(row), np.ones(signs[0].shape[1], row.dtype)) for row in heaviest]
    scores = [flips * (basis @ u) for basis, flips, u in zip(bases, signs, coordinates)]
    total = np.sum(scores, axis=0)
    for _ in range(JOINT_STEPS):
        for z, (basis, flips) in enumerate(zip(bases, signs)):
            others = total - scores[z]
            image = basis.T @ (flips * others)
            coordinates[z] = image / above_rounding(np.linalg.norm(image, axis=0))
            scores[z] = flips * (basis @ coordinates[z])
            total = others + scores[z]
    return coordinates, scores


def _recentred(scores: Array, mean_span: Array) -> Array:
    """Flipped scores, centred again at their old length. That counts the degrees of freedom of the covariates."""
    centred = residualise(scores, mean_span)
    return centred * np.linalg.norm(scores, axis=0) / nonzero(np.linalg.norm(centred, axis=0))
