"""How much less the samples tell than independent ones would, as they come in groups.

The model takes the samples to be independent. Where those of a group are alike, a sum over them varies more than it
expects, by a factor that is called the design effect (Kish, 1965). It is measured here for the two kinds of sum on
which a component's accuracy rests. Without groups it is 1.
"""

from typing import NamedTuple, Self

import numpy as np

from cospike.fitting.axes.residuals import Residuals
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.numerics.algebra import orthonormal, times
from cospike.fitting.numerics.guards import nonzero
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array


class DesignEffects(NamedTuple):
    """Those of one view. None is less than 1."""

    of_angles: Array  # components x components: of the products of two scores, which fix the angle between them
    of_loadings: Array  # for each component: of the products of its score with the noise

    @classmethod
    def of(cls, view: WorkingView, scores: Array, flips: SignFlips) -> Self:
        """`scores` are those of the view's components. Its background counts as noise."""
        samples, components = scores.shape
        if flips.group_count == samples or not components:
            return cls(np.ones((components, components)), np.ones(components))
        V = view.centre(view.root_weights * scores)
        of_angles = [_of_products(score[:, None] * V, flips) for score in V.T]
        return cls(np.maximum(of_angles, 1), np.maximum(_of_loadings(view, V, flips), 1))


def _of_products(products: Array, flips: SignFlips) -> Array:
    return np.square(flips.group_sums(products)).sum(axis=0) / nonzero(np.square(products).sum(axis=0))


def _of_loadings(view: WorkingView, V: Array, flips: SignFlips) -> Array:
    """The residuals' variance along each group's part of a score, relative to that in any direction.

    Only what lies outside the fitted span counts of such a part, as the residuals have no variance inside it.
    """
    span = np.hstack([view.mean_span, orthonormal(V)])
    slopes = times(np.linalg.pinv(view.feature_grams(V), hermitian=True), view.backproject(V))
    residuals = Residuals.of(view, V, slopes, flips.groups)
    rows = residuals.rows
    variance = np.square(residuals.values).sum() / len(rows) / residuals.free_share
    effects = []
    for score in V.T:
        in_span = np.square(residuals.group_sums(score[rows], span[rows])).sum()
        observed = np.square(residuals.group_sums(score[rows], residuals.values)).sum()
        effects.append(observed / nonzero(variance * (score[rows] @ score[rows] - in_span)))
    return np.array(effects)
