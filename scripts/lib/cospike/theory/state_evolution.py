"""State evolution and the Bethe free energy, for an assumed model that need not be the true one (Appendix D)."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cospike.model.model import Model
from cospike.model.spec import Array
from cospike.theory.averages import Averages, Field, average, labelled_average, scalar_averages
from cospike.theory.directions import precision_gain


class Overlaps(NamedTuple):
    """The order parameters of one sector, w or v, with one entry for each view."""

    M: Array
    Q: Array
    Sigma: Array

    def cs2(self, mean_square: Array) -> Array:
        """The squared cosine with a planted vector of the given mean square."""
        return self.M**2 / (mean_square * np.maximum(self.Q, 1e-300))


class StateEvolution:
    """The general equations, on M, Q and Sigma."""

    def __init__(self, model: Model, assumed: Model | None = None) -> None:
        self.model, self.assumed = model, assumed or model
        _, overlap, square, curvature = np.array(model.score_moments(self.assumed)).T
        strength = self.assumed.strength
        self.signal = strength * model.strength * overlap  # lambda lambda0 / Delta-hat
        self.noise = strength**2 * square  # lambda^2 / Delta-tilde
        self.curvature = strength**2 * curvature if assumed else 0 * curvature  # lambda^2 R-bar
        self._lowest_K_w = np.array([prior.lowest_K for prior in self.assumed.priors])
        by_priors = defaultdict(list)  # views with equal priors are common, and are averaged at once
        for z, priors in enumerate(zip(model.priors, self.assumed.priors)):
            by_priors[str([(type(prior), prior.components()) for prior in priors])].append(z)
        self._with_equal_priors = list(by_priors.values())

    def field(self, source: Overlaps, weight: Array) -> Field:
        M, Q, Sigma = (weight * x for x in source)
        return Field(self.signal * M, self.noise * Q, self.noise * Q - self.curvature * (Q + Sigma))

    def seen_by_samples(self, w: Overlaps) -> Overlaps:
        """The overlaps with each direction of the features weighted by its noise's precision, as a sample sees them."""
        if self.model.noise_spectra.is_white:
            return w
        gain = precision_gain(self.model.noise_spectra, w.M / self.model.mean_square_w)
        return Overlaps(gain * w.M, gain * w.Q, w.Sigma)

    def average_v(self, w: Overlaps) -> Averages:
        """Its overlaps weigh each sample by its noise's precision, as a feature sees them."""
        kinds = self.model.sample_kinds
        *overlaps, log_z = self._by_kind(w)
        M, Q, Sigma = (kinds.mean(kinds.precisions * x) for x in overlaps)
        return Averages(M, Q, Sigma, kinds.mean(log_z))

    def overlap_of_all_samples(self, w: Overlaps, v: Overlaps) -> Array:
        """M_v with equal weights. A sample that lacks the view has its score there from the others."""
        kinds = self.model.sample_kinds
        return v.M if kinds.is_even else kinds.mean(self._by_kind(w).M)

    def _by_kind(self, w: Overlaps) -> Averages:
        """A sample whose noise has the variance t gets the field divided by t."""
        field = self.field(self.seen_by_samples(w), self.model.sample_kinds.precisions)
        if self.curvature.any():
            field = field._replace(K=np.maximum(field.K, self.assumed.latent.lowest_K))
        free = average(self.model.latent, self.assumed.latent, field)
        if not (share := self.model.labelled):
            return free
        known = labelled_average(self.model.latent.second_moment, self.model.outcome_covariance, field)
        return Averages._make((1 - share) * x + share * y for x, y in zip(free, known))

    def average_w(self, v: Overlaps) -> Averages:
        """Its log Z is summed over the views, each with its share of features per sample.

        A direction in which the noise has the variance s gets the field divided by s.
        """
        field = self.field(v, self.model.alpha)
        if self.curvature.any():
            field = field._replace(K=np.maximum(field.K, self._lowest_K_w))
        M, Q, Sigma, log_z = found = np.empty((4, len(v.M)))
        for views in self._with_equal_priors:
            priors = self.model.priors[views[0]], self.assumed.priors[views[0]]
            spectra = self.model.noise_spectra.only(views)
            by_direction = scalar_averages(*priors, Field(*((x[views, None] / spectra.values).ravel() for x in field)))
            found[:, views] = spectra.mean(by_direction.reshape(4, *spectra.values.shape))
        return Averages(M, Q, Sigma, log_z @ (1 / self.model.alpha))

    def step(self, w: Overlaps) -> tuple[Overlaps, Overlaps]:
        """The next (w, v); v is updated first."""
        v = Overlaps(*self.average_v(w)[:3])
        return Overlaps(*self.average_w(v)[:3]), v

    def trajectory(self, w: Overlaps, steps: int) -> list[tuple[Overlaps, Overlaps]]:
        """(w, v) after each step."""
        states = [self.step(w)]
        while len(states) < steps:
            states.append(self.step(states[-1][0]))
        return states

    def free_energy(self, w: Overlaps, v: Overlaps) -> float:
        """Per sample. Stationary in all its arguments at a fixed point of `step`."""
        seen = self.seen_by_samples(w)
        coupling = self.signal * seen.M * v.M - self.noise * seen.Q * v.Q / 2
        coupling += self.curvature * (w.Q + w.Sigma) * (v.Q + v.Sigma) / 2
        return float(coupling.sum() - self.average_w(v).log_z - self.average_v(w).log_z)


class BayesEvolution(StateEvolution):
    """The Bayes-optimal equations, which close on M through Q = |M|.

    `self_overlap=np.positive` gives the variant Q = M, which is wrong for negative overlaps (Fig. S1).
    """

    def __init__(self, model: Model, self_overlap: Callable[[Array], Array] = np.abs) -> None:
        super().__init__(model)
        self._self_overlap = self_overlap

    def on_line(self, M: Array) -> Overlaps:
        """The point of the Nishimori line with this M. Sigma drops out of the equations, as R-bar is zero."""
        return Overlaps(M, self._self_overlap(M), np.zeros_like(M))

    def step(self, w: Overlaps) -> tuple[Overlaps, Overlaps]:
        v = self.on_line(self.average_v(w).M)
        return self.on_line(self.average_w(v).M), v

    def at(self, m: Array) -> tuple[Overlaps, Overlaps]:
        """(w, v) when M_w is m times the prior's mean square, and v has adapted to it."""
        w = self.on_line(m * self.model.mean_square_w)
        return w, self.on_line(self.average_v(w).M)

    def update(self, m: Array) -> Array:
        """One step of m = M_w / E[w^2], which on the Nishimori line is cs2_w."""
        return self.average_w(self.at(m)[1]).M / self.model.mean_square_w
