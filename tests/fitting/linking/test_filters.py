"""The overlaps that a spectrum predicts for a hidden factor, against closed forms and planted factors."""

import numpy as np
import pytest

from cospike.fitting.linking import subspaces
from cospike.fitting.linking.subspaces import LINK_PRECISION, Overlaps
from models import correlated_noise

SAMPLES, FEATURES = 300, 450


@pytest.fixture
def little_blur(monkeypatch):
    monkeypatch.setattr(subspaces, "SPECTRUM_BLUR", 0.05)


def overlaps_of(Z):
    eigenvalues = np.linalg.svdvals(Z) ** 2
    return Overlaps(eigenvalues, len(eigenvalues), *Z.shape)


def test_in_white_noise_every_component_points_to_the_threshold(little_blur, rng):
    """The first is left out, as half of its blur lies beyond the edge."""
    strengths = overlaps_of(rng.standard_normal((SAMPLES, FEATURES))).strengths
    assert strengths[10:-10] == pytest.approx(np.sqrt(SAMPLES * FEATURES), rel=0.25)


def test_the_strongest_factor_has_weights_of_its_own_beside_others_nearly_as_strong(rng):
    factors = rng.standard_normal((SAMPLES, 3)) * [0.25, 0.22, 0.2] @ rng.standard_normal((3, FEATURES))
    assert overlaps_of(factors + rng.standard_normal(factors.shape)).distinct_places(edge=3)[:3] == [0, 2, 3]


def test_the_weights_follow_a_planted_factor_into_the_spectrum(little_blur, rng):
    """The overlaps are means over 40 factors and over bands of 30 components."""
    noise = correlated_noise(rng, SAMPLES, FEATURES, "autocorrelated", 0.9)[0]
    overlaps, place = overlaps_of(noise), 120
    squares = []
    for _ in range(40):
        v, w = (x / np.linalg.norm(x) for x in map(rng.standard_normal, (SAMPLES, FEATURES)))
        Z = noise + np.sqrt(overlaps.strengths[place]) * np.outer(v, w)
        squares.append(SAMPLES * (v @ np.linalg.eigh(Z @ Z.T)[1][:, ::-1]) ** 2)
    measured = np.mean(squares, axis=0).reshape(-1, 30).mean(axis=1)
    predicted = (1 / (overlaps.weights([place]) ** -2 - LINK_PRECISION)).reshape(-1, 30).mean(axis=1)
    assert predicted == pytest.approx(measured, rel=0.25, abs=0.05)
    assert 0 < measured.argmax() < 5 and measured.max() > 4 * measured.min()
