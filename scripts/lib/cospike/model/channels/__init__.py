"""Noise channels P(z | x) = exp g(z, x), where x is an entry of the signal: one file for each `kind`."""

from abc import abstractmethod
from functools import cached_property
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from cospike.model.autocorrelation import Autocorrelation
from cospike.model.covariance import Covariance
from cospike.model.spec import Array, Kind, Number


class ScoreMoments(NamedTuple):
    """Averages of an assumed score S over the true noise. A missing entry has S = R = 0."""

    mean: float  # E[S]: the theory needs zero
    overlap: float  # E[S S_true], the paper's 1 / Delta-hat
    square: float  # E[S^2], the paper's 1 / Delta-tilde
    curvature: float  # E[R], the paper's R-bar


class Channel(Kind):
    """The law of an observed entry z, given the entry x of the signal. Its logarithm is g(z, x).

    A subclass has its keys as fields, and defines `sample`, `score`, `hessian` and `outcomes`. Its theory
    follows.

    Examples
    --------
    >>> round(model.channels[0].fisher, 6)
    1.0
    """

    missing: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    bounded_score: ClassVar[bool] = False

    @abstractmethod
    def sample(self, x: Array, rng: np.random.Generator) -> Array:
        """Draw an observation for each entry of the signal.

        Parameters
        ----------
        x : array
            Some rows of the signal.
        rng : numpy.random.Generator
            The source of all randomness.

        Returns
        -------
        array
            Of the same shape.

        Examples
        --------
        >>> model.channels[0].sample(np.zeros((2, 3)), np.random.default_rng(0)).shape
        (2, 3)
        """

    @abstractmethod
    def score(self, z: Array) -> Array:
        """Return the paper's S, which is dg/dx at x = 0.

        Parameters
        ----------
        z : array
            Observed entries.

        Returns
        -------
        array
            Of the same shape.

        Examples
        --------
        >>> model.channels[0].score(np.array([0.5])).tolist()
        [0.5]
        """

    @abstractmethod
    def hessian(self, z: Array) -> Array | float:
        """Return the second derivative of g by x at x = 0. The paper's R is S² plus this.

        Parameters
        ----------
        z : array
            Observed entries.

        Returns
        -------
        array or float
            Of the same shape, or one number for all entries.

        Examples
        --------
        >>> model.channels[0].hessian(np.array([0.5]))
        -1.0
        """

    @abstractmethod
    def outcomes(self) -> tuple[Array, Array]:
        """Return a rule that integrates over z at x = 0.

        Returns
        -------
        nodes : array
            Values of z.
        weights : array
            Their probabilities, which need not sum to 1.

        Examples
        --------
        >>> nodes, weights = model.channels[0].outcomes()
        >>> np.average(nodes**2, weights=weights).round(6).item()
        1.0
        """

    @property
    def between_features(self) -> Covariance:
        """How the noise of one sample's features is correlated."""
        return Autocorrelation()

    @property
    def between_samples(self) -> Array:
        """The factors on the noise's variance, of mean 1, that the samples take in turn."""
        return np.ones(1)

    @property
    def heavy_tailed(self) -> bool:
        """Whether z lacks a fourth moment, so that single entries dominate the raw matrix's spectrum."""
        return False

    def average(self, values: Array) -> float:
        """The mean of a function of z, given at the nodes of `outcomes`."""
        return float(np.average(values, weights=self.outcomes()[1]))

    def moments(self, assumed: "Channel") -> ScoreMoments:
        """What becomes of the score of `assumed` when the data come from this channel."""
        z = self.outcomes()[0]
        S = assumed.score(z)
        terms = (S, S * self.score(z), S**2, S**2 + assumed.hessian(z))
        return ScoreMoments(*((1 - self.missing) * self.average(term) for term in terms))

    @cached_property
    def fisher(self) -> float:
        """The Fisher information, 1 / Delta."""
        return self.moments(self).square

    @cached_property
    def raw_moments(self) -> tuple[float, ScoreMoments]:
        """E[z], and the moments of z - E[z]: the score that methods on raw data use in effect."""
        z = self.outcomes()[0]
        centre = self.average(z)
        overlap, square = ((1 - self.missing) * self.average((z - centre) * S) for S in (self.score(z), z - centre))
        return centre, ScoreMoments(0.0, overlap, square, 0.0)
