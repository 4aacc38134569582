"""Models and data that several test files use."""

import numpy as np

from cospike.data.instance import Instance
from cospike.model.model import Model

SPARSE = {"kind": "rademacher_bernoulli", "rho": 0.02}
LABELS = {"kind": "finite", "points": [[1, 1], [-1, -1], [1, -1], [-1, 1]], "probabilities": [0.45, 0.45, 0.05, 0.05]}


def model(sigma=1.0, strength=(1, 1), alpha=None, c=0.5625, prior=None, channels=None, latent=None):
    """By default that of the paper's Fig. 3a."""
    L = len(strength)
    channels = channels or [{"kind": "gaussian", "sigma": sigma}] * L
    views = {
        "XYZABCDE"[z]: {
            "lambda": strength[z],
            "alpha": a,
            "prior": prior or {"kind": "gaussian"},
            "channel": channels[z],
        }
        for z, a in enumerate(alpha or [1] * L)
    }
    return Model(views=views, latent=latent or {"kind": "gaussian", "correlation": c})


def sparse_model(sigma):
    """That of Fig. 3b."""
    return model(sigma, strength=(4, 4), prior=SPARSE)


def draw(model, samples, seed=0):
    return Instance.draw(model, samples, np.random.default_rng(seed))


def study(strength, samples, features, c=0.7, seed=0, **options):
    """Tables as a user has them, with features on scales and offsets of their own. Also the true v and w."""
    truth = draw(model(1, strength, [samples / n for n in features], c, **options), samples, seed)
    rng = np.random.default_rng(seed)
    scales = [rng.lognormal(size=n) for n in features]
    tables = [truth.entries(z) * scale + rng.normal(0, 10, len(scale)) for z, scale in enumerate(scales)]
    return tables, truth.v, [w * scale for w, scale in zip(truth.w, scales)]


def cs2(a, b):
    a, b = np.ravel(a), np.ravel(b)
    return (a @ b) ** 2 / (a @ a) / (b @ b)
