"""Single components against planted factors, and their stated accuracy against the true one; for docs/evidence.md.

python benchmarks/components.py
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import cospike
import planted
from common import header, row

DRAWS = 10


class Case(NamedTuple):
    name: str
    shared: Sequence[float]  # the same in all views
    private: Sequence[float] = ()  # in each view
    nonzero: float = 1.0
    samples: int = 500
    features: Sequence[int] = (400, 300)
    can_be_told_apart: bool = True


CASES = [
    Case("distinct strengths", (8, 5, 3, 2)),
    Case("distinct strengths, 150 samples", (8, 5, 3, 2), samples=150),
    Case("distinct strengths, few samples", (12, 8, 5), samples=120, features=(1000, 600)),
    Case("distinct strengths, few features", (8, 5, 3), samples=2000, features=(60, 40)),
    Case("private as strong as shared", (5, 3), (5, 3)),
    Case("equal, 10% non-zero loadings", (4, 4, 4, 4), nonzero=0.1),
    Case("close strengths", (5, 4.5, 4, 3.5), can_be_told_apart=False),
    Case("two equal", (7, 4, 4), can_be_told_apart=False),
    Case("three equal", (4, 4, 4), can_be_told_apart=False),
    Case("three equal, few features", (4, 4, 4), samples=1000, features=(40, 30), can_be_told_apart=False),
    Case("three equal, five views", (4, 4, 4), features=(200,) * 5, can_be_told_apart=False),
    Case("eight equal", (4,) * 8, can_be_told_apart=False),
    Case("two equal and private", (6,), (3, 3), can_be_told_apart=False),
]


def limit(case: Case, strength: float, correlation: float) -> float:
    """The state evolution of one factor alone, as a mean over the views."""
    prior = {"kind": "gauss_bernoulli", "rho": case.nonzero, "std": case.nonzero**-0.5}
    views = {
        name: {"lambda": strength, "alpha": case.samples / n} | ({"prior": prior} if case.nonzero < 1 else {})
        for name, n in zip("XYZAB", case.features)
    }
    solved = cospike.solve(cospike.Model(views=views, latent={"kind": "gaussian", "correlation": correlation}))
    return float(solved[solved.method == "amp"].cs2_v.mean())


def true_and_stated(case: Case, seed: int) -> tuple[np.ndarray, bool]:
    """Factors x 2, as a mean over the views; and whether the fit names a set that it cannot tell apart."""
    shared = [[strength] * len(case.features) for strength in case.shared]
    private = [case.private] * len(case.features)
    rng = np.random.default_rng(seed)
    truth = planted.several_factors(rng, case.samples, case.features, shared, private, case.nonzero)
    fit = cospike.MultiViewAMP("auto", random_state=0).fit(truth.views)
    found = []
    for z, scores in enumerate(truth.scores):
        matches = [planted.best_match(fit.scores_[z], score) for score in scores.T]
        found.append([(accuracy, fit.accuracy_[k, z]) for k, accuracy in matches])
    return np.mean(found, axis=0), bool(fit.indistinct_)


def main() -> None:
    header("case", "θ: shared; private", "limit", "reached", "stated", "short of the limit", "misstated", "set named")
    for case in CASES:
        accuracies, named = zip(*(true_and_stated(case, seed) for seed in range(DRAWS)))
        reached, stated = np.mean(accuracies, axis=0).T
        limits = [limit(case, strength, planted.CORRELATION) for strength in case.shared]
        limits += [limit(case, strength, 0) for strength in case.private]
        strengths = "; ".join(", ".join(map(str, part)) for part in (case.shared, case.private) if part)
        columns = (" ".join(f"{x:.2f}" for x in values) for values in (limits, reached, stated))
        short = f"{np.max(limits - reached):.3f}" if case.can_be_told_apart else ""
        row(case.name, strengths, *columns, short, f"{np.abs(stated - reached).max():.3f}", f"{sum(named)} of {DRAWS}")


if __name__ == "__main__":
    main()
