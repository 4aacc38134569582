"""Two linear networks, trained by gradient descent, as a user's own methods. Each has a code of one number."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

Array = NDArray[np.floating]
Result = tuple[list[Array], list[Array]]
WEIGHT_DECAY = 0.5
"""Of the contrastive network. At zero the towers are CCA, which fails with few samples; as it grows, they near PLS."""


def autoencoder(views: list[Array]) -> Result:
    """Both views in, one code, both views out, with the squared error as the loss."""
    X = np.hstack(views)
    samples, features = X.shape

    def loss(weights: Array) -> tuple[float, Array]:
        """Less its constant, and its gradient."""
        encoder, decoder = np.split(weights, 2)
        code, echo = X @ encoder, X @ decoder
        value = (decoder @ decoder) * (code @ code) - 2 * code @ echo
        by_encoder = 2 * ((decoder @ decoder) * code - echo) @ X
        by_decoder = 2 * ((code @ code) * decoder - code @ X)
        return value / samples, np.concatenate([by_encoder, by_decoder]) / samples

    encoder, decoder = np.split(_descend(loss, 2 * features), 2)
    return np.split(decoder, [views[0].shape[1]]), [X @ encoder] * 2


def two_towers(views: list[Array]) -> Result:
    """A tower for each view. The codes of one sample attract each other, and those of different samples repel.

    The loss is -2 E[f(x) g(y)] + E[f(x)^2] E[g(y)^2] + decay, the spectral contrastive loss.
    """
    X, Y = views
    samples, width = X.shape

    def loss(weights: Array) -> tuple[float, Array]:
        f, g = X @ weights[:width], Y @ weights[width:]
        ff, gg = f @ f / samples, g @ g / samples
        value = ff * gg - 2 * f @ g / samples + WEIGHT_DECAY * weights @ weights
        gradient = np.concatenate([(gg * f - g) @ X, (ff * g - f) @ Y]) * 2 / samples
        return value, gradient + 2 * WEIGHT_DECAY * weights

    weights = _descend(loss, width + Y.shape[1])
    codes = [X @ weights[:width], Y @ weights[width:]]
    return [code @ view for code, view in zip(codes, views)], codes


def _descend(loss: Callable[[Array], tuple[float, Array]], size: int) -> Array:
    """Full-batch descent from small random weights, with the steps chosen by L-BFGS."""
    start = 0.3 * np.random.default_rng(0).standard_normal(size) / np.sqrt(size)
    options = {"maxiter": 300, "ftol": 1e-7, "gtol": 0}
    return minimize(lambda x: loss(x.astype(np.float32)), start, jac=True, method="L-BFGS-B", options=options).x
