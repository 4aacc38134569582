"""The column space of a spiked Gaussian matrix, drawn only as projections ask for it. It is all that CCA needs.

Rotate the features so that w is the first axis. The first column then holds all the signal, and the others add a
uniformly random subspace. Each new direction meets that subspace at an angle with a Beta law, and reveals one
direction inside it and one outside. The law is exactly that of a stored matrix.
"""

import numpy as np

from cospike.data.basis import Basis
from cospike.data.space import Space
from cospike.model.spec import Array


class ImplicitSpan:
    """Of v w^T + scale * G, where G has independent standard Gaussian entries and more rows than columns."""

    def __init__(self, v: Array, w: Array, scale: float, rng: np.random.Generator, spaces: tuple[Space, Space]) -> None:
        self._samples, self._features = spaces
        self.shape = (self._samples.size, self._features.size)
        self._scale, self._rng = scale, rng
        self._axis = _unit(w if w.any() else self._features.draw(rng))
        self._first_column = v * np.linalg.norm(w) + scale * self._samples.draw(rng)
        self._known = Basis(len(v))
        self._is_inside: list[bool] = []
        self._reveal(_unit(self._first_column), inside=True)
        self._has_gathered = False

    def onto(self, x: Array) -> Array:
        """The orthogonal projection of x onto the column space."""
        norm, coefficients, length, direction = self._known.split(x)
        projection = (coefficients * self._is_inside) @ self._known.rows
        if length:
            projection += length * self._project_new(direction)
        return norm * projection.astype(float)

    def project(self, w: Array) -> Array:
        raise NotImplementedError("a span knows no single column")

    def gather(self, v: Array) -> Array:
        """The product with the transpose, for one vector v of the column space."""
        if self._has_gathered:
            raise NotImplementedError("a span gives one product: a second would not be consistent with it")
        self._has_gathered = True
        samples, features = self.shape
        along_first = _unit(self._first_column) @ v
        beside_first = np.sqrt(max(v @ v - along_first**2, 0))
        noise = along_first * self._across_axis()
        if features > 1:
            noise += beside_first * np.sqrt(self._rng.chisquare(samples - 1)) * _unit(self._across_axis())
        return (self._first_column @ v) * self._axis + self._scale * noise

    def _project_new(self, direction: Array) -> Array:
        """The projection of a unit vector that is orthogonal to all that is known."""
        samples, features = self.shape
        inside_left = features - sum(self._is_inside)
        outside_left = samples - self._known.count - inside_left
        if not (inside_left and outside_left):
            self._reveal(direction, inside=inside_left > 0)
            return direction * (inside_left > 0)
        share = self._rng.beta(inside_left / 2, outside_left / 2)
        cos, sin = float(np.sqrt(share)), float(np.sqrt(1 - share))
        fresh = self._samples.draw(self._rng)
        fresh = self._known.split(fresh - (fresh @ direction) * direction).direction
        inside = cos * direction + sin * fresh
        self._reveal(inside, inside=True)
        self._reveal(sin * direction - cos * fresh, inside=False)
        return cos * inside

    def _reveal(self, direction: Array, inside: bool) -> None:
        self._known.append(direction)
        self._is_inside.append(inside)

    def _across_axis(self) -> Array:
        """A standard Gaussian vector over the features that is orthogonal to w."""
        noise = self._features.draw(self._rng)
        return noise - (noise @ self._axis) * self._axis


def _unit(x: Array) -> Array:
    return x / np.linalg.norm(x)
