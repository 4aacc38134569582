"""Which axes of a view's factors are the components.

The likelihood fixes only each view's span. Two things choose axes within it. A factor's loadings have a scale of their
own, and are often sparse. And the scores of different components are independent, also across views. So with whitened
scores, loadings W_z and an orthogonal R_z for each view, this is minimised:

    sum over factors of  m log scale((W_z R_z)_k)   +   (d / 2) sum over components of  log det C_k
        -   a weight times the sum over factors of  their scores' negentropy

The first term is the evidence for Laplace loadings, or for Gaussian ones in a view whose loadings look so: there the
sparsest axes are random. Its weight m is n d / (n + d), for n features and d samples. The second is independent
vector analysis: C_k is the correlation between the views' scores of component k. The third seeks independence
beyond correlations; `negentropy` has it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.optimize import minimize

from cospike.fitting.axes.negentropy import WhitenedScores
from cospike.fitting.constants import (
    CAP_SHARPNESS,
    CORRELATION_SLACK,
    DENSEST,
    GAUSSIAN_KURTOSIS_ERRORS,
    MOST_ROTATION_STEPS,
    ROTATION_TOLERANCE,
)
from cospike.fitting.numerics.algebra import leverages, slices_of
from cospike.fitting.numerics.threads import one_thread
from cospike.model.spec import Array

Component = dict[int, int]
"""For each view that has a part in it, the place of its factor in that view."""


@dataclass(frozen=True)
class WhitenedLoadings:
    """A view's loadings, for whitened scores."""

    in_noise_units: Array  # features x factors
    noise: Array  # as a share of each feature's spread
    is_gaussian: bool
    samples: int

    @property
    def standardised(self) -> Array:
        return self.noise[:, None] * self.in_noise_units

    @cached_property
    def values(self) -> Array:
        """The loadings that the objective takes. Real ones are standardised, or features without noise would rule."""
        return self.in_noise_units if self.is_gaussian else self.standardised

    @property
    def evidence(self) -> float:
        """How many observations a factor's term counts for. A scale is known only as well as the samples allow."""
        features = len(self.values)
        return features * self.samples / (features + self.samples)

    @property
    def floor(self) -> float:
        """The square of a loading that cannot be told from zero."""
        return 1 / self.samples

    def cost(self, R: Array) -> tuple[float, Array]:
        """The first term of the objective, and its gradient in the rotation R."""
        rotated = R.T @ self.values.T  # factors x features, along which NumPy sums much faster
        squares = np.square(rotated) + self.floor
        powers = squares.mean(axis=1, keepdims=True)
        weight = self.evidence / len(self.values)
        if self.is_gaussian:
            return self.evidence * np.log(powers).sum() / 2, (rotated * (weight / powers) @ self.values).T
        sizes = np.sqrt(squares)
        mean_sizes = sizes.mean(axis=1, keepdims=True)
        log_scales, laplace_share = capped_log_scale(mean_sizes, powers)
        slope = (weight * laplace_share / mean_sizes) / sizes + weight * (1 - laplace_share) / powers
        return self.evidence * log_scales.sum(), (rotated * slope @ self.values).T

    def turning_costs(self, angles: Array) -> Array:
        """Factors x factors x angles: the term of the first factor alone, when it turns towards the second."""
        cos, sin = np.cos(angles), np.sin(angles)
        moments = self.values.T @ self.values / len(self.values)
        own = moments.diagonal()
        powers = own[:, None, None] * cos**2 + own[:, None] * sin**2 + 2 * moments[:, :, None] * cos * sin
        powers = powers.clip(0) + self.floor
        if self.is_gaussian:
            return self.evidence * np.log(powers) / 2
        W = self.values.T.astype(np.float32, order="C")
        mean_sizes = np.empty_like(powers)
        for i, (a, (c, s)) in product(range(len(W)), enumerate(zip(cos.tolist(), sin.tolist()))):
            mean_sizes[i, :, a] = np.sqrt(np.square(c * W[i] + s * W) + self.floor).mean(axis=1)
        return self.evidence * capped_log_scale(mean_sizes, powers)[0]


def capped_log_scale(mean_sizes: Array, powers: Array) -> tuple[Array, Array]:
    """The log of Laplace's scale, softly capped at `DENSEST` times the root mean square; and its share in that.

    Without the cap, loadings that are all alike would become sparser by mixing with any other factor.
    """
    laplace, cap = -CAP_SHARPNESS * np.log(mean_sizes), -CAP_SHARPNESS * np.log(DENSEST * np.sqrt(powers))
    both = np.logaddexp(laplace, cap)
    return -both / CAP_SHARPNESS, np.exp(laplace - both)


@dataclass(frozen=True)
class RotationObjective:
    """The sum that the rotations minimise, for a given pairing of the factors."""

    loadings: Sequence[WhitenedLoadings]
    correlation: Array  # between all views' whitened scores
    components: Sequence[Component]  # those with several views
    samples: Array  # for each of them, how many tell of its correlations
    scores: Sequence[WhitenedScores] = ()  # of every view, or of none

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

    def component_correlations(self, correlation: Array) -> Array:
        """Each component's C_k, with the slack. A view without a part is independent of the others."""
        component_correlations = np.pad(correlation, (0, 1))[self.places[:, :, None], self.places[:, None, :]]
        return np.where(np.eye(len(self.loadings), dtype=bool), 1 + CORRELATION_SLACK, component_correlations)

    @property
    def value(self) -> float:
        """The objective as the factors lie."""
        return self([np.eye(view.values.shape[1]) for view in self.loadings])[0]

    def __call__(self, rotations: Sequence[Array]) -> tuple[float, list[Array]]:
        """The value at these R_z, and its gradient in each."""
        total, gradients = 0.0, []
        for view, R in zip(self.loadings, rotations):
            cost, gradient = view.cost(R)
            total += cost
            gradients.append(gradient)
        for z, (scores, R) in enumerate(zip(self.scores, rotations)):
            cost, gradient = scores.cost(R)
            total += cost
            gradients[z] += gradient
        if not self.components:
            return total, gradients
        R = np.zeros_like(self.correlation)
        for block, rotation in zip(self.blocks, rotations):
            R[block, block] = rotation
        half_rotated = self.correlation @ R
        component_correlations = self.component_correlations(R.T @ half_rotated)
        total += self.samples @ np.linalg.slogdet(component_correlations)[1] / 2
        slope = np.zeros((len(R) + 1, len(R) + 1))
        slope[self.places[:, :, None], self.places[:, None, :]] = self.samples[:, None, None] * np.linalg.inv(
            component_correlations
        )
        np.fill_diagonal(slope, 0)
        pull = half_rotated @ slope[:-1, :-1]
        return total, [gradient + pull[block, block] for gradient, block in zip(gradients, self.blocks)]

    def stiffness(self) -> list[Array]:
        """Roughly, the curvature in the angle between any two factors of a view."""
        held = np.zeros(len(self.correlation) + 1)
        if self.components:
            inverse = np.linalg.inv(self.component_correlations(self.correlation))
            held[self.places] = self.samples[:, None] * (
                np.diagonal(inverse, axis1=1, axis2=2) - 1 / (1 + CORRELATION_SLACK)
            )
        curvatures = []
        for view, block in zip(self.loadings, self.blocks):
            powers = np.mean(view.values**2, axis=0) + view.floor
            one_way = view.evidence * (powers[:, None] / powers - 0.75) + held[block]
            curvatures.append(np.abs(one_way + one_way.T) + 1)
        return curvatures


def rotate_alone(loadings: Array, noise: Array, samples: int) -> Array:
    """The rotation that one view's loadings suggest, from the axes on which they lie. They are in units of `noise`."""
    view = WhitenedLoadings(loadings, noise, look_gaussian(loadings), samples)
    return best_rotations(RotationObjective([view], np.eye(loadings.shape[1]), [], np.empty(0)))[0]


def look_gaussian(loadings: Array) -> bool:
    """Whether Mardia's kurtosis, which is the same on any axes, is close to that of a Gaussian."""
    features, rank = loadings.shape
    kurtosis = np.mean(np.square(features * leverages(loadings)))
    expected = rank * (rank + 2) * features / (features + 2)
    return bool(abs(kurtosis - expected) <= GAUSSIAN_KURTOSIS_ERRORS * np.sqrt(8 * expected / features))


def best_rotations(objective: RotationObjective) -> list[Array]:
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

    options = {"maxiter": MOST_ROTATION_STEPS, "gtol": ROTATION_TOLERANCE, "ftol": 0}
    with one_thread():
        x = minimize(value_and_gradient, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options).x
    return [2 * half - np.eye(len(half)) for half in inverses(x)]
