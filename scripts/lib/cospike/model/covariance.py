"""What a covariance of the noise between one view's features can do."""

from abc import ABC, abstractmethod

from cospike.model.spec import Array


class Covariance(ABC):
    """S = L L^T, with eigenvalues of mean 1. Every method acts on the last axis, which holds the features."""

    @property
    @abstractmethod
    def is_white(self) -> bool: ...

    @abstractmethod
    def nodes(self) -> tuple[Array, Array]:
        """The eigenvalues at large size, as the nodes and the weights of a rule that integrates over them."""

    @abstractmethod
    def eigenvalues(self, size: int) -> Array:
        """Of S along the axes of `to_eigenbasis`, from the largest down."""

    @abstractmethod
    def colour(self, white: Array) -> Array:
        """L @ white."""

    @abstractmethod
    def colour_transposed(self, weights: Array) -> Array:
        """L^T @ weights."""

    @abstractmethod
    def whiten(self, values: Array) -> Array:
        """L^-1 @ values."""

    def to_eigenbasis(self, values: Array) -> Array:
        """The coordinates along cosines, which have a fast transform."""
        if self.is_white:
            return values
        from scipy.fft import dct  # slow to import, and most runs do not need it

        return dct(values, norm="ortho")

    def from_eigenbasis(self, coordinates: Array) -> Array:
        if self.is_white:
            return coordinates
        from scipy.fft import idct

        return idct(coordinates, norm="ortho")
