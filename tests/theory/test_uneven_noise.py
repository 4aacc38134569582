"""Any spectrum between features, samples of unequal noise, and the spectral family with ridge CCA under both."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag, eigh

import cospike
from cospike.claims.agreement import agreement
from cospike.model.channels.gaussian import GaussianChannel
from cospike.theory import cca
from cospike.theory.truth import Truth
from models import cs2

UNEVEN = [0.5, 0.5, 0.5, 2.5]


def power_law(exponent, condition):
    return {"kind": "power_law", "exponent": exponent, "condition": condition}


def model(theta, alpha, c, channels, **view):
    views = {
        name: {"lambda": x, "alpha": a, "channel": {"kind": "gaussian", **channel}, **view}
        for name, x, a, channel in zip("XYZ", theta, alpha, channels)
    }
    return cospike.Model(views, {"kind": "gaussian", "correlation": c})


def ridge(penalty, name="ridge_cca"):
    return {name: {"source": "ridge_cca", "options": {"penalty": penalty}}}


def limits(truth, penalty=1):
    return cospike.solve(truth, estimators=[ridge(penalty)]).set_index("method")[["cs2_w", "cs2_v"]]


SAME = model((1.3, 1.3), (4, 4), 0.75, [{"sample_variances": UNEVEN}] * 2)
APART = model(
    (1.3, 1.3), (4, 4), 0.75, [{"sample_variances": UNEVEN * 4}, {"sample_variances": np.repeat(UNEVEN, 4).tolist()}]
)
UNEQUAL = model(
    (2.2, 1.8),
    (2, 4),
    0.8,
    [
        {"spectrum": power_law(1, 30), "sample_variances": [0.5, 1.5]},
        {"spectrum": [0.4, 1.6], "sample_variances": [1.5, 0.5]},
    ],
)
THREE = model((1.5, 1.2, 1.8), (4, 4, 4), 0.6, [{"spectrum": power_law(1, 10), "sample_variances": [0.4, 1.6]}] * 3)
REFERENCE = [  # the threshold; cs2_w and cs2_v of Bayes, PLS-SVD and ridge CCA's weights; the last digit
    (SAME, 2.714137, [[[0.892700], [0.708522]], [[0.569288], [0.481765]], [[0.243994], [0.289281]]], 1e-6),
    (APART, 2.674717, [[[0.892653], [0.724108]], [[0.700565], [0.565069]], [[0.457950], [0.500137]]], 1e-6),
    (
        UNEQUAL,
        4.80873,
        [
            [[0.92919, 0.94044], [0.91090, 0.87139]],
            [[0.83900, 0.88447], [0.78380, 0.75156]],
            [[0.56269, 0.72387], [0.82204, 0.78359]],
        ],
        1e-5,
    ),
    (
        THREE,
        4.42885,
        [
            [[0.92573, 0.88408, 0.94869], [0.79730, 0.73613, 0.84161]],
            [[0.69354, 0.60274, 0.75625], [0.58000, 0.44954, 0.67870]],
            [[0.43756, 0.44088, 0.41569], [0.55318, 0.46976, 0.61180]],
        ],
        1e-5,
    ),
]


@pytest.mark.parametrize(("truth", "threshold", "expected", "digit"), REFERENCE)
def test_the_theory_agrees_with_an_independent_solver(truth, threshold, expected, digit):
    table = limits(truth)
    reduced = Truth.white(truth.theta, truth.alpha, truth.latent.correlation)
    weights = cca.with_ridge(reduced._replace(spectra=truth.noise_spectra, kinds=truth.sample_kinds), 1, regress=False)
    found = np.array([table.loc["bayes"].T, table.loc["pls_svd"].T, [weights.cs2_w, table.cs2_v["ridge_cca"]]])
    assert found == pytest.approx(np.broadcast_to(expected, found.shape), abs=digit)
    assert cospike.growth_rate(truth) ** 0.25 == pytest.approx(threshold, abs=digit)


@given(st.floats(-1, 2), st.floats(-1, 2), st.floats(0.1, 3), st.floats(0.1, 3), st.floats(-1, 1))
def test_without_a_ridge_the_cavity_method_gives_bykhovskaya_and_gorins_limit(theta_X, theta_Y, X, Y, c):
    truth = Truth.white(10 ** np.array([theta_X, theta_Y]), 1 + 10 ** np.array([X, Y]), np.array([[1, c], [c, 1]]))
    found, closed_form = cca.with_ridge(truth, 0), cca.limit(truth)
    for name in ("eigenvalue", "cs2_w", "cs2_v"):
        assert getattr(found, name) == pytest.approx(getattr(closed_form, name), abs=1e-6)


def test_ridge_cca_runs_from_cca_to_pls():
    strong = cospike.vary(cospike.vary(THREE, "lambda", 3), "alpha", 10)
    for penalty, method in ((1e-9, "cca"), (1e6, "pls_canonical")):
        table = limits(strong, penalty)
        assert table.loc["ridge_cca"].to_numpy() == pytest.approx(table.loc[method].to_numpy(), abs=1e-5)
        assert table.loc[method].min(axis=None) > 0.5


variances = st.lists(st.floats(0.1, 10), min_size=3, max_size=3)


@settings(max_examples=10)
@given(variances, variances, variances, st.floats(0.5, 3), st.floats(0.3, 5), st.floats(0.01, 10))
def test_no_method_beats_the_bayes_limit(spectrum, first, second, theta, alpha, penalty):
    channels = [{"spectrum": spectrum, "sample_variances": first}, {"sample_variances": second}]
    table = limits(model((theta, 2), (alpha, 3), 0.8, channels), penalty).fillna(0)
    assert (table.to_numpy().reshape(-1, 2, 2) <= table.loc["bayes"].to_numpy() + 1e-6).all()


def test_spectra_that_differ_only_in_their_weights_are_not_confused():
    """Both have the eigenvalues 0.5, 1 and 1.5."""
    spectra = ([0.5, 1, 1.5], [0.5, 1, 1, 1, 1, 1.5])
    wide, narrow = (limits(model((1.2, 1.2), (4, 4), 0.75, [{"spectrum": one}] * 2)) for one in spectra)
    assert narrow.cs2_w["pls_svd"].mean() > wide.cs2_w["pls_svd"].mean() + 0.005


def test_an_autocorrelation_is_a_spectrum_and_an_absent_view_a_very_noisy_one():
    angles = np.pi * (np.arange(200) + 0.5) / 200
    channels = ({"autocorrelation": 0.5}, {"spectrum": (1 / (1.25 - np.cos(angles))).tolist()})
    one, other = (limits(model((2, 2), (4, 4), 0.8, [channel] * 2)).dropna() for channel in channels)
    assert one.to_numpy() == pytest.approx(other.to_numpy(), abs=1e-8)

    noisy = model((2, 2.5), (1, 1), 0.8, [{}, {"sigma": 5e5**0.5, "sample_variances": [1, 1e6]}])
    absent = cospike.vary(model((2, 2.5), (1, 1), 0.8, [{}, {}]), "absent", 0.5, view="Y")
    one, other = (cospike.solve(x, only=["bayes"])[["cs2_w", "cs2_v", "information"]] for x in (noisy, absent))
    assert one.to_numpy() == pytest.approx(other.to_numpy(), abs=1e-5)


@pytest.mark.parametrize("spectrum", [[4, 1, 1], power_law(1, 30), power_law(2.5, 1000), power_law(0.5, 3)])
def test_the_filters_and_the_nodes_are_those_of_the_covariance(spectrum):
    noise = GaussianChannel(spectrum=spectrum).between_features
    identity, eigenvalues = np.eye(12), noise.eigenvalues(12)
    root, axes = noise.colour(identity).T, noise.from_eigenbasis(identity)
    assert root @ root.T == pytest.approx(axes.T * eigenvalues @ axes) and eigenvalues.mean() == pytest.approx(1)
    assert noise.colour_transposed(identity) == pytest.approx(root) and noise.whiten(root.T) == pytest.approx(identity)
    many, (nodes, weights) = noise.eigenvalues(300_000), noise.nodes()
    assert [np.mean(many**k) for k in (-2, 2)] == pytest.approx([weights @ nodes**k for k in (-2, 2)], rel=1e-6)
    assert many.max() / many.min() == pytest.approx(
        4 if isinstance(spectrum, list) else spectrum["condition"], rel=1e-3
    )


def test_data_have_the_spectrum_and_sample_i_has_variance_i():
    channel = {"sigma": 2, "spectrum": [9, 1], "sample_variances": [1, 2, 5]}
    (data, _) = cospike.sample(model((0, 0), (300, 300), 0, [channel] * 2), 6000).data
    assert [data[k::3].var() for k in range(3)] == pytest.approx(4 * np.array([1, 2, 5]) * 3 / 8, rel=0.04)
    assert np.linalg.eigvalsh(np.cov(data.T)).reshape(2, -1).mean(axis=1) == pytest.approx([0.8, 7.2], rel=0.04)


@pytest.mark.parametrize(
    ("method", "alpha", "penalty"),
    [("ridge_cca", 5, 0.5), ("ridge_cca", 0.5, 2), ("ridge_cca", 0.5, 1e-5), ("cca", 5, 0), ("pls_canonical", 2, None)],
)
@pytest.mark.parametrize("views", [2, 3])
def test_the_estimators_solve_their_eigenproblem(method, alpha, penalty, views):
    truth = model((3, 2, 4)[:views], [alpha] * views, 0.9, [{}] * views)
    data = [Z.astype(float) for Z in cospike.sample(truth, 100).data]
    stacked, grams = np.hstack(data), [Z.T @ Z for Z in data]
    ridges = [np.trace(gram) / len(gram) * np.eye(len(gram)) for gram in grams]
    metric = None if penalty is None else block_diag(*grams) + penalty * block_diag(*ridges)
    weights = np.split(eigh(stacked.T @ stacked - block_diag(*grams), metric)[1][:, -1], views)
    found = cospike.estimate(method, data, truth, options={"penalty": penalty} if penalty else None)
    for z, (Z, x) in enumerate(zip(data, weights)):
        assert min(cs2(found.weights[z], x), cs2(found.v[:, z], Z @ x), cs2(found.w[z], Z @ x @ Z)) > 0.9999


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "matrices", "estimators"),
    [
        (UNEQUAL, "implicit", ["amp", "amp_spectral", "pls_canonical", "pca", "linear_amp", ridge(0.3, "firm")]),
        (cospike.vary(THREE, "alpha", 12), "stored", ["amp", "amp_entrywise", "pls_svd", "cca", ridge(1)]),
        (model((2, 2, 2), (8, 8, 8), 0.7, [{"spectrum": [1, 9]}] * 3), "implicit", ["cca", "pls_canonical"]),
    ],
)
def test_simulations_follow_the_theory(truth, matrices, estimators):
    sweep = {"parameter": "sigma", "values": [0.6, 1]}
    found = cospike.simulate(truth, sweep, 1500, 3, estimators, matrices=matrices)
    curves = agreement("uneven", found)
    assert [curve.claim() for curve in curves if not curve.holds] == []
    assert {curve.estimator for curve in curves if curve.points.theory.max() > 0.5} == set(found.experiment.estimators)


def test_a_penalty_has_its_theory_on_any_axis_and_without_a_simulation():
    penalties = {"parameter": "penalty", "estimator": "ridge_cca", "values": [0.5, 1, 100]}
    swept = cospike.simulate(SAME, penalties, estimators=[])
    in_cells = cospike.simulate(SAME, {"parameter": "sigma", "values": [1]}, estimators=[], grid=[penalties])
    for found in (swept, in_cells):
        rows = found.theory.query("method == 'ridge_cca' and view == 'X'")
        assert rows.cs2_v.is_monotonic_increasing and rows.cs2_v.iloc[1] == pytest.approx(0.289281, abs=1e-6)
    assert "ridge_cca" not in set(cospike.solve(SAME).method)

    sigma = cospike.thresholds(SAME, "sigma", estimators=[ridge(1)], only=["ridge_cca"])["ridge_cca"]
    below, above = (limits(cospike.vary(SAME, "sigma", sigma * x)).cs2_v["ridge_cca"].mean() for x in (0.999, 1.001))
    assert 0.01 > below > above == 0


@pytest.mark.parametrize(
    ("channels", "view", "message"),
    [
        (
            [{"spectrum": [1, 2]}] * 2,
            {"prior": {"kind": "bernoulli", "rho": 0.5}},
            "cannot go with the prior bernoulli",
        ),
        ([{"spectrum": [1, 2], "missing": 0.1}] * 2, {}, "cannot go with missing entries"),
        ([{"spectrum": [1, 2], "autocorrelation": 0.1}] * 2, {}, "not both"),
        ([{"spectrum": [1, 0]}] * 2, {}, "spectrum.*greater than 0"),
        ([{"spectrum": [1, 1e7]}] * 2, {}, "at most 1,000,000 times the least"),
        ([{"spectrum": power_law(1, 0.5)}] * 2, {}, "condition: .*greater than or equal to 1"),
        ([{"sample_variances": []}] * 2, {}, "sample_variances: .*at least 1 item"),
        ([{"sample_variances": [1, 2]}, {"sample_variances": [1, 2, 3]}], {}, r"same length .*\[2, 3\]"),
    ],
)
def test_bad_noise_is_refused_by_name(channels, view, message):
    with pytest.raises(cospike.InputError, match=message):
        model((1, 1), (1, 1), 0.5, channels, **view)
