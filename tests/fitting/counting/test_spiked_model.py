"""What a spectrum says of its top singular vectors, against the planted ones."""

import numpy as np
import pytest

from cospike.fitting.counting.spiked_model import spike_overlaps


@pytest.mark.parametrize("strength", [1.2, 3])
def test_the_overlaps_in_uneven_noise(strength, rng):
    stated, reached = [], []
    for _ in range(10):
        u, v = (x / np.linalg.norm(x) for x in map(rng.standard_normal, (400, 150)))
        noise = rng.standard_normal((400, 150)) * np.linspace(0.5, 1.2, 150) / 20
        left, singular, right = np.linalg.svd(noise + strength * np.outer(u, v), full_matrices=False)
        stated.append(spike_overlaps(singular**2, 400, 150))
        reached.append([(left[:, 0] @ u) ** 2, (right[0] @ v) ** 2])
    assert np.mean(stated, axis=0) == pytest.approx(np.mean(reached, axis=0), abs=0.05)
