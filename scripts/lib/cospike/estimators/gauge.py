"""The sign and scale of each view's factors.

A view's data fix only the product w v^T, so w -> a w, v -> v / a leaves their likelihood unchanged, and only the
priors tell a. AMP is bad at that. At low noise the scale relaxes by only about 1 / theta^2 a step, and a view that has
started with the wrong sign relative to the others keeps it, in a poorer fixed point with a distorted scale.

So we choose a directly: it maximises the evidence, the sum of log Z over both sectors, with the sources transformed
accordingly. At any fixed point of AMP the evidence is stationary at a = 1, for any prior, so the scaling moves none.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cospike.model.law import Tiltable
from cospike.model.spec import Array

DECISIVE = 10.0
"""The gain in log evidence that a change of sign must bring. Chance would otherwise flip a young run to and fro."""
CHANCE = 5.0
"""Standard errors. To follow smaller cosines between views that are still vague would fit the signs to the noise."""
LONGEST_STEP = 0.5
"""In log a."""


class Sector(NamedTuple):
    """A prior, and the source terms that tilt it."""

    law: Tiltable
    K: Array
    J: Array
    size: int  # the entries beyond those of J have J = 0

    def log_evidence(self, a: Array | float) -> float:
        return float(self._total(lambda K, J: self.law.tilt(K, J).log_z, a))

    def virial(self, a: Array) -> Array:
        """The derivative of the log evidence by log a."""

        def terms(K: Array, J: Array) -> Array:
            _, mean, variance = self.law.tilt(K, J)
            return J * mean - K * (mean**2 + variance)

        return self._total(terms, a)

    def _total(self, terms: Callable[[Array, Array], Array], a: Array | float) -> Array:
        K, J = self.K * a**2, self.J * a
        total = terms(K, J).sum(axis=0)
        if self.size > len(J):
            total += (self.size - len(J)) * terms(K, 0 * J[:1])[0]
        return total


def best_signs(v: Sector, ws: Sequence[Sector], correlation: Array, is_sharp: Array, is_symmetric: bool) -> Array:
    """The signs under which the views' evidence on v agrees best with their correlation. Most often all are 1.

    Unless the model `is_symmetric`, the common sign matters too: labels tell it, and so does a prior's mean or skew.
    """
    unchanged = np.ones(len(correlation))
    products = v.J.T @ v.J
    norms = np.sqrt(products.diagonal()).clip(1e-150)
    cosines = products / np.outer(norms, norms)
    is_telling = (np.abs(cosines) > CHANCE / np.sqrt(v.size)) | np.outer(is_sharp, is_sharp)
    agreement = correlation * cosines
    signs = unchanged
    if agreement[is_telling].min(initial=0) < 0:
        pattern = np.linalg.eigh(agreement)[1][:, -1]
        signs = np.where(pattern * pattern[np.abs(pattern).argmax()] < 0, -1.0, 1.0)
    flip_gains = np.zeros(len(ws)) if is_symmetric else [w.log_evidence(-1) - w.log_evidence(1) for w in ws]

    def log_evidence(signs: Array) -> float:
        return v.log_evidence(signs) + float((signs < 0) @ flip_gains)

    if not is_symmetric:  # views that are uncorrelated among themselves may each be wrong alone
        signs = max(signs, -signs, *(1 - 2 * np.eye(len(signs))), key=log_evidence)
    if signs.min() > 0 or log_evidence(signs) < log_evidence(unchanged) + DECISIVE:
        return unchanged
    return signs


def best_scales(v: Sector, ws: Sequence[Sector], free: Array) -> Array:
    """One step of Newton's method towards the best scales of the `free` views. The others get 1."""
    views = np.flatnonzero(free).tolist()
    log_a = np.zeros(len(ws))

    def gradient(at: Array) -> Array:
        a = np.exp(at)
        return v.virial(a)[views] - [ws[z].virial(1 / a[z]) for z in views]

    h = 1e-4
    shifts = h * np.eye(len(ws))[views]
    hessian = np.array([gradient(shift) - gradient(-shift) for shift in shifts]) / (2 * h)
    curvatures, axes = np.linalg.eigh(hessian)
    step = axes @ (gradient(log_a) @ axes / np.abs(curvatures).clip(1))  # uphill, also where it is convex
    log_a[views] = step * LONGEST_STEP / max(np.abs(step).max(), LONGEST_STEP)
    return np.exp(log_a)
