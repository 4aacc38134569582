"""Single components against planted factors, and their stated accuracy against the true one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

import cospike
import planted
from questions import Answer, Measures, Plan, Rng, auto, over_draws, printed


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
    model = cospike.Model(views=views, latent={"kind": "gaussian", "correlation": correlation})
    return float(cospike.solve(model, only=["amp"]).cs2_v.mean())


def measure(rng: Rng, case: Case) -> Measures:
    """The accuracies have an entry for each factor, and are means over the views."""
    shared = [[strength] * len(case.features) for strength in case.shared]
    private = [case.private] * len(case.features)
    truth = planted.several_factors(rng, case.samples, case.features, shared, private, case.nonzero)
    fit = auto(truth.views)
    found = []
    for z, scores in enumerate(truth.scores):
        matches = [planted.best_match(fit.scores_[z], score) for score in scores.T]
        found.append([(accuracy, fit.accuracy_[k, z]) for k, accuracy in matches])
    reached, stated = np.mean(found, axis=0).T
    is_right = (fit.rank_ == len(reached)).all() and (fit.shared_.sum(axis=0) == len(shared)).all()
    return {"reached": reached, "stated": stated, "right": is_right, "named": bool(fit.indistinct_)}


def answer(plan: Plan) -> Answer:
    draws, rows = over_draws(measure, {case.name: (case,) for case in CASES}, plan.draws(4, 10)), {}
    for case in CASES:
        these = draws.loc[case.name]
        reached, stated = (np.mean(list(these[name]), axis=0) for name in ("reached", "stated"))
        limits = [limit(case, strength, planted.CORRELATION) for strength in case.shared]
        limits += [limit(case, strength, 0) for strength in case.private]
        rows[case.name] = {
            "θ: shared; private": "; ".join(", ".join(map(str, part)) for part in (case.shared, case.private) if part),
            "accuracy": reached.mean(),
            "short of the limit": np.max(limits - reached) if case.can_be_told_apart else np.nan,
            "misstated": np.abs(stated - reached).max(),
            "right count and sharing": these["right"].mean(),
            "set named": these["named"].mean(),
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    headlines = {
        "planted components: short of the limit": table["short of the limit"].mean(),
        "planted components: accuracy misstated by": table.misstated.mean(),
    }
    return Answer(printed(table, "case", right=".0%", named=".0%"), headlines)
