"""The working view, against the dense matrix that it stands for."""

import numpy as np
import pytest

from cospike.fitting.preparing import working_view
from cospike.fitting.preparing.noise import fit_noise
from cospike.fitting.preparing.standardising import RawView, prepare


def prepared(values):
    return prepare(RawView("view", "continuous", values, np.arange(len(values))), np.empty((len(values), 0))).view


@pytest.mark.parametrize("missing", [0, 0.2])
def test_learning_the_noise_leaves_the_view_as_it_was(missing, rng):
    view = prepared(np.where(rng.random((50, 20)) < missing, np.nan, rng.standard_t(3, (50, 20))))
    before = [array.copy() for array in (view.entries, view.weights, view.noise, view.units.trend)]
    learnt = fit_noise(view, rng.standard_normal((50, 2))).view
    assert all(map(np.array_equal, before, (view.entries, view.weights, view.noise, view.units.trend)))
    assert not np.allclose(learnt.noise, view.noise)
    with pytest.raises(ValueError, match="read-only"):
        learnt.entries[0] = 0


def test_an_offset_gives_what_a_copy_does(rng, monkeypatch):
    view, shift = prepared(rng.standard_normal((50, 20))), rng.standard_normal((20, 1))
    copied = view.with_mean_moved(shift)
    monkeypatch.setattr(working_view, "is_large", lambda shape: True)
    offset = view.with_mean_moved(shift / 2).with_mean_moved(shift / 2)
    Z = copied.dense()
    assert offset.entries is view.entries and offset.dense() == pytest.approx(Z)
    assert offset.project(np.eye(20)) == pytest.approx(Z) and offset.backproject(np.eye(50)) == pytest.approx(Z.T)
    assert offset.row_squares() == pytest.approx(np.square(Z).sum(axis=1), rel=1e-5)
    assert offset.column_squares() == pytest.approx(np.square(Z).sum(axis=0), rel=1e-5)
