"""What the limits of the methods other than AMP start from, and what they give."""

from typing import NamedTuple

import numpy as np

from cospike.model.noise import NoiseSpectra, SampleKinds
from cospike.model.spec import Array


class Truth(NamedTuple):
    """A model in reduced units, as one kind of matrix shows it."""

    theta: Array
    alpha: Array
    C: Array
    r: Array  # the scores' correlations with the outcome
    labelled: float
    further: tuple[tuple[Array, Array], ...]  # theta and C of each other factor
    spectra: NoiseSpectra
    kinds: SampleKinds  # none of which lacks a view

    @classmethod
    def white(cls, theta: Array, alpha: Array, C: Array) -> "Truth":
        """One factor in white noise, without an outcome."""
        return cls(theta, alpha, C, 0 * theta, 0, (), NoiseSpectra.white(len(C)), SampleKinds.even(len(C)))

    def view(self, z: int) -> "Truth":
        alone = Truth.white(self.theta[[z]], self.alpha[[z]], np.ones((1, 1)))
        return alone._replace(spectra=self.spectra.only([z]), kinds=self.kinds.only([z]))


class Limit(NamedTuple):
    eigenvalue: float  # the largest: the outlier if there is one, else the edge of the bulk
    margin: float  # positive if there is an outlier, and continuous through the threshold
    cs2_w: Array
    cs2_v: Array
    r2_outcome: float = 0.0  # of the regression on its scores
    component: Array | float = np.nan  # the factor's place among the outliers of all factors, from 1
