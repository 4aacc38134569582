"""Studies whose truth is known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cospike.data.instance import Instance
from cospike.model.model import Model
from cospike.model.spec import Array

Pair = tuple[float, float]
CORRELATION = 0.8


def one_factor(theta: Pair, alpha: Pair, c: float, rho: float, samples: int, rng: np.random.Generator) -> Instance:
    """The paper's model. `rho` is the share of non-zero loadings."""
    prior = {"kind": "gaussian"} if rho == 1 else {"kind": "rademacher_bernoulli", "rho": rho}
    views = {z: {"lambda": t / rho**0.5, "alpha": a, "prior": prior} for z, t, a in zip("XY", theta, alpha)}
    model = Model.model_validate({"views": views, "latent": {"kind": "gaussian", "correlation": c}})
    return Instance.draw(model, samples, rng)


class Planted(NamedTuple):
    views: list[Array]
    scores: list[Array]  # of each view: the shared factors, then its private ones


def several_factors(
    rng: np.random.Generator,
    samples: int,
    features: Sequence[int],
    shared: Sequence[Sequence[float]],
    private: Sequence[Sequence[float]],
    nonzero: float = 1.0,
    noise: Array | float = 1.0,
) -> Planted:
    """Each shared factor has a strength in every view, and scores correlated at 0.8. `private` is by view.

    `nonzero` is the share of loadings that are, and `noise` a column with each sample's.
    """
    common = rng.standard_normal((samples, len(shared)))
    found = Planted([], [])
    for z, n in enumerate(features):
        tied = np.sqrt(CORRELATION) * common + np.sqrt(1 - CORRELATION) * rng.standard_normal(common.shape)
        scores = np.hstack([tied, rng.standard_normal((samples, len(private[z])))])
        strengths = [*(factor[z] for factor in shared), *private[z]]
        loadings = rng.standard_normal((len(strengths), n)) * (rng.random((len(strengths), n)) < nonzero)
        signal = (scores * strengths) @ loadings / np.sqrt(n * nonzero)
        found.views.append((signal + noise * rng.standard_normal((samples, n))) * rng.lognormal(size=n))
        found.scores.append(scores)
    return found


def best_match(scores: Array, truth: Array) -> tuple[int, float]:
    """The single component that is closest to a true score, and their squared correlation."""
    centred, target = scores - scores.mean(axis=0), truth - truth.mean()
    squares = np.square(target @ centred) / (target @ target) / np.square(centred).sum(axis=0).clip(1e-300)
    return (int(squares.argmax()), float(squares.max())) if len(squares) else (0, 0.0)


def counts(rng: np.random.Generator, mean: float, dispersion: float, effect: float) -> tuple[list[Array], Array, Array]:
    """Counts with depths over a factor of 10, and a continuous view. Also the counts' true score and depth."""
    samples, genes = 800, 600
    v = rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], samples)
    depth = 10 ** rng.uniform(-0.5, 0.5, samples)
    rates = mean * rng.lognormal(-0.5, 1, genes) * np.exp(effect * np.outer(v[:, 0], rng.standard_normal(genes)))
    if dispersion:
        rates *= rng.gamma(1 / dispersion, dispersion, rates.shape)
    other = 0.3 * np.outer(v[:, 1], rng.standard_normal(40)) + rng.standard_normal((samples, 40))
    return [rng.poisson(depth[:, None] * rates), other], v[:, 0], depth


def single_cells(samples: int) -> list[Array]:
    """Sparse counts of 20,000 genes, about 5% non-zero, with three factors. 30 proteins share two of them."""
    rng, genes = np.random.default_rng(0), 20_000
    v = rng.standard_normal((samples, 3))
    loadings = 0.25 * rng.standard_normal((3, genes))
    rates = 0.04 * rng.lognormal(-0.3, 0.8, genes)
    depth = 10 ** rng.uniform(-0.5, 0.5, (samples, 1))
    blocks = []
    for rows in np.array_split(np.arange(samples), samples // 100):
        block = rng.poisson(depth[rows] * rates * np.exp(v[rows] @ loadings))
        blocks.append(sparse.csr_array(block.astype(np.float32)))
    proteins = 0.4 * v[:, :2] @ rng.standard_normal((2, 30)) + rng.standard_normal((samples, 30))
    return [sparse.vstack(blocks, format="csr"), proteins]


def best_component(scores: Sequence[Array], truth: Array) -> tuple[int, float]:
    """The component that is closest to a factor, and its mean accuracy. `truth` has a column for each view."""
    count = scores[0].shape[1]
    by_component = [np.mean([best_match(x[:, [k]], v)[1] for x, v in zip(scores, truth.T)]) for k in range(count)]
    return (int(np.argmax(by_component)), float(max(by_component))) if count else (0, 0.0)


def noise_covariance(kind: str, size: float, features: int, rng: np.random.Generator) -> Array:
    """With a unit diagonal, and the features in random order. `size` is the correlation, or the law's exponent."""
    places = np.arange(features)
    if kind == "autocorrelation":
        covariance = size ** np.abs(places[:, None] - places)
    elif kind == "power law":
        axes = np.linalg.qr(rng.standard_normal((features, features)))[0]
        covariance = axes * (1.0 + places) ** -size @ axes.T
        covariance /= np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    else:
        block = places // int(kind.removeprefix("blocks of "))
        covariance = np.where(block[:, None] == block, size, 0) + (1 - size) * np.eye(features)
    order = rng.permutation(features)
    return covariance[np.ix_(order, order)]
