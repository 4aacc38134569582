"""The factors that a view does not show by itself: those that another view reveals, and those of all views together.

Each is an eigenvalue. It must stand out from even noise, which costs nothing to ask, and then from the flips.
"""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import FEW_FLIPS, TEST_LEVEL
from cospike.fitting.counting.own_factors import residual_variance
from cospike.fitting.counting.sign_flips import SignFlips, draw_null, pvalue, top_eigenvalue
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import orthonormal, residualise
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

MOST_GRAM_CELLS = 2**22


class Directions(NamedTuple):
    """Directions over the samples, from the strongest down. The first `rank` are beyond chance."""

    scores: Array
    rank: int
    pvalue: float


def revealed(view: WorkingView, own: Array, candidates: Array, questions: int, flips: SignFlips) -> Directions:
    """The combinations of other views' scores along which the view's residual varies most.

    The question is one of `questions`, as it is put to every view.
    """
    known = np.hstack([view.mean_span, own])
    basis = orthonormal(residualise(view.present[:, None] * candidates, known))
    features = view.shape[1] - own.shape[1]
    if not (basis.size and features):
        return Directions(basis[:, :0], 0, 1.0)

    def gram(directions: Array) -> Array:
        loadings = view.backproject(directions)
        return loadings.T @ loadings

    def flipped() -> float:
        return np.linalg.eigvalsh(gram(orthonormal(residualise(flips.signs() * basis, known)))).max(initial=0)

    values, vectors = np.linalg.eigh(gram(basis))
    values, directions = values[::-1], basis @ vectors[:, ::-1]
    variance = residual_variance(view, own) / features
    limits = [variance * top_eigenvalue(len(values) - k, features, TEST_LEVEL / questions) for k in range(len(values))]
    return Directions(directions, *_beyond_chance(values[:features], np.array(limits[:features]), flipped, questions))


class Stack:
    """All views side by side, beyond the scores that are `known`."""

    def __init__(self, views: Sequence[WorkingView], known: Array, flips: SignFlips) -> None:
        self.views, self.flips = views, flips
        self.known = orthonormal(np.hstack([known, *(view.mean_span for view in views)]))
        self.energies = [view.column_squares().sum() - np.square(view.backproject(self.known)).sum() for view in views]
        self.products = [_product_with_gram(view, self.known) for view in views]
        self.features = sum(view.shape[1] for view in views) - known.shape[1]

    def leading(self, count: int) -> tuple[Directions, list[int]]:
        """The leading components, and the views that have a part in them."""
        everyone = list(range(len(self.views)))
        values, directions = spectrum.of_operator(self._operator((), 1), self.known, count, self.flips.rng, width=4)
        samples = len(self.known) - self.known.shape[1]
        variance = sum(self.energies) / max(samples * self.features, 1)
        limits = variance * np.array(
            [top_eigenvalue(samples - k, self.features, TEST_LEVEL) for k in range(len(values))]
        )
        if len(values) and values[0] > limits[0]:
            values[0] = self._tops((), 1)[0]  # found just as those of the flips will be
        found, p = _beyond_chance(values, limits, self._null(everyone[1:]), 1, allowed=1)
        if found and len(everyone) > 2:  # a view has a part if flipping it alone weakens the component
            everyone = [z for z in everyone if self._needs(z, values[0])]
        return Directions(directions, found if len(everyone) > 1 else 0, p), everyone

    def _needs(self, z: int, value: float) -> bool:
        return pvalue(value, draw_null(self._null([z]), value, TEST_LEVEL, allowed=1)) <= TEST_LEVEL

    def _null(self, flipped: Collection[int]) -> Callable[[], float]:
        """A function that draws a top eigenvalue. Many are found at once, in the same passes over the data."""
        batches = (self._tops(flipped, FEW_FLIPS) for _ in repeat(None))
        return partial(next, chain.from_iterable(batches))

    def _tops(self, flipped: Collection[int], draws: int) -> Array:
        start = residualise(self.flips.rng.standard_normal((len(self.known), draws)), self.known)
        return spectrum.tops_of_operators(self._operator(flipped, draws), start)

    def _operator(self, flipped: Collection[int], draws: int) -> Callable[[Array], Array]:
        """The sum of all views' Z Z^T beside the known scores. Each of `draws` columns has flips of its own."""
        products = [self._flipped(z, draws) if z in flipped else one for z, one in enumerate(self.products)]

        def apply(scores: Array) -> Array:
            free = residualise(scores, self.known)
            return residualise(np.sum([product(free) for product in products], axis=0), self.known)

        return apply

    def _flipped(self, z: int, draws: int) -> Callable[[Array], Array]:
        """Z Z^T of one view with flipped samples. It regains the energy that now falls on the known scores."""
        product, signs = self.products[z], self.flips.signs(draws)
        moved = (residualise(column[:, None] * self.known, self.known) for column in signs.T)
        lost = np.array([np.vdot(scores, product(scores)) for scores in moved]) / max(self.energies[z], 1e-300)
        gains = 1 / (1 - lost).clip(0.05)
        return lambda scores: gains * signs * residualise(product(residualise(signs * scores, self.known)), self.known)


def _product_with_gram(view: WorkingView, known: Array) -> Callable[[Array], Array]:
    """Z Z^T @ scores, for scores beside the `known`. Flips take hundreds of these, so a small Z Z^T is formed."""
    samples, features = view.shape
    if view.is_sparse or samples > 2 * features or samples * features > MOST_GRAM_CELLS:
        return lambda scores: view.project(view.backproject(scores))
    Z = residualise(view.root_weights * view.dense() / view.noise, known).astype(np.float32)
    gram = Z @ Z.T
    return lambda scores: (scores.astype(np.float32).T @ gram).T.astype(float)


def _beyond_chance(
    values: Array, limits: Array, flipped: Callable[[], float], questions: int, allowed: int = 0
) -> tuple[int, float]:
    """How many of the leading eigenvalues pass both their limit and the flips, and the first one's p-value."""
    candidates = values[np.logical_and.accumulate(values > limits)]
    if not len(candidates):
        return 0, 1.0
    null = draw_null(flipped, candidates[0], TEST_LEVEL / questions, allowed)
    pvalues = np.array([pvalue(value, null) for value in candidates])
    return int(np.count_nonzero(pvalues <= TEST_LEVEL / questions)), min(questions * float(pvalues[0]), 1.0)
