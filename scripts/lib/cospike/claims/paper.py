"""What the paper states, against what this run found. The paper's numbers appear here, and only as expectations."""

from pathlib import Path

import numpy as np
import pandas as pd

from cospike.claims.agreement import POINT_ERRORS
from cospike.claims.fluctuations import Fluctuations
from cospike.claims.verdicts import Claim, above, erratum, near
from cospike.study.maps import CORRELATION, algorithmic_noise
from cospike.study.results import Results, read_table

ROUNDING = 0.005
"""The paper gives two decimals."""
EXPERIMENTS = ("gaussian", "sparse", "cca_noise", "cca_aspect", "low_correlation")


def claims(folder: Path) -> list[Claim]:
    results = [Results(folder / name) for name in EXPERIMENTS]
    return [*_numbers(*results), *_comparisons(*results), *_phase_diagram(folder / "maps"), *_symmetry(folder)]


def _numbers(gaussian: Results, sparse: Results, noise: Results, aspect: Results, low: Results) -> list[Claim]:
    def threshold_at(results: Results, c: float) -> float:
        return algorithmic_noise(CORRELATION.apply(results.experiment.model, c))

    def mark(results: Results, name: str) -> float:
        return results.thresholds.get(name, np.nan)

    stated = [
        ("Sec. 1.3", "Threshold at correlation 0.8", 1.13, threshold_at(gaussian, 0.8)),
        ("Sec. 4", "Threshold of a single view", 1, threshold_at(gaussian, 0)),
        ("Sec. 4", "Threshold at correlation 1", 1.19, threshold_at(gaussian, 1)),
        ("Fig. 3a", "Algorithmic threshold", 1.07, mark(gaussian, "algorithmic")),
        ("Fig. 3a", "Information threshold", 1.07, mark(gaussian, "information")),
        ("Fig. 3b", "Algorithmic threshold", 0.61, mark(sparse, "algorithmic")),
        ("Fig. 3b", "Information threshold", 0.71, mark(sparse, "information")),
        ("Fig. 3b", "Spinodal point", 0.72, mark(sparse, "spinodal")),
        ("Sec. 4", "Algorithmic threshold of a single sparse view", 0.57, threshold_at(sparse, 0)),
        ("Fig. 4a", "CCA threshold in sigma", 0.55, mark(noise, "cca")),
        ("Fig. 4b", "CCA threshold in alpha", 3.78, mark(aspect, "cca")),
        ("Fig. 4b", "Information threshold in alpha", 0.04, mark(aspect, "information")),
    ]
    algorithmic = mark(gaussian, "algorithmic")
    return [
        *(near(*row, ROUNDING) for row in stated),
        near("Fig. 5", "PLS threshold", 0.74, mark(low, "pls_canonical"), 0.03),
        erratum(
            near("Fig. 5", "Algorithmic threshold (1.01 belongs to c = 0.2)", 1.01, mark(low, "algorithmic"), ROUNDING),
            explained=abs(threshold_at(low, 0.2) - 1.01) <= ROUNDING,
        ),
        erratum(
            near("Sec. 3.2", "Linearised AMP has AMP's threshold", algorithmic, mark(gaussian, "linear_amp"), 1e-4),
            explained=abs(mark(gaussian, "optimal_spectral") - algorithmic) <= 1e-4,
        ),
        near("Fig. 3a", "Linearised AMP has it to two decimals", 1.07, mark(gaussian, "linear_amp"), ROUNDING),
    ]


def _comparisons(gaussian: Results, sparse: Results, noise: Results, aspect: Results, low: Results) -> list[Claim]:
    def lead(results: Results, first: str, second: str, quantity: str = "cs2_w") -> pd.Series:
        return (results.mean(first, quantity) - results.mean(second, quantity)).dropna()

    def pls_reach(results: Results) -> float:
        return results.thresholds["pls_canonical"] / results.thresholds["algorithmic"]

    smooth, jump = gaussian.thresholds, sparse.thresholds
    in_hard_phase = lead(sparse, "amp_informed", "amp").loc[jump["algorithmic"] : jump.get("information", 0)]
    spectral = sparse.mean("amp_spectral", "cs2_w")
    low_theory = low.theory.query("value == value.min()").groupby("method").cs2_v.mean()
    return [
        near("Fig. 3a", "The transition is continuous: information - algorithmic threshold", 0,
             smooth["information"] - smooth["algorithmic"], 1e-6),
        above("Fig. 3b", "There is a hard phase: information - algorithmic threshold",
              jump["information"] - jump["algorithmic"]),
        above("Fig. 3b", "AMP's overlap jumps: its largest fall between two points", -spectral.diff().min(), 0.5),
        above("Fig. 3b", "In the hard phase only informed AMP recovers w: its mean lead in cs2_w",
              in_hard_phase.mean(), 0.3),
        above("Fig. 3a", "PLS falls short of AMP's threshold: 1 - their ratio", 1 - pls_reach(gaussian)),
        above("Fig. 3a", "PLS falls short only slightly: the ratio", pls_reach(gaussian), 0.9),
        above("Fig. 5", "At low correlation it falls further: the drop in the ratio",
              pls_reach(gaussian) - pls_reach(low)),
        above("Sec. 4", "There, PCA of each view beats PLS: the difference of thresholds",
              low.thresholds["pca"] - low.thresholds["pls_canonical"]),
        above("Fig. 4a", "CCA is considerably worse than PLS: PLS's mean lead in cs2_w",
              lead(noise, "pls_canonical", "cca").mean(), 0.1),
        above("Fig. 4b", "CCA needs far more samples: PLS's mean lead in cs2_w",
              lead(aspect, "pls_canonical", "cca").mean(), 0.1),
        above("Fig. 5", "PLS-Canonical beats PLS-SVD on w: its mean lead",
              lead(low, "pls_canonical", "pls_svd").mean()),
        near("Fig. S4", "They agree on v: the largest difference", 0,
             lead(low, "pls_canonical", "pls_svd", "cs2_v").abs().max(), 1e-6),
        above("Fig. S3", "At small noise linearised AMP is not optimal for v: AMP's lead",
              lead(gaussian, "amp", "linear_amp", "cs2_v").iloc[0], 0.05),
        above("Fig. S4", "Likewise, but barely, at low correlation: the Bayes limit's lead in theory",
              low_theory["bayes"] - low_theory["linear_amp"]),
    ]  # fmt: skip


def _phase_diagram(maps: Path) -> list[Claim]:
    boundary, overlaps = read_table(maps / "phase_boundary.csv"), read_table(maps / "phase_overlaps.csv")
    x, y, c = boundary.snr_x, boundary.snr_y, boundary.correlation
    printed = (x + y + np.sqrt(x**2 - 2 * (1 - 2 * c**4) * x * y + y**2)) / 2
    equal, plane = boundary.query("panel == 'a'"), boundary.query("panel == 'b' and snr_x > 0 and snr_y > 0")
    one_sided = overlaps.query("panel == 'b' and snr_x > 1.05 and 0 < snr_y < 1")
    return [
        near("Fig. 2", "The boundary obeys the printed condition: the largest residual", 0,
             (printed - 1).abs().max(), 1e-8),
        above("Fig. 2a", "The gain grows with the correlation: the total fall in SNR, if it never rises",
              -equal.snr_x.diff().sum() * equal.snr_x.is_monotonic_decreasing),
        above("Fig. 2b", "Two views succeed where each alone fails: 1 - the larger SNR, at the diagonal",
              1 - plane[["snr_x", "snr_y"]].max(axis=1).min()),
        above("Fig. S2b", "A weak view is recovered with a strong one: its least CS_w CS_v", one_sided.cs_y.min()),
    ]  # fmt: skip


def _symmetry(folder: Path) -> list[Claim]:
    ends = read_table(folder / "maps/branches.csv").query("not zero_is_stable").set_index(["rule", "start", "sigma"])
    ends = ends.cs_w.sort_index()
    theory = read_table(folder / "trajectory/state_evolution.csv").set_index(["rule", "step"])
    amp = read_table(folder / "trajectory/amp.csv").set_index("step")
    experiment = Results(folder / "trajectory").experiment
    value, setting = next(iter(experiment.settings.items()))
    end = abs(theory.cs_w["symmetric"].iloc[-1])
    spread = Fluctuations(setting, experiment.shape(value)[0], "amp", twins=False).spread("cs2_w", np.array([end**2]))
    allowed = POINT_ERRORS * spread.deviation.max() / (2 * end)  # of the cosine, not of its square
    return [
        near("Fig. S1a", "With Q = |M| the two branches mirror each other: their largest sum", 0,
             (ends["symmetric", 0.5] + ends["symmetric", -0.5]).abs().max(), 1e-8),
        above("Fig. S1c", "With Q = M there is no negative branch: the least end from a negative start",
              ends["asymmetric", -0.5].min()),
        near("Fig. S1b", "AMP follows the symmetric state evolution: the mean distance in CS_w", 0,
             (amp.cs_w - theory.cs_w["symmetric"]).abs().mean(), allowed),
        above("Fig. S1b", "It does not follow the asymmetric one: the final distance",
              abs(amp.cs_w.iloc[-1] - theory.cs_w["asymmetric"].iloc[-1]), 1),
    ]  # fmt: skip
