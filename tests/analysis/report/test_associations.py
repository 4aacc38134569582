"""The rank tests between components and labels, against SciPy's."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cospike.analysis.report.associations import _by_ranks


@given(st.integers(8, 80), st.integers(2, 4), st.booleans(), st.integers(0))
def test_the_pvalues_are_scipys_also_with_ties(samples, levels, has_ties, seed):
    rng = np.random.default_rng(seed)
    codes = rng.permutation(samples) % levels
    scores = rng.standard_normal((samples, 3)) + codes[:, None] * [0, 0.5, 2]
    scores = scores.round(1) if has_ties else scores
    kruskal = stats.kruskal(*(scores[codes == code] for code in range(levels))).pvalue
    spearman = [stats.spearmanr(column, codes).pvalue for column in scores.T]
    assert _by_ranks(scores, pd.Series(codes.astype(str))) == pytest.approx(kruskal, rel=1e-6)
    assert _by_ranks(scores, pd.Series(codes**2.0)) == pytest.approx(spearman, rel=1e-6)


def test_constant_scores_follow_nothing_and_the_labels_own_order_is_certain():
    scores = np.column_stack([np.zeros(10), np.arange(10)])
    assert _by_ranks(scores, pd.Series(np.arange(10.0))) == pytest.approx([1, 0])
