"""Several components and the features' noise scales, fitted in turn."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from cospike.analysis.learning import Component, from_factors, learn, start
from cospike.analysis.residual import Residual
from cospike.analysis.significance import has_signal

MAX_SWEEPS = 50
LEAST_NOISE = 1e-4
"""As a share of a feature's standard deviation: float32 resolves no less."""


class Decomposition:
    """Takes components out of `views`, which are left holding the residual."""

    def __init__(self, views: Sequence[Residual], max_iterations: int, tolerance: float) -> None:
        self.views, self.max_iterations, self.tolerance = views, max_iterations, tolerance
        self.components: list[Component] = []
        self.detected: list[bool] = []

    def fit(self, count: int, sparse: bool, rng: np.random.Generator, progress: Callable[[str], None]) -> None:
        for k in range(count):
            progress(f"Fitting component {k + 1} of {count}")
            self.detected.append(all(self.detected) and has_signal(self.views, rng))
            self.components.append(start([view.scores for view in self.views], sparse, rng))
            self._learn(k)
            self._refine(self.detected.count(True) if self.detected[k] else 0)
            if k and self.detected[k] and self._match(k + 1):
                self._backfit(k + 1)
                self._refine(k + 1)

    def _learn(self, k: int) -> None:
        """Fit component k to the residual, and take it out."""
        scores = [view.scores for view in self.views]
        self.components[k] = learn(scores, self.components[k], self.max_iterations, self.tolerance)
        self._add(self.components[k], -1)

    def _add(self, component: Component, sign: int) -> None:
        for view, v, w in zip(self.views, component.state.v.T, component.state.w):
            view.add(v, sign * w / np.sqrt(len(w)))

    def _backfit(self, count: int) -> None:
        for k in range(count):
            self._add(self.components[k], +1)
            self._learn(k)

    def _refine(self, count: int) -> None:
        """Update the noise scales and refit the first `count` components, until the scales settle."""
        for sweep in range(MAX_SWEEPS if count else 0):
            noises = [self._noise(z) for z in range(len(self.views))]
            change = max(np.sqrt(np.mean(np.log(noise) ** 2)) for noise in noises)
            if change < 0.1 / np.sqrt(self.views[0].shape[0]) and (sweep or count == 1):  # far below sampling error
                return
            for view, noise in zip(self.views, noises):
                view.rescale(noise)
            self.components = [component.rescaled([1 / noise for noise in noises]) for component in self.components]
            self._backfit(count)

    def _noise(self, z: int) -> np.ndarray:
        """Each feature's noise in present units. The residual lacks what the components took up by chance."""
        view = self.views[z]
        squares = view.squares()
        for component in self.components:
            s = component.state
            w2, v2 = s.w[z] ** 2, s.v[:, z] ** 2
            taken = (w2 + s.var_w[z]) * view.mask.gather(v2 + s.var_v[:, z]) - w2 * view.mask.gather(v2)
            squares += taken / view.shape[1]
        return np.maximum(np.sqrt(squares / (view.count - 1)), LEAST_NOISE * view.total_scale / view.scale)

    def _match(self, count: int) -> bool:
        """Pair the views' factors by their correlation; returns whether any changed partner.

        Each view yields its factors in order of strength, and that order can differ between views.
        """
        parts = self.components[:count]
        v = np.stack([component.state.v.T for component in parts], axis=1)  # views x components x samples
        unit = v / np.linalg.norm(v, axis=2, keepdims=True).clip(1e-150)
        orders = [np.arange(count)]
        for view in unit[1:]:
            affinity = sum((earlier[order] @ view.T) ** 2 for earlier, order in zip(unit, orders))
            affinity += np.eye(count) * 9 / v.shape[2]  # a chance correlation moves nothing
            orders.append(linear_sum_assignment(affinity, maximize=True)[1])
        for k, sources in enumerate(zip(*orders)):
            chosen = [(parts[source], z) for z, source in enumerate(sources)]
            if set(sources) != {k}:
                fields = ((c.model.priors[z], c.state.w[z], c.state.var_w[z], c.state.v[:, z]) for c, z in chosen)
                priors, w, var_w, columns = map(list, zip(*fields))
                self.components[k] = from_factors(priors, w, var_w, np.column_stack(columns))
        return any((order != orders[0]).any() for order in orders)
