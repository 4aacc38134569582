"""One shared factor planted in real views that share nothing else, against ridge CCA; for docs/evidence.md.

python benchmarks/real_backgrounds.py [PAIR.npz ...]

Each file holds real views X and Y. The samples of Y are shuffled, and the factor is added to both. The same is done
with a few of scikit-learn's digits, and with a few samples of simulated noise, which need no file.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from sklearn.datasets import load_digits
from sklearn.preprocessing import scale

import planted
from common import header, row
from cospike import MultiViewAMP
from cospike.model.spec import Array
from linear_peers import PENALTIES, first_scores

DRAWS, MOST_FEATURES = 10, 500
SMALL_DRAWS, SMALL_SAMPLES = 60, 50
CASES = {"strong": (0, 400), "weak": (4, 400), "strong, 50 samples": (0, 50)}
"""The principal component, counted from 0, whose variance the factor has; and the most samples."""
SIMULATED = [
    ("autocorrelation", 0.5, (40, 30)),
    ("autocorrelation", 0.85, (150, 150)),
    ("blocks of 5", 0.4, (200, 100)),
    ("blocks of 15", 0.6, (300, 150)),
    ("power law", 0.4, (300, 200)),
    ("power law", 0.8, (40, 40)),
]
CELL = "{:.2f}, {:.2f}, {:.0%}"


def one_draw(real_views: list[Array], place: int, rng: np.random.Generator) -> list[float]:
    """Our accuracy, whether the component is shared, its overstatement, and ridge CCA's accuracy at each penalty."""
    backgrounds = [scale(view[:, np.ptp(view, axis=0) > 0]) for view in real_views]
    samples = len(backgrounds[0])
    v = rng.multivariate_normal([0, 0], [[1, planted.CORRELATION], [planted.CORRELATION, 1]], samples)
    views = []
    for background, scores in zip([backgrounds[0], rng.permutation(backgrounds[1])], v.T):
        w = rng.standard_normal(background.shape[1])
        w *= np.linalg.svdvals(background)[place] / np.sqrt(samples) / np.linalg.norm(w)
        views.append(background + np.outer(scores, w))
    fit = MultiViewAMP("auto", random_state=0).fit(views)
    k, accuracy = planted.best_component(fit.scores_, v)
    peers = first_scores(views)
    ridge = [planted.best_component(peers[name], v)[1] for name in PENALTIES if name.startswith("ridge")]
    is_shared = fit.shared_[k : k + 1].any()
    return [accuracy, float(is_shared), fit.accuracy_[k].mean() - accuracy if is_shared else np.nan, *ridge]


def summary(draws: list[list[float]]) -> list[float]:
    """Ridge CCA gets the penalty that turns out best over the draws."""
    ours, shared, overstated, *ridge = np.nanmean(draws, axis=0)
    return [ours, max(ridge), shared, overstated]


def measure(path: Path, place: int, samples: int) -> list[float]:
    with np.load(path) as arrays:
        views = [arrays[name][:samples, :MOST_FEATURES].astype(float) for name in "XY"]
    return summary([one_draw(views, place, np.random.default_rng([1, draw])) for draw in range(DRAWS)])


def pairs(paths: list[Path]) -> None:
    header("pair", *(f"{case}: ours, ridge CCA, shared" for case in CASES))
    table = []
    for path in paths:
        table.append([measure(path, *case) for case in CASES.values()])
        row(path.stem, *(CELL.format(*cell) for cell in table[-1]))
    row("mean", *(CELL.format(*cell) for cell in np.mean(table, axis=0)))
    header("case", "stated less reached accuracy: least", "median", "most")
    for case, overstated in zip(CASES, np.array(table)[:, :, 3].T):
        row(case, *(f"{x:+.2f}" for x in np.nanquantile(overstated, [0, 0.5, 1])))


def few_digits() -> None:
    """A strong factor in the upper and lower halves of a few images, which each draw picks anew."""
    images, draws = load_digits().data, []
    for rng in map(np.random.default_rng, range(SMALL_DRAWS)):
        picked = rng.choice(images, SMALL_SAMPLES, replace=False)
        draws.append(one_draw(np.hsplit(picked, 2), 0, rng))
    row("digits", "32, 32", CELL.format(*summary(draws)))


def few_simulated(kind: str, size: float, features: tuple[int, int]) -> None:
    draws = []
    for rng in map(np.random.default_rng, range(SMALL_DRAWS)):
        roots = [np.linalg.cholesky(planted.noise_covariance(kind, size, count, rng)) for count in features]
        draws.append(one_draw([rng.standard_normal((SMALL_SAMPLES, len(root))) @ root.T for root in roots], 0, rng))
    row(f"{kind}, {size}", "{}, {}".format(*features), CELL.format(*summary(draws)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:]:
        pairs(list(map(Path, sys.argv[1:])))
    header(f"background of {SMALL_SAMPLES} samples", "features", "strong: ours, ridge CCA, shared")
    few_digits()
    for noise in SIMULATED:
        few_simulated(*noise)
