"""Our own results beyond the paper, held against closed forms and simulation."""

from pathlib import Path

import numpy as np
import pandas as pd

from cospike.claims.verdicts import Claim, above, near
from cospike.study.results import Results, read_table

SIZES = ("size_1", "size_2", "size_3", "size_4")
VIEWS = ("views_1", "views_2", "views_4", "views_8")
TRAPS = ("trap_small", "trap_large")
OTHERS = ("mixed_channels", "prediction", "few_labels", "chain", "extra9_absent")
EXPERIMENTS = ("spectral_equal", "spectral_unequal", *VIEWS, *OTHERS)
"""Those that are held to their theory. The sizes and the traps are there to show departures from it."""


def claims(folder: Path) -> list[Claim]:
    parts = (_spectral, _finite_size, _sparse, _views, _channels, _trap, _prediction, _graphs, _absent, _further)
    return [claim for part in parts for claim in part(folder)]


def _spectral(folder: Path) -> list[Claim]:
    table = read_table(folder / "maps/thresholds_over_correlation.csv")
    sigma = table.pivot(index="correlation", columns="name", values="sigma")
    unequal = Results(folder / "spectral_unequal")
    theory = unequal.theory.pivot(index=["value", "view"], columns="method", values="cs2_w")
    pls = np.sqrt((1 + np.sqrt(3) * sigma.index) / 2)
    lead = unequal.mean("optimal_spectral", "cs2_w") - unequal.mean("linear_amp", "cs2_w")
    return [
        near("Extra 1", "The optimal matrix has AMP's threshold at every correlation: the largest gap", 0,
             (sigma.optimal_spectral - sigma.algorithmic).abs().max(), 1e-5),
        near("Extra 1", "It has the Bayes overlap for unequal views: the largest gap", 0,
             (theory.optimal_spectral - theory.bayes).abs().max(), 1e-5),
        near("Extra 1", "The PLS threshold is sqrt((1 + sqrt(3) c) / 2): the largest gap", 0,
             (sigma.pls_svd - pls).abs().max(), 1e-5),
        above("Extra 1", "For unequal views linearised AMP falls short: the gap in sigma",
              unequal.thresholds["algorithmic"] - unequal.thresholds["linear_amp"], 0.05),
        above("Extra 1", "And in simulation: the optimal matrix's mean lead in cs2_w", lead.mean()),
    ]  # fmt: skip


def _finite_size(folder: Path) -> list[Claim]:
    """The limit rises linearly from the threshold. So the overlap that is left there measures the window's width."""
    series = [Results(folder / name) for name in SIZES]
    sizes = [results.experiment.samples or 0 for results in series]
    means, errors = [], []
    for results in series:
        runs = results.simulation.groupby(["value", "replicate"]).cs2_w.mean()
        centre = min(results.experiment.settings, key=lambda value: abs(value - results.thresholds["algorithmic"]))
        means.append(runs[centre].mean())
        errors.append(runs[centre].sem() / runs[centre].mean())
    (slope, _), covariance = np.polyfit(np.log(sizes), np.log(means), 1, w=np.reciprocal(errors), cov="unscaled")
    text = "The window narrows as d^(-1/3): the exponent of d in cs2_w at the threshold"
    return [near("Extra 2", text, -1 / 3, slope, 3 * np.sqrt(covariance[0, 0]))]


def _sparse(folder: Path) -> list[Claim]:
    phases = read_table(folder / "maps/sparse_phases.csv").sort_values("rho")
    hard = phases.information / phases.algorithmic - 1
    landscapes = read_table(folder / "maps/landscapes.csv")
    energy: dict[str, pd.Series] = dict(iter(landscapes.set_index("cs2_w").groupby("phase").free_energy))
    barrier = {phase: curve.loc[: curve.idxmin()].max() for phase, curve in energy.items()}
    return [
        above("Extra 3", "The hard phase widens as w gets sparser: its largest relative width, if it never narrows",
              hard.iloc[0] * hard.is_monotonic_decreasing),
        near("Extra 3", "It is gone for the densest w: its relative width", 0, hard.iloc[-1], 1e-6),
        above("Extra 3", "Easy: the free energy falls from zero overlap on: minus its highest value", -barrier["easy"]),
        above("Extra 3", "Hard: a barrier stands before a deeper minimum: the smaller of height and depth",
              min(barrier["hard"], -energy["hard"].min())),
        above("Extra 3", "Impossible: no overlap beats zero: the lowest free energy above cs2_w = 0.1",
              energy["impossible"].loc[0.1:].min()),
    ]  # fmt: skip


def _views(folder: Path) -> list[Claim]:
    gain = read_table(folder / "maps/gain_from_views.csv")
    ratio = gain.sigma / gain.sigma[gain.views == 1].iloc[0]
    means = pd.concat([Results(folder / name).mean("amp", "cs2_w") for name in VIEWS], axis=1).dropna().mean()
    return [
        near("Extra 4", "L views raise the threshold by (1 + (L - 1) c^2)^(1/4): the largest gap", 0,
             (ratio - (1 + (gain.views - 1) * gain.correlation**2) ** 0.25).abs().max(), 1e-6),
        above("Extra 4", "Each doubling of the views helps AMP: the least gain in cs2_w", means.diff().min()),
    ]  # fmt: skip


def _channels(folder: Path) -> list[Claim]:
    results = Results(folder / "mixed_channels")
    lead = results.mean("amp", "cs2_v") - results.mean("pls_canonical", "cs2_v")
    return [above("Extra 5", "AMP on the scores beats PLS on the raw data: its largest lead in cs2_v", lead.max(), 0.2)]


def _trap(folder: Path) -> list[Claim]:
    series = [Results(folder / name) for name in TRAPS]
    random, spectral = (
        pd.concat(one.share_recovered(start).share for one in series) for start in ("amp", "amp_spectral")
    )
    at_lowest_noise = [one.share_recovered("amp_spectral").share.iloc[0] for one in series]
    return [
        above("Extra 6", "The Nishimori start is trapped more often: the spectral start's mean lead in the share",
              spectral.mean() - random.mean()),
        above("Extra 6", "At the lowest noise the spectral start escapes: its least share",
              min(at_lowest_noise), 0.7),
    ]  # fmt: skip


def _prediction(folder: Path) -> list[Claim]:
    results = Results(folder / "prediction")
    rivals = [name for name in results.experiment.estimators if name != "amp"]
    theory = results.theory.groupby(["value", "method"]).r2_outcome.mean().unstack()
    leads = [(results.mean("amp", "r2_outcome") - results.mean(name, "r2_outcome")).mean() for name in rivals]
    worth = read_table(folder / "maps/worth_of_data.csv").pivot(index="labelled", columns="data", values="r2_outcome")
    from_samples = worth["all, two views"] - worth["labelled, two views"]
    return [
        above("Extra 7", "No linear method reaches the Bayes limit: the least gap in R^2",
              (theory.bayes - theory[rivals].max(axis=1)).min()),
        above("Extra 7", "In simulation AMP predicts best: its least mean lead", min(leads)),
        above("Extra 7", "Unlabelled samples help when labels are few: their largest gain", from_samples.max(), 0.05),
        near("Extra 7", "With every sample labelled there are none to add: their gain", 0, from_samples.iloc[-1], 1e-8),
        above("Extra 7", "A second view helps at every share of labels: its least gain",
              (worth["all, two views"] - worth["all, one view"]).min()),
    ]  # fmt: skip


def _graphs(folder: Path) -> list[Claim]:
    table = read_table(folder / "maps/graph_thresholds.csv")
    rate = table.pivot(index="views", columns="graph", values="sigma") ** 4
    c2, others = table.correlation[0] ** 2, rate.index.to_numpy() - 1
    trace, determinant = 2 + (others - 1) * c2**2, 1 - c2**2  # of C o C, on the hub and the sum of the leaves
    star = trace / 2 + np.sqrt(trace**2 / 4 - determinant)
    chain = Results(folder / "chain")
    model = chain.experiment.settings[max(chain.experiment.settings)].model
    weak = list(model.views)[1:]
    lifted = chain.simulation.query("value == value.max()").groupby("view").cs2_v.mean()[weak]
    return [
        near("Extra 8", "A complete graph has threshold^4 = 1 + (L - 1) c^2: the largest gap", 0,
             (rate.complete - 1 - others * c2).abs().max(), 1e-6),
        near("Extra 8", "A star has that of its closed form: the largest gap", 0,
             (rate.star - star).iloc[1:].abs().max(), 1e-6),
        above("Extra 8", "A chain never passes ((1 + c^2) / (1 - c^2))^(1/4): the least room in the 4th power",
              (1 + c2) / (1 - c2) - rate.chain.max()),
        above("Extra 8", "The weak views are too weak alone: 1 - their largest SNR",
              1 - (model.alpha * model.theta**4)[1:].max()),
        above("Extra 8", "Yet AMP finds the furthest of them: its cs2_v", lifted.iloc[-1], 0.05),
        above("Extra 8", "The lift fades along the chain: the least fall in cs2_v", -lifted.diff().max()),
    ]  # fmt: skip


def _absent(folder: Path) -> list[Claim]:
    table = read_table(folder / "maps/paired_share.csv")
    accuracy = table.pivot(index="paired", columns=["view", "correlation"], values="cs2_w")
    first, second = (accuracy[view] for view in table.view.unique())
    close = table.correlation.max()
    return [
        above("Extra 9", "The first view loses by every sample that is paired: the least fall in cs2_w",
              -first.diff().max().max()),
        above("Extra 9", "The second view gains by every one: the least rise in cs2_w", second.diff().min().min()),
        above("Extra 9", "The mean of both is best with some samples unpaired: its lead over pairing all",
              (first + second)[close].max() / 2 - (first + second)[close].iloc[-1] / 2),
    ]  # fmt: skip


def _further(folder: Path) -> list[Claim]:
    results = Results(folder / "extra10_further")
    ours, pls = (results.simulation[results.simulation.estimator == name] for name in ("multiview_amp", "pls_svd"))
    bayes, limit = (results.theory[results.theory.method == name] for name in ("bayes", "pls_svd"))
    places = [table.groupby("value").component.median() for table in (pls, limit)]
    weakest, strongest = min(results.experiment.settings), max(results.experiment.settings)
    samples, features = results.experiment.shape(weakest)
    tolerance = 0.01 + 1 / np.sqrt(min(samples, *features))
    gaps = [(ours.groupby("value")[key].mean() - bayes.groupby("value")[key].mean()) for key in ("cs2_w", "cs2_v")]
    return [
        near("Extra 10", "MultiViewAMP, told nothing, has the Bayes limit: the largest gap in cs2_w", 0,
             gaps[0].abs().max(), tolerance),
        near("Extra 10", "And in cs2_v", 0, gaps[1].abs().max(), tolerance),
        near("Extra 10", "Beside a weak private factor, PLS has the shared one first: its place", 1,
             places[0][weakest], 0),
        near("Extra 10", "A strong one takes over PLS's first component: the shared factor's place",
             places[1][strongest], places[0][strongest], 0),
        above("Extra 10", "There MultiViewAMP is ahead of PLS's closest component: its lead in cs2_v",
              results.mean("multiview_amp", "cs2_v")[strongest] - results.mean("pls_svd", "cs2_v")[strongest], 0.03),
    ]  # fmt: skip
