"""What the paper states, against what this run found. Its numbers are only ever expectations."""

from pathlib import Path

import numpy as np

import cospike
from cospike.claims.agreement import scatter
from cospike.claims.verdicts import Claim, above, erratum, near
from cospike.study.results import Results, read_table

READS = [
    "gaussian",
    "sparse",
    "cca_noise",
    "cca_aspect",
    "low_correlation",
    "trajectory/experiment.json",
    "tables/phase_boundary.csv",
    "tables/phase_overlaps.csv",
    "tables/branches.csv",
    "tables/trajectories.csv",
]
HEADING, EXPECTED = "What the paper states", "paper"
STANDARD_DEVIATIONS = 5
ROUNDING = 0.005
"""The paper gives two decimals."""


def claims(folder: Path) -> list[Claim]:
    gaussian, sparse, noise, aspect, low = (Results(folder / name) for name in READS[:5])
    return [
        *_stated_thresholds(gaussian, sparse, noise, aspect),
        *_near_misses(gaussian, low),
        *_transitions(gaussian, sparse),
        *_pls_and_cca(gaussian, noise, aspect, low),
        *_scores(gaussian, low),
        *_phase_diagram(folder / "tables"),
        *_symmetry(folder),
    ]


def _threshold(results: Results, name: str) -> float:
    return results.thresholds.get(name, np.nan)


def _threshold_at(results: Results, correlation: float) -> float:
    """AMP's threshold in the experiment's model, if the views had this correlation."""
    model = cospike.vary(results.experiment.model, "correlation", correlation)
    return cospike.growth_rate(cospike.vary(model, "sigma", 1)) ** 0.25


def _stated_thresholds(gaussian: Results, sparse: Results, noise: Results, aspect: Results) -> list[Claim]:
    stated = [
        ("Sec. 1.3", "Threshold at correlation 0.8", 1.13, _threshold_at(gaussian, 0.8)),
        ("Sec. 4", "Threshold of a single view", 1, _threshold_at(gaussian, 0)),
        ("Sec. 4", "Threshold at correlation 1", 1.19, _threshold_at(gaussian, 1)),
        ("Fig. 3a", "Algorithmic threshold", 1.07, _threshold(gaussian, "algorithmic")),
        ("Fig. 3a", "Information threshold", 1.07, _threshold(gaussian, "information")),
        ("Fig. 3b", "Algorithmic threshold", 0.61, _threshold(sparse, "algorithmic")),
        ("Fig. 3b", "Information threshold", 0.71, _threshold(sparse, "information")),
        ("Fig. 3b", "Spinodal point", 0.72, _threshold(sparse, "spinodal")),
        ("Sec. 4", "Algorithmic threshold of a single sparse view", 0.57, _threshold_at(sparse, 0)),
        ("Fig. 4a", "CCA threshold in sigma", 0.55, _threshold(noise, "cca")),
        ("Fig. 4b", "CCA threshold in alpha", 3.78, _threshold(aspect, "cca")),
        ("Fig. 4b", "Information threshold in alpha", 0.04, _threshold(aspect, "information")),
    ]
    return [near(*row, ROUNDING) for row in stated]


def _near_misses(gaussian: Results, low: Results) -> list[Claim]:
    """The paper's two errata, each beside the statement that does hold."""
    found = [near("Fig. 5", "PLS threshold", 0.74, _threshold(low, "pls_canonical"), 0.03)]

    text = "Algorithmic threshold (1.01 belongs to c = 0.2)"
    printed = near("Fig. 5", text, 1.01, _threshold(low, "algorithmic"), ROUNDING)
    found.append(erratum(printed, explained=abs(_threshold_at(low, 0.2) - 1.01) <= ROUNDING))

    of_amp, linearised = _threshold(gaussian, "algorithmic"), _threshold(gaussian, "linear_amp")
    printed = near("Sec. 3.2", "Linearised AMP has AMP's threshold", of_amp, linearised, 1e-4)
    optimal_has_it = abs(_threshold(gaussian, "optimal_spectral") - of_amp) <= 1e-4
    found.append(erratum(printed, explained=optimal_has_it))

    text = "Linearised AMP has it to two decimals"
    found.append(near("Fig. 3a", text, 1.07, linearised, ROUNDING))
    return found


def _transitions(gaussian: Results, sparse: Results) -> list[Claim]:
    smooth, jump = gaussian.thresholds, sparse.thresholds
    text = "The transition is continuous: information - algorithmic threshold"
    found = [near("Fig. 3a", text, 0, smooth["information"] - smooth["algorithmic"], 1e-6)]

    text = "There is a hard phase: information - algorithmic threshold"
    found.append(above("Fig. 3b", text, jump["information"] - jump["algorithmic"]))

    falls = -sparse.mean("amp_spectral", "cs2_w").diff()
    text = "AMP's overlap jumps: its largest fall between two points"
    found.append(above("Fig. 3b", text, falls.max(), 0.5))

    lead = sparse.lead("amp_informed", "amp").loc[jump["algorithmic"] : jump["information"]]
    text = "In the hard phase only informed AMP recovers w: its mean lead in cs2_w"
    found.append(above("Fig. 3b", text, lead.mean(), 0.3))
    return found


def _pls_and_cca(gaussian: Results, noise: Results, aspect: Results, low: Results) -> list[Claim]:
    def pls_reach(results: Results) -> float:
        return results.thresholds["pls_canonical"] / results.thresholds["algorithmic"]

    reach = pls_reach(gaussian)
    found = [
        above("Fig. 3a", "PLS falls short of AMP's threshold: 1 - their ratio", 1 - reach),
        above("Fig. 3a", "PLS falls short only slightly: the ratio", reach, 0.9),
    ]

    text = "At low correlation it falls further: the drop in the ratio"
    found.append(above("Fig. 5", text, reach - pls_reach(low)))

    text = "There, PCA of each view beats PLS: the difference of thresholds"
    found.append(above("Sec. 4", text, low.thresholds["pca"] - low.thresholds["pls_canonical"]))

    text = "CCA is considerably worse than PLS: PLS's mean lead in cs2_w"
    found.append(above("Fig. 4a", text, noise.lead("pls_canonical", "cca").mean(), 0.1))

    text = "CCA needs far more samples: PLS's mean lead in cs2_w"
    found.append(above("Fig. 4b", text, aspect.lead("pls_canonical", "cca").mean(), 0.1))

    text = "PLS-Canonical beats PLS-SVD on w: its mean lead"
    found.append(above("Fig. 5", text, low.lead("pls_canonical", "pls_svd").mean()))
    return found


def _scores(gaussian: Results, low: Results) -> list[Claim]:
    difference = low.lead("pls_canonical", "pls_svd", "cs2_v").abs().max()
    found = [near("Fig. S4", "They agree on v: the largest difference", 0, difference, 1e-6)]

    text = "At small noise linearised AMP is not optimal for v: AMP's lead"
    found.append(above("Fig. S3", text, gaussian.lead("amp", "linear_amp", "cs2_v").iloc[0], 0.05))

    theory = low.theory.query("value == value.min()").groupby("method").cs2_v.mean()
    text = "Likewise, but barely, at low correlation: the Bayes limit's lead in theory"
    found.append(above("Fig. S4", text, theory["bayes"] - theory["linear_amp"]))
    return found


def _phase_diagram(tables: Path) -> list[Claim]:
    boundary = read_table(tables / "phase_boundary.csv")
    x, y, c = boundary.snr_x, boundary.snr_y, boundary.correlation
    printed = (x + y + np.sqrt(x**2 - 2 * (1 - 2 * c**4) * x * y + y**2)) / 2
    text = "The boundary obeys the printed condition: the largest residual"
    found = [near("Fig. 2", text, 0, (printed - 1).abs().max(), 1e-8)]

    equal_views = boundary.query("panel == 'a'").snr_x
    text = "The gain grows with the correlation: the total fall in SNR, if it never rises"
    fall = -equal_views.diff().sum() if equal_views.is_monotonic_decreasing else 0
    found.append(above("Fig. 2a", text, fall))

    plane = boundary.query("panel == 'b' and snr_x > 0 and snr_y > 0")
    larger = plane[["snr_x", "snr_y"]].max(axis=1)
    text = "Two views succeed where each alone fails: 1 - the larger SNR, at the diagonal"
    found.append(above("Fig. 2b", text, 1 - larger.min()))

    overlaps = read_table(tables / "phase_overlaps.csv")
    one_sided = overlaps.query("panel == 'b' and snr_x > 1.05 and 0 < snr_y < 1")
    text = "A weak view is recovered with a strong one: its least CS_w CS_v"
    found.append(above("Fig. S2b", text, one_sided.cs_y.min()))
    return found


def _symmetry(folder: Path) -> list[Claim]:
    branches = read_table(folder / "tables/branches.csv").query("not zero_is_stable")
    ends = branches.set_index(["rule", "start", "sigma"]).cs_w.sort_index()
    sums = ends["symmetric", 0.5] + ends["symmetric", -0.5]
    text = "With Q = |M| the two branches mirror each other: their largest sum"
    found = [near("Fig. S1a", text, 0, sums.abs().max(), 1e-8)]

    text = "With Q = M there is no negative branch: the least end from a negative start"
    found.append(above("Fig. S1c", text, ends["asymmetric", -0.5].min()))

    theory = read_table(folder / "tables/trajectories.csv").set_index(["rule", "step"]).cs_w
    amp = theory["amp"]
    allowed = _cosine_tolerance(Results(folder / "trajectory"), abs(theory["symmetric"].iloc[-1]))
    text = "AMP follows the symmetric state evolution: the mean distance in CS_w"
    found.append(near("Fig. S1b", text, 0, (amp - theory["symmetric"]).abs().mean(), allowed))

    text = "It does not follow the asymmetric one: the final distance"
    found.append(above("Fig. S1b", text, abs(amp.iloc[-1] - theory["asymmetric"].iloc[-1]), 1))
    return found


def _cosine_tolerance(results: Results, cosine: float) -> float:
    """How far one run of AMP may lie from this cosine, at the experiment's first point."""
    of_the_square = scatter(results, "amp", "cs2_w", min(results.experiment.settings), cosine**2)
    return STANDARD_DEVIATIONS * of_the_square / (2 * cosine)
