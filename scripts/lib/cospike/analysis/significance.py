"""Is there a signal, are the views linked, and does the noise look like the model's?"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import combinations, product

import numpy as np
from scipy.special import gammainccinv

from cospike.analysis.residual import BLOCK, Residual
from cospike.data.matrices import row_blocks
from cospike.estimators.spectral import spectral
from cospike.model import family
from cospike.model.spec import Array

LEVEL = 0.05
SCRAMBLES = 59
PERMUTATIONS = 199
RANKS = (1, 4, 16, 48)
ROUGH = 1e-3
"""A residual that leaves an eigenvalue far more exact than the width of its null law."""
GLANCE = 1e-2
"""For a hint only: about half the products, and an eigenvalue up to about 1% too low."""


def has_signal(views: Sequence[Residual], rng: np.random.Generator, tolerance: float = ROUGH) -> bool:
    """Whether the top eigenvalue of any view, or of all side by side, is too large for noise.

    For complete, light-tailed data the null law is Tracy-Widom's. Otherwise it is drawn by flipping the signs of the
    entries, which keeps the missing cells, the tails and each sample's noise level.
    """
    if all(map(_is_plain, views)):
        return any(excess > critical_value(len(views)) for excess in _excesses(views, rng, tolerance))
    observed = max(_excesses(views, rng, tolerance))
    null: list[float] = []
    while len(null) < SCRAMBLES and sum(x >= observed for x in null) < round(LEVEL * (SCRAMBLES + 1)):
        with ExitStack() as stack:
            for view in views:
                stack.enter_context(view.scrambled(int(rng.integers(2**63))))
            null.append(max(_excesses(views, rng, tolerance)))
        if len(null) >= 6 and observed > max(null) + 10 * max(float(np.std(null)), 1.0):
            return True  # out of the null's reach: the remaining draws would only cost time
    return 1 + sum(x >= observed for x in null) <= round(LEVEL * (SCRAMBLES + 1))


def critical_value(views: int) -> float:
    """The Tracy-Widom quantile, shared among the eigenvalues tested, by Chiani's (2014) gamma approximation."""
    return 0.186054 * gammainccinv(46.446, LEVEL / (views + (views > 1))) - 9.84801


def edge(samples: float, features: float) -> tuple[float, float]:
    """The centre and width of the top eigenvalue of X^T X, for centred noise of unit variance (Johnstone, 2001)."""
    a, b = np.sqrt(samples - 1.5), np.sqrt(features - 0.5)
    return (a + b) ** 2, (a + b) * (1 / a + 1 / b) ** (1 / 3)


def _excesses(views: Sequence[Residual], rng: np.random.Generator, tolerance: float) -> Iterator[float]:
    """The top eigenvalues, each in widths beyond its edge."""
    for group in [[view] for view in views] + [list(views)] * (len(views) > 1):
        widths = np.array([view.shape[1] for view in group])
        unweighted = family.stacked(len(group))._replace(K=np.sqrt(np.outer(widths, widths)))
        top = spectral([view.scores for view in group], unweighted, rng, tolerance=tolerance).eigenvalue
        centre, width = edge(np.any([view.present for view in group], axis=0).sum(), widths.sum())
        yield (top - centre) / width


def _is_plain(view: Residual) -> bool:
    """Heavy tails and uneven samples both spread the rows' energies, and that spread shifts the edge."""
    samples, features = view.shape
    energy = np.einsum("ji,ji->j", view.entries, view.entries) / features
    centre, width = edge(samples, features)
    shift = centre * (energy.var() - 2 / features) * np.sqrt(features / samples)
    return view.is_complete and shift < width / 4


def link_pvalue(views: Sequence[Residual], rng: np.random.Generator) -> float:
    """A permutation test of whether any two views depend on each other. Call it before any component is taken out.

    Each view is reduced, on its own, to its leading principal components. The statistic is the top singular value of
    the cross-correlation of two views' first r and s components, at the (r, s) where it stands out most.
    """
    scores = [_leading_scores(view, rng) for view in views]
    pvalues = []
    for z, y in combinations(range(len(views)), 2):
        both = views[z].present & views[y].present
        if both.sum() >= 3:
            draws = (PERMUTATIONS + 1) * (len(views) * (len(views) - 1) // 2) - 1
            pvalues.append(_permutation_pvalue(scores[z][both], scores[y][both], draws, rng))
    return min(1.0, min(pvalues) * len(pvalues))


def _leading_scores(view: Residual, rng: np.random.Generator) -> Array:
    """Orthonormal columns, by subspace iteration. That blurs a weak signal over several, so the first starts exact."""
    X, first = view.entries, spectral([view.scores], family.stacked(1), rng, tolerance=ROUGH).w[0]
    loadings = rng.standard_normal((X.shape[1], min(RANKS[-1], *X.shape)), dtype=np.float32)
    loadings[:, 0] = first
    for _ in range(5):
        scores = np.linalg.qr(X @ loadings)[0]
        loadings = (scores.T @ X).T
    return scores @ np.linalg.eigh(loadings.T @ loadings)[1][:, ::-1]


def _permutation_pvalue(U: Array, V: Array, draws: int, rng: np.random.Generator) -> float:
    cross = np.array([U.T @ V, *(U.T @ V.take(rng.permutation(len(V)), 0) for _ in range(draws))], dtype=float)
    left, right = (sorted({min(r, x.shape[1], max(1, len(x) // 4)) for r in RANKS}) for x in (U, V))
    statistics = np.array([_top_singular_values(cross[:, :r, :s]) for r, s in product(left, right)])
    spread = statistics.std(axis=1, keepdims=True).clip(1e-6)
    outstanding = ((statistics - statistics.mean(axis=1, keepdims=True)) / spread).max(axis=0)
    return float(np.mean(outstanding >= outstanding[0]))


def _top_singular_values(stack: Array) -> Array:
    wide = stack if stack.shape[1] <= stack.shape[2] else stack.mT
    return np.sqrt(np.linalg.eigvalsh(wide @ wide.mT)[:, -1])


def misfits(view: Residual, label: str) -> list[str]:
    """The ways in which the residual of one view is unlike Gaussian noise, beyond chance."""
    blocks = (view.entries[rows] ** 2 for rows in row_blocks(view.shape, BLOCK))
    second, fourth = np.hstack([(block.sum(axis=1), (block**2).sum(axis=1)) for block in blocks])[:, view.present]
    counts = np.broadcast_to(view.mask.project(np.ones(view.shape[1])), view.shape[:1])[view.present]
    if second.sum() < 1e-6 * counts.sum():
        return [f"The components leave no noise in {label}; some of its features may be copies of each other."]
    kurtosis = fourth.sum(dtype=float) * counts.sum() / second.sum(dtype=float) ** 2
    energy = second / counts / (second.sum() / counts.sum())
    unevenness = energy.var() - (kurtosis - 1) * np.mean(1 / counts)
    found = []
    if kurtosis > 4 + 20 / np.sqrt(counts.sum()):
        found.append(
            f"The noise in {label} has heavy tails (kurtosis {kurtosis:.1f}, not 3). A log transform may help."
        )
    if unevenness > 0.05 + 3 * np.mean(1 / counts):
        found.append(f"Some samples of {label} are much noisier than others. Normalise them, or remove outliers.")
    return found
