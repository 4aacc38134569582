"""Our own results beyond the paper, held against closed forms and simulation."""

from pathlib import Path

import numpy as np
import pandas as pd

from cospike.claims.verdicts import Claim, above, near
from cospike.study.results import Results, read_table

READS = [
    "spectral_equal",
    "spectral_unequal",
    "sizes",
    "views",
    "mixed_channels",
    "trap_small",
    "trap_large",
    "prediction",
    "chain",
    "extra10_further",
    "extra11_correlated",
    "spectral_thresholds",
    "sparse_phases",
    "tables/landscapes.csv",
    "gain_from_views",
    "tables/worth_of_data.csv",
    "tables/graph_thresholds.csv",
    "tables/paired_share.csv",
    "tables/pls_or_cca.csv",
]
TRAPS = ("trap_small", "trap_large")


def claims(folder: Path) -> list[Claim]:
    return [
        *_spectral(folder),
        *_finite_size(folder),
        *_sparse(folder),
        *_views(folder),
        *_channels(folder),
        *_trap(folder),
        *_prediction(folder),
        *_graphs(folder),
        *_chain(folder),
        *_absent(folder),
        *_further(folder),
        *_correlated(folder),
    ]


def _no_gap(source: str, text: str, gaps: pd.Series, tolerance: float) -> Claim:
    """The claim that two curves coincide."""
    return near(source, text, 0, gaps.abs().max(), tolerance)


def _spectral(folder: Path) -> list[Claim]:
    sigma = Results(folder / "spectral_thresholds").thresholds.pivot(
        index="correlation", columns="name", values="value"
    )
    text = "The optimal matrix has AMP's threshold at every correlation: the largest gap"
    found = [_no_gap("Extra 1", text, sigma.optimal_spectral - sigma.algorithmic, 1e-5)]

    unequal = Results(folder / "spectral_unequal")
    theory = unequal.theory.pivot(index=["value", "view"], columns="method", values="cs2_w")
    text = "It has the Bayes overlap for unequal views: the largest gap"
    found.append(_no_gap("Extra 1", text, theory.optimal_spectral - theory.bayes, 1e-5))

    closed_form = np.sqrt((1 + np.sqrt(3) * sigma.index) / 2)
    text = "The PLS threshold is sqrt((1 + sqrt(3) c) / 2): the largest gap"
    found.append(_no_gap("Extra 1", text, sigma.pls_svd - closed_form, 1e-5))

    shortfall = unequal.thresholds["algorithmic"] - unequal.thresholds["linear_amp"]
    text = "For unequal views linearised AMP falls short: the gap in sigma"
    found.append(above("Extra 1", text, shortfall, 0.05))

    text = "And in simulation: the optimal matrix's mean lead in cs2_w"
    found.append(above("Extra 1", text, unequal.lead("optimal_spectral", "linear_amp").mean()))
    return found


def _finite_size(folder: Path) -> list[Claim]:
    """The limit rises linearly from the threshold, so the overlap there measures the window's width."""
    sizes, means, weights = [], [], []
    for _, results in Results(folder / "sizes").cells:
        threshold = results.thresholds["algorithmic"]
        centre = min(results.experiment.settings, key=lambda value: abs(value - threshold))
        runs = results.simulation.groupby(["value", "replicate"]).cs2_w.mean()[centre]
        sizes.append(results.experiment.shape(centre)[0])
        means.append(runs.mean())
        weights.append(runs.mean() / runs.sem())
    (slope, _), covariance = np.polyfit(np.log(sizes), np.log(means), 1, w=weights, cov="unscaled")
    text = "The window narrows as d^(-1/3): the exponent of d in cs2_w at the threshold"
    return [near("Extra 2", text, -1 / 3, slope, 3 * np.sqrt(covariance[0, 0]))]


def _sparse(folder: Path) -> list[Claim]:
    phases = Results(folder / "sparse_phases").thresholds.pivot(index="rho", columns="name", values="value")
    width = phases.information / phases.algorithmic - 1
    text = "The hard phase widens as w gets sparser: its largest relative width, if it never narrows"
    found = [above("Extra 3", text, width.iloc[0] if width.is_monotonic_decreasing else 0)]

    text = "It is gone for the densest w: its relative width"
    found.append(near("Extra 3", text, 0, width.iloc[-1], 1e-6))

    landscapes = read_table(folder / "tables/landscapes.csv").set_index("cs2_w")
    energy: dict[str, pd.Series] = dict(iter(landscapes.groupby("phase").free_energy))
    barrier = {phase: curve.loc[: curve.idxmin()].max() for phase, curve in energy.items()}
    text = "Easy: the free energy falls from zero overlap on: minus its highest value"
    found.append(above("Extra 3", text, -barrier["easy"]))

    text = "Hard: a barrier stands before a deeper minimum: the smaller of height and depth"
    found.append(above("Extra 3", text, min(barrier["hard"], -energy["hard"].min())))

    text = "Impossible: no overlap beats zero: the lowest free energy above cs2_w = 0.1"
    found.append(above("Extra 3", text, energy["impossible"].loc[0.1:].min()))
    return found


def _views(folder: Path) -> list[Claim]:
    views, gain = (
        Results(folder / "views"),
        Results(folder / "gain_from_views").thresholds.query("name == 'algorithmic'"),
    )
    ratio = gain.value / views.at(case="1").thresholds["algorithmic"]
    closed_form = (1 + (gain.case.astype(int) - 1) * gain.correlation**2) ** 0.25
    text = "L views raise the threshold by (1 + (L - 1) c^2)^(1/4): the largest gap"
    found = [_no_gap("Extra 4", text, ratio - closed_form, 1e-6)]

    curves = [cell.mean("amp", "cs2_w") for _, cell in views.cells]
    means = pd.concat(curves, axis=1).dropna().mean()
    text = "Each doubling of the views helps AMP: the least gain in cs2_w"
    found.append(above("Extra 4", text, means.diff().min()))
    return found


def _channels(folder: Path) -> list[Claim]:
    lead = Results(folder / "mixed_channels").lead("amp", "pls_canonical", "cs2_v")
    text = "AMP on the scores beats PLS on the raw data: its largest lead in cs2_v"
    return [above("Extra 5", text, lead.max(), 0.2)]


def _trap(folder: Path) -> list[Claim]:
    series = [Results(folder / name) for name in TRAPS]
    random = [results.share_recovered("amp").share for results in series]
    spectral = [results.share_recovered("amp_spectral").share for results in series]
    text = "The Nishimori start is trapped more often: the spectral start's mean lead in the share"
    found = [above("Extra 6", text, pd.concat(spectral).mean() - pd.concat(random).mean())]

    text = "At the lowest noise the spectral start escapes: its least share"
    found.append(above("Extra 6", text, min(shares.iloc[0] for shares in spectral), 0.7))
    return found


def _prediction(folder: Path) -> list[Claim]:
    results = Results(folder / "prediction")
    rivals = [name for name in results.experiment.estimators if name != "amp"]
    theory = results.theory.groupby(["value", "method"]).r2_outcome.mean().unstack()
    text = "No linear method reaches the Bayes limit: the least gap in R^2"
    found = [above("Extra 7", text, (theory.bayes - theory[rivals].max(axis=1)).min())]

    leads = [results.lead("amp", rival, "r2_outcome").mean() for rival in rivals]
    text = "In simulation AMP predicts best: its least mean lead"
    found.append(above("Extra 7", text, min(leads)))

    table = read_table(folder / "tables/worth_of_data.csv")
    worth = table.pivot(index="labelled", columns="data", values="r2_outcome")
    from_samples = worth["all, two views"] - worth["labelled, two views"]
    text = "Unlabelled samples help when labels are few: their largest gain"
    found.append(above("Extra 7", text, from_samples.max(), 0.05))

    text = "With every sample labelled there are none to add: their gain"
    found.append(near("Extra 7", text, 0, from_samples.iloc[-1], 1e-8))

    text = "A second view helps at every share of labels: its least gain"
    found.append(above("Extra 7", text, (worth["all, two views"] - worth["all, one view"]).min()))
    return found


def _graphs(folder: Path) -> list[Claim]:
    table = read_table(folder / "tables/graph_thresholds.csv")
    rate = table.pivot(index="views", columns="graph", values="sigma") ** 4
    c2, others = table.correlation[0] ** 2, rate.index.to_numpy() - 1
    text = "A complete graph has threshold^4 = 1 + (L - 1) c^2: the largest gap"
    found = [_no_gap("Extra 8", text, rate.complete - 1 - others * c2, 1e-6)]

    # The top eigenvalue of C o C, on the hub and the sum of the leaves.
    trace, determinant = 2 + (others - 1) * c2**2, 1 - c2**2
    star = trace / 2 + np.sqrt(trace**2 / 4 - determinant)
    text = "A star has that of its closed form: the largest gap"
    found.append(_no_gap("Extra 8", text, (rate.star - star).iloc[1:], 1e-6))

    text = "A chain never passes ((1 + c^2) / (1 - c^2))^(1/4): the least room in the 4th power"
    found.append(above("Extra 8", text, (1 + c2) / (1 - c2) - rate.chain.max()))
    return found


def _chain(folder: Path) -> list[Claim]:
    """The first view is strong, and lifts the others."""
    chain = Results(folder / "chain")
    model = chain.experiment.settings[max(chain.experiment.settings)].model
    snr = model.alpha * model.theta**4
    text = "The weak views are too weak alone: 1 - their largest SNR"
    found = [above("Extra 8", text, 1 - snr[1:].max())]

    means = chain.simulation.query("value == value.max()").groupby("view").cs2_v.mean()
    lifted = means[list(model.views)[1:]]
    text = "Yet AMP finds the furthest of them: its cs2_v"
    found.append(above("Extra 8", text, lifted.iloc[-1], 0.05))

    text = "The lift fades along the chain: the least fall in cs2_v"
    found.append(above("Extra 8", text, -lifted.diff().max()))
    return found


def _absent(folder: Path) -> list[Claim]:
    table = read_table(folder / "tables/paired_share.csv")
    accuracy = table.pivot(index="paired", columns=["view", "correlation"], values="cs2_w")
    first, second = (accuracy[view] for view in table.view.unique())
    text = "The first view loses by every sample that is paired: the least fall in cs2_w"
    found = [above("Extra 9", text, -first.diff().max().max())]

    text = "The second view gains by every one: the least rise in cs2_w"
    found.append(above("Extra 9", text, second.diff().min().min()))

    mean = (first + second)[table.correlation.max()] / 2
    text = "The mean of both is best with some samples unpaired: its lead over pairing all"
    found.append(above("Extra 9", text, mean.max() - mean.iloc[-1]))
    return found


def _further(folder: Path) -> list[Claim]:
    results = Results(folder / "extra10_further")
    weakest, strongest = min(results.experiment.settings), max(results.experiment.settings)
    samples, features = results.experiment.shape(weakest)
    tolerance = 0.01 + 1 / np.sqrt(min(samples, *features))
    bayes = results.theory.query("method == 'bayes'").groupby("value")
    texts = {
        "cs2_w": "MultiViewAMP, told nothing, has the Bayes limit: the largest gap in cs2_w",
        "cs2_v": "And in cs2_v",
    }
    found = []
    for quantity, text in texts.items():
        gaps = results.mean("multiview_amp", quantity) - bayes[quantity].mean()
        found.append(_no_gap("Extra 10", text, gaps, tolerance))

    place = results.simulation.query("estimator == 'pls_svd'").groupby("value").component.median()
    text = "Beside a weak private factor, PLS has the shared one first: its place"
    found.append(near("Extra 10", text, 1, place[weakest], 0))

    expected = results.theory.query("method == 'pls_svd'").groupby("value").component.median()
    text = "A strong one takes over PLS's first component: the shared factor's place"
    found.append(near("Extra 10", text, expected[strongest], place[strongest], 0))

    lead = results.lead("multiview_amp", "pls_svd", "cs2_v")
    text = "There MultiViewAMP is ahead of PLS's closest component: its lead in cs2_v"
    found.append(above("Extra 10", text, lead[strongest], 0.03))
    return found


def _correlated(folder: Path) -> list[Claim]:
    results = Results(folder / "extra11_correlated")
    white, strongest = min(results.experiment.settings), max(results.experiment.settings)
    curves = results.curves.pivot_table(index="value", columns="method", values="cs2_v")
    text = "Correlated noise raises the Bayes limit: its gain in cs2_v over the sweep"
    found = [above("Extra 11", text, curves.bayes[strongest] - curves.bayes[white], 0.01)]

    lead = results.lead("pls_svd", "cca", "cs2_v")
    found.append(above("Extra 11", "Under white noise PLS beats CCA: its lead in cs2_v", lead[white], 0.05))
    found.append(above("Extra 11", "Under strong correlation CCA beats PLS: its lead", -lead[strongest], 0.05))

    lead = results.lead("multiview_amp_correlated", "cca", "cs2_v")
    text = "MultiViewAMP that learns the correlations beats CCA throughout: its least lead in cs2_v"
    found.append(above("Extra 11", text, lead.min()))

    phases = read_table(folder / "tables/pls_or_cca.csv").set_index(["autocorrelation", "alpha"])
    advantage = 1 - phases.pls / phases.cca
    text = "Under white noise PLS finds the weaker signal at every alpha: its least relative advantage"
    found.append(above("Extra 11", text, advantage[0].min()))
    text = "At the strongest correlation CCA does, with many samples per feature: its relative advantage"
    found.append(above("Extra 11", text, 1 - (phases.cca / phases.pls).iloc[-1]))
    return found
