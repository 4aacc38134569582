"""Where in a view's spectrum a factor lies, whatever the noise, and the weights that a search for it should use.

Add a factor of strength t and with random loadings to any noise. Its scores then overlap with the principal component
of eigenvalue x, relative to a random direction, by

    a(x) = (1 + t x |G(x)|^2 samples / features) / |1 - t D(x)|^2,        D(x) = x G(x) H(x)

G and H are the Stieltjes transforms of the spectrum over the samples and over the features (Benaych-Georges and
Nadakuditi, 2012). The view's own eigenvalues give both. The overlap peaks where D = 1 / t: at the factor's own
eigenvalue if it stands out, at the edge of white noise if it does not, and well inside the spectrum of correlated
noise. PLS and CCA weight the components by their variance alone, and so cannot follow that peak.
"""

from collections.abc import Iterable

import numpy as np

from cospike.fitting.constants import BULK_POLE, LINK_PRECISION, RANK_STEP, SPECTRUM_BLUR, STRENGTH_STEP
from cospike.fitting.numerics.guards import nonzero
from cospike.model.spec import Array


class Overlaps:
    """The expected overlaps of a factor with a view's leading principal components."""

    def __init__(self, eigenvalues: Array, leading: int, samples: int, features: int) -> None:
        """`eigenvalues` are all that are not zero, from the largest down."""
        x = eigenvalues[:leading] * (1 + 1j * SPECTRUM_BLUR)
        poles = np.sum(1 / (x[:, None] - eigenvalues), axis=1)
        G, H = ((poles + max(side - len(eigenvalues), 0) / x) / side for side in (samples, features))
        self._transform = x * G * H
        self._spread = np.abs(x * G**2) * samples / features
        self.strengths = 1 / np.abs(self._transform)  # of a factor whose overlap peaks at each component

    def weights(self, places: list[int]) -> Array:
        """Components x places: the weights for a factor that peaks at each of those components.

        A squared weight is the variance of the factor's score along the component, once another view holds it too.
        """
        t = self.strengths[places]
        inverse_overlaps = np.abs(1 - t * self._transform[:, None]) ** 2 / (1 + t * self._spread[:, None])
        return (LINK_PRECISION + inverse_overlaps) ** -0.5

    def distinct_places(self, edge: int) -> list[int]:
        """The first component, those on both sides of the noise's `edge`, and all that need clearly other weights."""
        above, below = reversed(range(edge)), range(edge, len(self.strengths))
        return sorted({0, *self._steps(above), *self._steps(below)})

    def _steps(self, places: Iterable[int]) -> list[int]:
        kept: list[int] = []
        for place in places:
            if not kept or self._are_distinct(kept[-1], place):
                kept.append(place)
        return kept

    def _are_distinct(self, first: int, second: int) -> bool:
        strengths, ranks = self.strengths[[first, second]], (first + 1, second + 1)
        return max(strengths) >= STRENGTH_STEP * min(strengths) and max(ranks) >= RANK_STEP * min(ranks)


def white_weights(bulk: Array) -> Array:
    """The weights of the bulk's eigenvalues for a factor just below the threshold of white noise.

    There the overlap is known in closed form. It peaks at the edge more sharply than a smoothed spectrum shows.
    """
    return np.sqrt(bulk / nonzero(BULK_POLE * bulk.max(initial=0) - bulk))
