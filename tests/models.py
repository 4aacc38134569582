"""Models and data that several test files use."""

import numpy as np

from cospike import MultiViewAMP
from cospike.data.instance import Instance
from cospike.model.model import Model
from cospike.study.run import Run
from cospike.study.simulate import Point, estimate, simulate

SPARSE = {"kind": "rademacher_bernoulli", "rho": 0.02}
LABELS = {"kind": "finite", "points": [[1, 1], [-1, -1], [1, -1], [-1, 1]], "probabilities": [0.45, 0.45, 0.05, 0.05]}
CLUSTERS = {"kind": "finite", "points": [[3, 3], [-1 / 3, -1 / 3]], "probabilities": [0.1, 0.9]}


def model(sigma=1.0, strength=(1, 1), alpha=None, c=0.5625, prior=None, channels=None, latent=None, **others):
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
    return Model(views=views, latent=latent or {"kind": "gaussian", "correlation": c}, **others)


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


def planted(rng, samples, features, shared, private, c=0.8):
    """Views with several factors: `shared` lists a strength for each view, and `private` strengths within each."""
    scores, strengths = [[] for _ in features], [[] for _ in features]
    for by_view in shared:
        v = rng.multivariate_normal(np.zeros(len(features)), c + (1 - c) * np.eye(len(features)), samples)
        for z in np.flatnonzero(by_view):
            scores[z].append(v[:, z])
            strengths[z].append(by_view[z])
    for z, own in enumerate(private):
        scores[z] += list(rng.standard_normal((len(own), samples)))
        strengths[z] += own
    scores = [np.reshape(v, (-1, samples)).T for v in scores]
    tables = []
    for v, theta, n in zip(scores, strengths, features):
        signal = (v * theta) @ rng.standard_normal((len(theta), n)) / np.sqrt(n)
        tables.append((signal + rng.standard_normal((samples, n))) * rng.lognormal(size=n))
    return tables, scores


def run(instance, name, implicit=False, max_iterations=200):
    return estimate(instance, Run(estimator=name, assumed=None, implicit=implicit, max_iterations=max_iterations))


def scored(instance, name, implicit=True):
    """The rows of `simulation.csv`, as the workflow makes them."""
    task = Run(estimator=name, assumed=None, implicit=implicit, max_iterations=200)
    return simulate(Point("sigma", 0.0, 0), instance, task)


def part(views, rows):
    """These rows of each view in a dict."""
    return {name: view[rows] for name, view in views.items()}


def auto(views, **options):
    return MultiViewAMP("auto", random_state=0, **options).fit(views)


def correlated_noise(rng, samples, features, kind, size):
    """Of unit variance, with the features in random order. Also the root of its covariance."""
    places = rng.permutation(features)
    if kind == "autocorrelated":
        covariance = size ** np.abs(places[:, None] - places)
    else:
        block = places // int(kind.partition(" of ")[2] or 10)
        covariance = np.where(block[:, None] == block, size, 0) + (1 - size) * np.eye(features)
    root = np.linalg.cholesky(covariance)
    return rng.standard_normal((samples, features)) @ root.T, root


def in_correlated_noise(rng, strength, kind, size, samples=400, features=(200, 150), c=0.8):
    """Two views with one shared factor; its scores, its loadings, and the roots of the noises' covariances."""
    v = rng.multivariate_normal([0, 0], [[1, c], [c, 1]], samples).T
    w = [strength * rng.standard_normal(n) / np.sqrt(n) for n in features]
    noises, roots = zip(*(correlated_noise(rng, samples, n, kind, size) for n in features))
    return [np.outer(*factor) + noise for *factor, noise in zip(v, w, noises)], v, w, roots


def closest_component(scores, truth):
    """The component whose scores match the true ones best, and its accuracy as a mean over the views."""
    by_view = [[cs2(x - x.mean(), v - v.mean()) if x.any() else 0 for x in view.T] for view, v in zip(scores, truth)]
    accuracies = np.mean(by_view, axis=0)
    return accuracies.argmax(), accuracies.max()
