"""Which axes of a view's factors are the components.

The likelihood fixes only each view's span. Two things choose axes within it. A factor's loadings have a scale of their
own, and are often sparse. And the scores of different components are independent, also across views. So with whitened
scores, standardised loadings W_z and an orthogonal R_z for each view, this is minimised:

    sum over factors of  n log scale((W_z R_z)_k)   +   (d / 2) sum over components of  log det C_k

The first term is the evidence for Laplace or for Gaussian loadings, whichever fit that factor better. The second is
independent vector analysis: C_k is the correlation between the views' scores of component k.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from cospike.fitting.algebra import slices_of
from cospike.model.spec import Array

SPARSE_BELOW = np.sqrt(np.pi / (2 * np.e))
"""Laplace's law is likelier than Gauss's where the mean absolute value is below this share of the root mean square."""
SLACK = 0.02
"""On the diagonal of C_k, so that no one perfect tie outweighs all else."""
MOST_STEPS = 200

Component = dict[int, int]
"""For each view that has a part in it, the place of its factor in that view."""


class Turn(NamedTuple):
    matrix: Array  # orthogonal
    is_sparse: Array  # for each turned factor, whether its loadings are taken to be Laplace's


@dataclass(frozen=True)
class Loadings:
    """A view's standardised loadings, for whitened scores."""

    values: Array  # features x factors
    is_sparse: Array
    samples: int

    @cached_property
    def evidence(self) -> Array:
        """How many observations each factor's term counts for. A scale is known only as well as the samples allow."""
        features = len(self.values)
        return np.where(self.is_sparse, features, features * self.samples / (features + self.samples))

    def cost(self, turned: Array) -> tuple[float, Array]:
        """The first term for these turned loadings, and its gradient."""
        squares = turned**2 + 1 / self.samples  # a smaller loading cannot be told from zero
        sizes = np.where(self.is_sparse, np.sqrt(squares), squares)
        means = sizes.mean(axis=0)
        cost = self.evidence * np.where(self.is_sparse, 1, 0.5) @ np.log(means)
        return float(cost), turned * sizes / squares * (self.evidence / len(turned) / means)


@dataclass(frozen=True)
class Objective:
    loadings: Sequence[Loadings]
    correlation: Array  # between all views' whitened scores
    components: Sequence[Component]  # those with several views
    samples: Array  # for each of them, how many tell of its correlations

    @cached_property
    def blocks(self) -> list[slice]:
        return slices_of([view.values.shape[1] for view in self.loadings])

    @cached_property
    def places(self) -> Array:
        """Components x views: where each factor stands among all. A view without a part points past the end."""
        places = np.full((len(self.components), len(self.loadings)), len(self.correlation))
        for k, component in enumerate(self.components):
            for z, factor in component.items():
                places[k, z] = self.blocks[z].start + factor
        return places

    def ties(self, correlation: Array) -> Array:
        """Each component's C_k, with the slack. A view without a part is independent of the others."""
        ties = np.pad(correlation, (0, 1))[self.places[:, :, None], self.places[:, None, :]]
        return np.where(np.eye(len(self.loadings), dtype=bool), 1 + SLACK, ties)

    def __call__(self, turns: Sequence[Array]) -> tuple[float, list[Array]]:
        """The value at these R_z, and its gradient in each."""
        total, gradients = 0.0, []
        for view, R in zip(self.loadings, turns):
            cost, slope = view.cost(view.values @ R)
            total += cost
            gradients.append(view.values.T @ slope)
        if not self.components:
            return total, gradients
        R = np.zeros_like(self.correlation)
        for block, turn in zip(self.blocks, turns):
            R[block, block] = turn
        half_turned = self.correlation @ R
        ties = self.ties(R.T @ half_turned)
        total += self.samples @ np.linalg.slogdet(ties)[1] / 2
        slope = np.zeros((len(R) + 1, len(R) + 1))
        slope[self.places[:, :, None], self.places[:, None, :]] = self.samples[:, None, None] * np.linalg.inv(ties)
        np.fill_diagonal(slope, 0)
        pull = half_turned @ slope[:-1, :-1]
        return total, [gradient + pull[block, block] for gradient, block in zip(gradients, self.blocks)]

    def stiffness(self) -> list[Array]:
        """Roughly, the curvature in the angle between any two factors of a view."""
        held = np.zeros(len(self.correlation) + 1)
        if self.components:
            inverse = np.linalg.inv(self.ties(self.correlation))
            held[self.places] = self.samples[:, None] * (np.diagonal(inverse, axis1=1, axis2=2) - 1 / (1 + SLACK))
        curvatures = []
        for view, block in zip(self.loadings, self.blocks):
            powers = np.mean(view.values**2, axis=0) + 1 / view.samples
            one_way = view.evidence * (powers[:, None] / powers - 0.75) + held[block]
            curvatures.append(np.abs(one_way + one_way.T) + 1)
        return curvatures


def turn_alone(loadings: Array, samples: int) -> Turn:
    """The axes that one view's loadings suggest, starting from its principal axes."""
    rank = loadings.shape[1]

    def best(values: Array, is_sparse: Array) -> Array:
        return minimised(Objective([Loadings(values, is_sparse, samples)], np.eye(rank), [], np.empty(0)))[0]

    sparsest = best(loadings, np.ones(rank, bool))
    turned = loadings @ sparsest
    is_sparse = np.abs(turned).mean(axis=0) < SPARSE_BELOW * np.sqrt(np.mean(turned**2, axis=0))
    return Turn(sparsest if is_sparse.all() else sparsest @ best(turned, is_sparse), is_sparse)


def minimised(objective: Objective) -> list[Array]:
    """The R_z of the nearest minimum: L-BFGS on the Cayley transform, R = (I - A)^-1 (I + A) for antisymmetric A."""
    sizes = [view.values.shape[1] for view in objective.loadings]
    uppers = [np.triu_indices(size, 1) for size in sizes]
    parts = slices_of([len(upper[0]) for upper in uppers])
    if not parts[-1].stop:
        return list(map(np.eye, sizes))
    scale = np.concatenate([0.5 / np.sqrt(curvature[upper]) for curvature, upper in zip(objective.stiffness(), uppers)])

    def inverses(x: Array) -> list[Array]:
        found = []
        for size, upper, part in zip(sizes, uppers, parts):
            A = np.zeros((size, size))
            A[upper] = x[part] * scale[part]
            found.append(np.linalg.inv(np.eye(size) - A + A.T))
        return found

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        halves = inverses(x)
        value, gradients = objective([2 * half - np.eye(len(half)) for half in halves])
        slopes = [2 * half.T @ gradient @ half.T for half, gradient in zip(halves, gradients)]
        return value, scale * np.concatenate([(slope - slope.T)[upper] for slope, upper in zip(slopes, uppers)])

    options = {"maxiter": MOST_STEPS, "gtol": 0.02, "ftol": 0}
    x = minimize(value_and_gradient, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options).x
    return [2 * half - np.eye(len(half)) for half in inverses(x)]
