"""Tiny, degenerate and mostly missing views."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cospike import InputError, MultiViewAMP


def awkward_view(rng, samples, kind):
    features, rank = rng.choice([1, 2, 3, 8, 40]), rng.integers(4)
    values = rng.standard_normal((samples, rank)) @ rng.standard_normal((rank, features)) * rng.choice([0.3, 3])
    values += rng.choice([0, 1e-9, 1, 1, 1]) * rng.standard_normal(values.shape)
    values = values[:, rng.integers(features, size=features)] if rng.random() < 0.2 else values
    of_kind = {"counts": rng.poisson(np.exp(values.clip(max=9))), "binary": values > 0.5, "intensities": np.exp(values)}
    rates = [0, 0, 0.3, 0.9, rng.random((samples, 1)), rng.random(features), rng.random((samples, 1)) < 0.4]
    rates.append((np.arange(samples)[:, None] < samples / 2) == (np.arange(features) < features / 2))
    return np.where(rng.random(values.shape) < rates[rng.integers(len(rates))], np.nan, of_kind.get(kind, values))


@settings(max_examples=200)
@given(st.integers(0, 10**9))
@pytest.mark.slow
def test_no_input_ends_in_a_numerical_traceback(seed):
    rng = np.random.default_rng(seed)
    samples = rng.choice([4, 7, 15, 60])
    kinds = rng.choice(["continuous", "continuous", "counts", "binary", "intensities"], rng.integers(2, 5)).tolist()
    views = [awkward_view(rng, samples, kind) for kind in kinds]
    covariates = rng.choice(list("abc"), samples) if rng.random() < 0.3 else None
    groups = np.arange(samples) // 2 if rng.random() < 0.3 else None
    count, prior = ["auto", "auto", 1, 3][rng.integers(4)], rng.choice(["gaussian", "gaussian", "sparse"])
    noise = "correlated" if rng.random() < 0.2 else "independent"
    estimator = MultiViewAMP(count, prior, 0, kinds=kinds, max_iter=60, noise=noise)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            fit = estimator.fit(views, covariates=covariates, groups=groups)
        except InputError:
            return
    outputs = [*fit.scores_, *fit.scores_std_, *fit.loadings_, *fit.loadings_std_, fit.correlation_, fit.accuracy_]
    outputs += fit.transform(views, covariates=covariates)
    predicted = fit.predict([views[0], *[None] * len(views[1:])], covariates=covariates)
    outputs += [values[:, noise > 0] for values, noise in zip(predicted, fit.noise_scale_)]
    assert all(np.isfinite(values).all() for values in outputs) and (fit.accuracy_ <= 1).all()
