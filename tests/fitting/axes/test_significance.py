"""The features that are called significant, against planted sparse loadings."""

import numpy as np
import pytest
from scipy.stats import false_discovery_control

from cospike import MultiViewAMP
from models import planted


def noise_of(design, shape, rng):
    noise = rng.standard_t(3, shape) / 3**0.5 if design == "heavy tails" else rng.normal(size=shape)
    if design == "groups":
        return (noise + np.repeat(rng.normal(size=(shape[0] // 4, shape[1])), 4, axis=0)) / 2**0.5
    return np.where(rng.random(shape) < 0.3, np.nan, noise) if design == "missing" else noise


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("design", ["Gaussian", "heavy tails", "missing", "groups"])
@pytest.mark.thorough
def test_the_false_discovery_rate_holds_beside_a_private_factor(design, rng):
    false_shares, powers = [], []
    for _ in range(10):
        v = noise_of("groups" if design == "groups" else "Gaussian", (160, 1), rng)
        W = rng.normal(size=(2, 2, 250)) * (rng.random((2, 2, 250)) < 0.12) * [[0.7], [1.3]]
        views = [np.hstack([v, rng.normal(size=(160, 1))]) @ w + noise_of(design, (160, 250), rng) for w in W]
        fit = MultiViewAMP(2, random_state=0).fit(views, groups=np.arange(160) // 4 if design == "groups" else None)
        component = fit.get_scores().apply(lambda scores, v=v: abs(scores @ v[:, 0])).idxmax()
        for z, w in enumerate(W):
            found = fit.get_features(fdr=0.1).query(f"view == 'view {z}' and component == {component}").feature
            false_shares.append(np.sum(w[0, found.astype(int)] == 0) / max(len(found), 1))
            powers.append(len(found) * (1 - false_shares[-1]) / np.count_nonzero(w[0]))
    assert np.mean(false_shares) < 0.1 + 2 * np.std(false_shares) / len(false_shares) ** 0.5
    assert np.mean(powers) > 0.45


@pytest.mark.filterwarnings("ignore")
@pytest.mark.thorough
def test_factors_that_die_out_do_not_hide_a_components_features(rng):
    """Five components are asked for where there is one. The others' loadings shrink to next to nothing."""
    for _ in range(4):
        v, W = rng.normal(size=(200, 1)), 0.6 * rng.normal(size=(2, 1, 300)) * (rng.random((2, 1, 300)) < 0.1)
        views = [v @ w + rng.normal(size=(200, 300)) for w in W]
        alone, among_five = (len(MultiViewAMP(k, random_state=0).fit(views).get_features()) for k in (1, 5))
        assert among_five > 0.9 * alone > 20


def test_components_that_cannot_be_told_apart_say_so(rng):
    V = rng.normal(size=(200, 2))
    fit = MultiViewAMP("auto", random_state=0).fit(
        [V @ rng.normal(size=(2, 60)) + rng.normal(size=(200, 60)) for _ in "XY"]
    )
    assert fit.indistinct_ == [[0, 1]]
    assert set(fit.get_features().caveat) == {"indistinct from component 1", "indistinct from component 2"}


def test_the_qvalues_are_benjamini_and_hochbergs(rng):
    views = planted(rng, 100, (60, 40), [(1.5, 1.5)], [[], []])[0]
    views[0][:, 7] = 1
    fit = MultiViewAMP(random_state=0).fit(views)
    varies = np.arange(60) != 7
    expected = false_discovery_control(fit.model_.pvalues[0][varies, 0])
    found = fit.get_features(fdr=1).query("view == 'view 0'").set_index("feature").q
    assert found[np.flatnonzero(varies)].tolist() == pytest.approx(expected)
