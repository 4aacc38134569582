"""How far a run of finite size may lie from the large-size limit. It follows from the model and the size alone.

- By chance, an instance's planted factors are stronger or weaker than the model's, and more or less correlated. The
  theory says what that does to an overlap.
- The noise adds a variance of order 1 / (m e), and a bias of order 1 / (m e^2). Here m is the smallest dimension, and
  e the distance from the threshold, which is itself blurred by m^(-1/3).
"""

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from cospike.estimators.registry import Own, describe
from cospike.model.model import Model
from cospike.model.spec import Array
from cospike.study.limits import limit_of
from cospike.study.sweep import Setting
from cospike.theory import fixed_points, mismatch
from cospike.theory.state_evolution import StateEvolution

REACH = 3.0
"""The standard deviations across which the theory's slopes are taken."""
PROBE = 1.3
"""A factor on the strength that carries a point from just below its threshold to well above."""
NOISE_VARIANCE = 1.2
NOISE_BIAS = 2.5
"""The two constants of order one, set so that they bound the scatter of each estimator on the paper's models."""
NUMERICAL = 5e-4
"""A standard deviation, and a third of a bias, that allow for stopping at a finite tolerance."""
GAUSS_HERMITE = ((-(3**0.5), 1 / 6), (0.0, 2 / 3), (3**0.5, 1 / 6))

Theory = dict[str, Array]
"""cs2_w, cs2_v and the margin beyond the threshold, for each view."""


class Spread(NamedTuple):
    """How one quantity of one run varies, in each view."""

    response: Array  # to a small error in the scale of the model
    deviation: Array
    bias: Array  # a bound
    at_threshold: bool  # the instance may fall on either side of one


class Fluctuations:
    """How one method varies at one grid point. If the views are `twins`, their mean is measured."""

    def __init__(self, setting: Setting, samples: int, method: str, twins: bool, own: Own | None = None) -> None:
        self.model, self.assumed, self.options = setting.model, setting.assumed, setting.options.get(method, {})
        self.samples, self.method, self.twins, self.own = samples, method, twins, own
        self.is_amp = method in ("amp", "amp_informed")
        self.smallest = np.minimum(self.model.features(samples), samples)

    @property
    def spans_a_jump(self) -> bool:
        weak, strong = self._by_strength
        return bool((strong["cs2_w"] - weak["cs2_w"]).mean() > 0.5)

    def spread(self, quantity: str, centre: Array) -> Spread:
        """The spread of a quantity around `centre`, which is the theory's value in each view."""
        key = "cs2_w" if quantity == "q_w" else quantity
        window = self.smallest ** (-1 / 3)
        distance = self._distance.clip(2 * window, 1)
        steepness = np.maximum(centre / distance, np.where(centre == 0, self._onset(key), 0))
        gain = (1 - centre).clip(0) * np.maximum(steepness, 1)
        variance = NOISE_VARIANCE * gain**2 / (self.smallest * distance) + NUMERICAL**2
        bias = NOISE_BIAS * gain / (self.smallest * distance**2) + 3 * NUMERICAL

        shifts = np.array([side[key] - centre for side in self._by_strength])
        slope = np.abs(shifts).max(axis=0) / REACH
        variance += slope**2
        bias += np.abs(shifts.sum(axis=0)) / REACH**2  # a curved response does not average out
        if self._by_mixing:
            weights = np.array([weight for weight, _ in self._by_mixing])
            shifts = np.array([side[key] - centre for _, side in self._by_mixing])
            shifts = shifts.mean(axis=1, keepdims=True) if self.twins else shifts
            variance += weights @ shifts**2
            bias += 2 * np.abs(weights @ shifts)
        if self.model.labelled:
            # The labels' own correlations with the scores vary, and are learnt with an error.
            labels = self.model.labelled * self.samples
            variance += 4 * np.abs(centre) * (1 - centre) ** 2 / labels
            variance += (2 * len(centre) / labels) ** 2
            bias += 2 * len(centre) / labels
        if quantity == "q_w":  # which follows the instance's own norm of w, and the noise along it
            variance += centre**2 * (self._norm_variance + 2 / self.smallest)

        margins = np.array([side["margin"] for side in self._by_strength])
        at_threshold = (np.abs(margins).min(axis=0) < 2 * window) | (margins[0] * margins[1] < 0)
        response = centre if quantity == "q_w" else slope
        return Spread(response, np.sqrt(variance), bias, bool(at_threshold.any()))

    @cached_property
    def _norm_variance(self) -> Array:
        """The variance of |w|^2, relative to its mean."""
        kurtosis = np.array([prior.kurtosis[0] for prior in self.model.priors])
        averaged_views = len(kurtosis) if self.twins else 1
        return (kurtosis - 1) / self.model.features(self.samples) / averaged_views

    @cached_property
    def _by_strength(self) -> list[Theory]:
        """The theory of a weak and of a strong instance."""
        shared = np.mean(self.model.latent.correlation**2) if self.twins else 1
        of_square = max(self.model.latent.kurtosis.max() - 1, 2)  # the variance of one score's square
        of_log_theta = np.sqrt(self._norm_variance.max() + of_square * shared / self.samples) / 2
        factors = [np.exp(sign * REACH * of_log_theta) for sign in (-1, 1)]
        return [self._theory(_scaled(self.model, factor)) for factor in factors]

    @cached_property
    def _by_mixing(self) -> list[tuple[float, Theory]]:
        """A weighted grid over an instance's correlation and the imbalance of its views.

        A method on raw data can lose a view when the imbalance outweighs the correlation. The others allow for it.
        """
        if self.is_amp or describe(self.method, self.own).uses_model:
            return []
        imbalance = np.sqrt((self._norm_variance.max() + 1 / self.samples) / 4)  # of log theta
        signs = (-1.0) ** np.arange(len(self.model.views))
        grid = []
        for (x, weight_x), (y, weight_y) in product(GAUSS_HERMITE, repeat=2):
            if model := _correlated(self.model, x / np.sqrt(self.samples)):
                imbalanced = _scaled(model, np.exp(signs * y * imbalance))
                grid.append((weight_x * weight_y, self._theory(imbalanced)))
        return grid

    @cached_property
    def _distance(self) -> Array:
        """The distance from the threshold. A view that is barely recovered is near one of its own."""
        weak, strong = self._by_strength
        margin = np.abs(weak["margin"] + strong["margin"]) / 2
        overlap = np.fmax(weak["cs2_w"] + strong["cs2_w"], weak["cs2_v"] + strong["cs2_v"]) / 2
        return np.where(weak["margin"] > 0, np.fmin(margin, overlap), margin)

    @cached_property
    def _probe(self) -> Theory:
        """The theory of a more favourable model. Where no strength would do, as for CCA, it is more correlated too."""
        stronger = _scaled(self.model, PROBE)
        probe = self._theory(stronger)
        if probe["margin"].min() > 0:
            return probe
        closer = _correlated(stronger, (PROBE - 1) * np.sign(self.model.latent.correlation))
        return self._theory(closer) if closer else probe

    def _onset(self, key: str) -> Array | float:
        """How steeply the overlap rises past the threshold. The noise just below it is magnified as much."""
        if self.is_amp or self._by_strength[0]["margin"].min() > 0:
            return 0.0
        return self._probe[key] / self._probe["margin"].clip(0.1)

    def _theory(self, model: Model) -> Theory:
        if not self.is_amp:
            limit = limit_of(self.method, model, self.assumed or self.model, self.own, **self.options)
            margin = np.full(len(model.views), np.nan_to_num(limit.margin, nan=1))
            return limit._asdict() | {"margin": margin}
        informed = self.method == "amp_informed"
        if self.assumed:
            found = mismatch.solution(StateEvolution(model, self.assumed), informed)
        else:
            found = fixed_points.informed(model) if informed else fixed_points.uninformed(model)
        margin = np.maximum(found.cs2_w, found.cs2_v)
        if not margin.any():
            margin += min(fixed_points.growth_rate(model) - 1, 0)
        r2 = np.asarray(fixed_points.r2_outcome(model, found.cs2_w))
        return found._asdict() | {"margin": margin, "r2_outcome": r2}


def _scaled(model: Model, factors: Array | float) -> Model:
    keys = model.model_dump(by_alias=True)
    for view, factor in zip(keys["views"].values(), np.broadcast_to(factors, len(model.views))):
        view["lambda"] *= factor
    return Model(**keys)


def _correlated(model: Model, shift: Array | float) -> Model | None:
    """With Gaussian latents, each correlation c moved by shift (1 - c^2); None if no covariance allows that."""
    C, std = model.latent.correlation, model.latent.std
    covariance = (C + shift * (1 - C**2)) * np.outer(std, std)
    latent = {"kind": "gaussian", "covariance": covariance.tolist()}
    try:
        return Model(**model.model_dump(by_alias=True) | {"latent": latent})
    except ValueError:
        return None
