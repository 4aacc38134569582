"""A permutation test of whether two views depend on each other.

Each view is reduced, on its own, to its leading principal components. The statistic is the sum of squared correlations
between one view's first r and the other's first s, at the (r, s) where it stands out most; or the largest of them all.
The views' own ranks are the likeliest (r, s), and get a head start.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from cospike.fitting.own import Own
from cospike.model.spec import Array

RANKS = np.array([1, 2, 4, 8, 16, 32])
DRAWS = 250
HEAD_START = 0.8
"""In standard deviations."""


def link_pvalues(own: Sequence[Own], present: Sequence[Array], rng: np.random.Generator) -> Array:
    """Views x views, corrected for the number of pairs."""
    pairs = [(z, y) for z, y in combinations(range(len(own)), 2) if (present[z] & present[y]).sum() >= 3]
    pvalues = np.ones((len(own), len(own)))
    for z, y in pairs:
        both = present[z] & present[y]
        U, V = (_leading(own[view].leading[both]) for view in (z, y))
        ranks = (own[z].scores.shape[1], own[y].scores.shape[1])
        pvalue = _pvalue(U, V, ranks, DRAWS, rng) if U.size and V.size else 1.0
        if len(pairs) > 1 and pvalue < 0.1:  # only then are the further draws worth their time
            pvalue = _pvalue(U, V, ranks, DRAWS * len(pairs), rng)
        pvalues[z, y] = pvalues[y, z] = min(1.0, len(pairs) * pvalue)
    return pvalues


def _leading(scores: Array) -> Array:
    first = scores[:, : min(RANKS[-1], max(1, len(scores) // 4))]
    return np.linalg.qr(first - first.mean(axis=0))[0].astype(np.float32)


def _pvalue(U: Array, V: Array, ranks: tuple[int, int], draws: int, rng: np.random.Generator) -> float:
    shuffled = (V.take(rng.permutation(len(V)), axis=0) for _ in range(draws - 1))
    squares = np.square([U.T @ V, *(U.T @ scores for scores in shuffled)])
    rows, columns = (np.arange(size) < np.unique(RANKS.clip(1, size))[:, None] for size in squares.shape[1:])
    sums = (rows.astype(np.float32) @ squares @ columns.T.astype(np.float32)).reshape(draws, -1)
    at_own_ranks = squares[:, : ranks[0], : ranks[1]].sum(axis=(1, 2))
    statistics = np.cbrt(np.column_stack([at_own_ranks, sums, squares.max(axis=(1, 2))]), dtype=float)  # nearly normal
    standardised = (statistics - statistics.mean(axis=0)) / statistics.std(axis=0).clip(1e-6)
    standardised[:, 0] += HEAD_START * all(ranks)
    outstanding = standardised.max(axis=1)
    return float(np.mean(outstanding >= outstanding[0] - 1e-9))
