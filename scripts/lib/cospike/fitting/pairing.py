"""From each view's factors to components: turn the factors within each view so that they pair up across views."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import block_diag, null_space

from cospike.fitting.joint import Posterior
from cospike.fitting.spectrum import tracy_widom
from cospike.fitting.view import View
from cospike.model.spec import Array

TIE_LEVEL = 0.03
"""Of calling one more component shared, once the views are known to be linked."""

Component = dict[int, Array]
"""For each view that has a part in it, a unit direction among that view's whitened factors."""


@dataclass(frozen=True)
class Pairing:
    axes: list[Array]  # for each view, rank x components: scores = V @ axes, with zeros where it has no part
    duals: list[Array]  # loadings = W @ duals
    is_real: Array  # components x views
    is_shared: Array


def pair_up(
    views: Sequence[View], posterior: Posterior, real: Sequence[int], linked: bool, sparse: bool, count: int | None
) -> Pairing:
    """`real` counts each view's real factors. With a `count`, every view has a part in each of that many components."""
    pairer = _Pairer(views, posterior, real, sparse)
    shared = pairer.shared(count) if linked else []
    shared.sort(key=pairer.shared_variance, reverse=True)
    private = [pairer.private(z) for z in range(len(views))]
    if count is None:
        alone = [{z: direction} for z, directions in enumerate(private) for direction in directions]
        components = shared + sorted(alone, key=pairer.variance, reverse=True)
    else:
        components = [dict(component) for component in shared] + [{} for _ in range(count - len(shared))]
        for z, directions in enumerate(private):
            vacant = [component for component in components if z not in component]
            for component, direction in zip(vacant, [*directions, *np.eye(count)[real[z] :]]):
                component[z] = direction

    directions = [
        np.reshape([component.get(z, np.zeros(len(root))) for component in components], (len(components), len(root))).T
        for z, root in enumerate(pairer.roots)
    ]
    is_real = np.column_stack([columns[:size].any(axis=0) for columns, size in zip(directions, real)])
    is_shared = np.zeros_like(is_real)
    for k, component in enumerate(shared):
        is_shared[k, list(component)] = True
    order = np.arange(len(components))
    if count is not None:  # as strong as possible in the first view
        strengths = [pairer.variance({0: component[0]}) for component in components]
        order = np.lexsort((np.negative(strengths), ~is_real[:, 0], ~is_real.any(axis=1)))
    axes = [np.linalg.solve(root.T, columns[:, order]) for root, columns in zip(pairer.roots, directions)]
    duals = [root @ columns[:, order] for root, columns in zip(pairer.roots, directions)]
    return Pairing(axes, duals, is_real[order], is_shared[order])


class _Pairer:
    """Hands out the directions of each view's real factors. Under a sparse prior they keep their axes."""

    def __init__(self, views: Sequence[View], posterior: Posterior, real: Sequence[int], sparse: bool) -> None:
        self.views, self.blocks, self.sparse = views, posterior.blocks, sparse
        self.real = real
        within = [posterior.sigma[block, block] for block in self.blocks]
        self.roots = [np.diag(np.sqrt(S.diagonal())) if sparse else _root(S) for S in within]
        whitening = block_diag(*(np.linalg.inv(root) for root in self.roots))
        self.correlation = whitening @ posterior.sigma @ whitening.T
        self.left = [np.eye(len(root))[:, :size] for root, size in zip(self.roots, real)]
        self.moments, self.alone = [], []
        for z, (view, W, root) in enumerate(zip(views, posterior.loadings, self.roots)):
            standardised = view.noise[:, None] * W.mean @ root
            self.moments.append(standardised.T @ standardised / len(standardised))
            self.alone.append(posterior.scores_alone(z, view) @ np.linalg.inv(root).T)

    def variance(self, component: Component) -> float:
        return sum(float(direction @ self.moments[z] @ direction) for z, direction in component.items())

    def shared_variance(self, component: Component) -> float:
        pairs = combinations(component, 2)
        ties = {
            (z, y): component[z] @ self.correlation[self.blocks[z], self.blocks[y]] @ component[y] for z, y in pairs
        }
        closest = {z: max(tie**2 for pair, tie in ties.items() if z in pair) for z in component}
        return sum(closest[z] * self.variance({z: direction}) for z, direction in component.items())

    def shared(self, most: int | None) -> list[Component]:
        """One after the other, the directions in which views agree most, for as long as that is beyond chance."""
        found: list[Component] = []
        while len(found) != most:
            component = next(filter(None, map(self._grown, self._best_pairs())), None)
            if component is None:
                break
            found.append(component)
            for z, direction in component.items():
                overlaps = direction @ self.left[z]
                self.left[z] = self.left[z] @ (
                    np.eye(len(overlaps))[:, overlaps == 0] if self.sparse else null_space(overlaps[None])
                )
        return found

    def private(self, z: int) -> list[Array]:
        """What is left of a view, from the strongest factor down."""
        left = self.left[z]
        directions = left if self.sparse else left @ np.linalg.eigh(left.T @ self.moments[z] @ left)[1]
        return sorted(directions.T, key=lambda direction: -self.variance({z: direction}))

    def _cross(self, z: int, y: int) -> Array:
        return self.left[z].T @ self.correlation[self.blocks[z], self.blocks[y]] @ self.left[y]

    def _best_pairs(self) -> list[Component]:
        """For each pair of views its most correlated directions, the most correlated pair first."""
        ranked = []
        for z, y in combinations(range(len(self.views)), 2):
            if not (cross := self._cross(z, y)).size:
                continue
            if self.sparse:
                j, i = np.unravel_index(np.abs(cross).argmax(), cross.shape)
                a, b = np.eye(len(cross))[j], np.eye(cross.shape[1])[i]
            else:
                U, _, Vt = np.linalg.svd(cross)
                a, b = U[:, 0], Vt[0]
            ranked.append((abs(a @ cross @ b), {z: self.left[z] @ a, y: self.left[y] @ b}))
        return [pair for _, pair in sorted(ranked, key=lambda item: -item[0])]

    def _grown(self, pair: Component) -> Component:
        """The pair with every further view that is tied to it; nothing if the pair itself is not."""
        if not self._are_tied(*pair.items()):
            return {}
        component = dict(pair)
        for z in (z for z, left in enumerate(self.left) if z not in pair and left.size):
            pulls = [self.correlation[self.blocks[z], self.blocks[y]] @ pair[y] @ self.left[z] for y in pair]
            pull = max(pulls, key=np.linalg.norm)
            pull = np.eye(len(pull))[np.abs(pull).argmax()] if self.sparse else pull / (np.linalg.norm(pull) or 1)
            if any(self._are_tied((z, self.left[z] @ pull), member) for member in pair.items()):
                component[z] = self.left[z] @ pull
        return component

    def _are_tied(self, first: tuple[int, Array], second: tuple[int, Array]) -> bool:
        """Whether the scores that each view has by itself correlate more than any two of their directions would."""
        both = self.views[first[0]].present & self.views[second[0]].present
        if both.sum() < 4:
            return False
        a, b = (self.alone[z][both] @ direction for z, direction in (first, second))
        a, b = a - a.mean(), b - b.mean()
        level = TIE_LEVEL / len(list(combinations(self.views, 2)))
        p, q = (self.left[z].shape[1] for z, _ in (first, second))
        limit = _chance_correlation(len(a) - 1, p, q, level)
        return bool((a @ b) ** 2 > limit * (a @ a) * (b @ b))


def _chance_correlation(samples: int, p: int, q: int, level: float) -> float:
    """The top squared canonical correlation that independent scores exceed at this level (Johnstone, 2008)."""
    gamma, phi = 2 * np.arcsin(np.sqrt((np.sort([p, q]) - 0.5) / (samples - 1)).clip(0, 1))
    if gamma + phi >= 0.99 * np.pi:
        return 1.0
    centre = 2 * np.log(np.tan((phi + gamma) / 2))
    width = np.cbrt(16 / (samples - 1) ** 2 / (np.sin(phi + gamma) ** 2 * np.sin(phi) * np.sin(gamma)))
    return float(1 / (1 + np.exp(-centre - width * tracy_widom(level))))


def _root(covariance: Array) -> Array:
    """Triangular, so that the real factors are whitened among themselves."""
    return np.linalg.cholesky(covariance + 1e-10 * np.trace(covariance) * np.eye(len(covariance)))
