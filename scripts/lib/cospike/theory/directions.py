"""Means over the directions of a view's features, in each of which the noise has its own variance s."""

import numpy as np

from cospike.model.noise import NoiseSpectra
from cospike.model.spec import Array

MOST_STEPS = 100


def precision_gain(spectra: NoiseSpectra, cs2_w: Array) -> Array:
    """E[m / s] / E[m], where the direction s has the overlap m = K / (s + K), and K is such that E[m] = cs2_w.

    AMP learns the quiet directions first, and those are worth most. So the gain starts at E[1/s^2] / E[1/s], and
    falls to E[1/s].
    """
    if spectra.is_white:
        return np.ones_like(cs2_w)
    target = np.abs(cs2_w).clip(0, 1 - 1e-12)
    s, K = spectra.values, np.zeros_like(target)
    for _ in range(MOST_STEPS):  # Newton's method on the odds of E[m], which are concave in K
        precision = 1 / (s + K[:, None])
        learnt, left = K * spectra.mean(precision), spectra.mean(s * precision)
        step = (target / (1 - target) - learnt / left) * left**2 / spectra.mean(s * precision**2)
        K += step
        if (np.abs(step) <= 1e-12 * K).all():
            break
    return spectra.mean(precision / s) / spectra.mean(precision)


def resolvent(spectra: NoiseSpectra, gamma: Array, reaction: Array) -> tuple[Array, Array]:
    """The x, and g(s) = 1 / (x - s * reaction) at the nodes, for which E[s g] = gamma."""
    if spectra.is_white:  # the iteration below would end at once, but is the larger part of the theory's time
        return 1 / gamma + reaction, gamma[:, None]
    s, rows = spectra.values, np.arange(len(gamma))
    poles = s * reaction[:, None]
    top = poles.argmax(axis=1)
    gaps = poles[rows, top, None] - poles
    beyond = (spectra.weights * s)[rows, top] / gamma  # what the top node alone would need
    for _ in range(MOST_STEPS):  # Newton's method on 1 / E[s g], which is concave in x
        g = 1 / (beyond[:, None] + gaps)
        reached = spectra.mean(s * g)
        if (np.abs(reached - gamma) <= 1e-14 * gamma).all():
            break
        beyond = beyond + (reached / gamma - 1) * reached / spectra.mean(s * g**2)
    return beyond + poles[rows, top], g
