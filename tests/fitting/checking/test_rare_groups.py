"""A rare type of sample is called shared or is named, and noisy samples are neither."""

import re

import numpy as np
import pytest

from models import auto, closest_component


def private_factors(rng, features):
    signal = rng.standard_normal((300, 2)) * [5, 4] @ rng.standard_normal((2, features)) / np.sqrt(features)
    return signal, rng.standard_normal((300, features))


def named_types(fit):
    named = re.findall(r"rare type that they share: samples ([^.]*)", " ".join(fit.diagnostics_))
    return [list(map(int, re.findall(r"\d+", text))) for text in named]


def is_shared(fit, is_member):
    k, accuracy = closest_component(fit.scores_, [is_member] * 2)
    return accuracy > 0.7 and fit.shared_[k].all()


@pytest.mark.parametrize("count", [6, 10])
def test_a_rare_type_is_shared_or_named_with_its_samples(count, rng):
    for _ in range(3):
        members = np.sort(rng.choice(300, count, replace=False))
        is_member = np.isin(np.arange(300), members).astype(float)
        fit = auto([sum(private_factors(rng, n)) + np.outer(is_member, rng.normal(0, 1.5, n)) for n in (100, 80)])
        assert named_types(fit) == [members.tolist()] or is_shared(fit, is_member)


def test_two_rare_types_are_told_apart(rng):
    """Together they are at the edge of significance, so either may be shared. One that is not must be named."""
    members = np.arange(300)[:, None] // 4 == [0, 1]
    for _ in range(3):
        shifts = (members @ (rng.standard_normal((2, n)) * [[3], [2]]) for n in (200, 150))
        fit = auto([sum(private_factors(rng, x.shape[1])) + x for x in shifts])
        not_shared = [np.flatnonzero(column).tolist() for column in members.T if not is_shared(fit, 1.0 * column)]
        assert sorted(named_types(fit)) == not_shared


@pytest.mark.parametrize("signal_too", [False, True])
@pytest.mark.slow
def test_noisy_samples_are_no_rare_type(signal_too, rng):
    scales = np.where(np.arange(300) < 10, 4, 1)[:, None]
    for _ in range(8):
        parts = (private_factors(rng, n) for n in (100, 80))
        fit = auto([signal * (scales if signal_too else 1) + scales * noise for signal, noise in parts])
        assert "rare type" not in " ".join(fit.diagnostics_)
