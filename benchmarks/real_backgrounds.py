"""One shared factor planted in real views that share nothing else, against ridge CCA."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_digits
from sklearn.preprocessing import scale

import planted
from linear_peers import beside_linear_peers, best_ridge
from questions import Answer, Measures, Plan, Rng, means, printed, read_pair, with_mean

MOST_FEATURES = 500
CASES = {"strong": (0, 400), "weak": (4, 400), "strong in 50 samples": (0, 50)}
"""The principal component, counted from 0, whose variance the factor has; and the most samples."""
DIGITS, DIGIT_DRAWS = "random digits", 200
"""They are the hardest background, and cost little."""


def measure(rng: Rng, path: Path | None, place: int, samples: int) -> Measures:
    """Without a path, the views are the upper and lower halves of images that each draw picks anew."""
    real = read_pair(path) if path else np.hsplit(rng.permutation(load_digits().data), 2)
    parts = (view[:samples, :MOST_FEATURES] for view in real)
    backgrounds = [scale(view[:, np.ptp(view, axis=0) > 0]) for view in parts]
    samples = len(backgrounds[0])
    v = rng.multivariate_normal([0, 0], [[1, planted.CORRELATION], [planted.CORRELATION, 1]], samples)
    views = []
    for background, scores in zip([backgrounds[0], rng.permutation(backgrounds[1])], v.T):
        w = rng.standard_normal(background.shape[1])
        w *= np.linalg.svdvals(background)[place] / np.sqrt(samples) / np.linalg.norm(w)
        views.append(background + np.outer(scores, w))
    return beside_linear_peers(views, v)


def answer(plan: Plan) -> Answer:
    columns, headlines = {}, {}
    for name, case in CASES.items():
        cases = {pair: (path, *case) for pair, path in (plan.pairs | {DIGITS: None}).items()}
        found = means(measure, cases, plan.draws(12, 30) if case[1] == 50 else plan.draws(4, 8))
        if not plan.is_quick:
            found.loc[DIGITS] = means(measure, {DIGITS: cases[DIGITS]}, DIGIT_DRAWS).iloc[0]
        found = with_mean(found.assign(ridge=best_ridge(found)))
        columns[name] = [f"{x.ours:.2f}, {x.ridge:.2f}, {x.shared:.0%}" for x in found.itertuples()]
        columns[f"{name}: misstated"] = found.misstated
        headlines[f"real backgrounds, {name}: accuracy"] = found.ours.iloc[-1]
        headlines[f"real backgrounds, {name}: misstated by"] = found.misstated.iloc[:-1].abs().mean()
    table = printed(pd.DataFrame(columns), "pair", misstated="+.2f")
    return Answer(table, headlines)
