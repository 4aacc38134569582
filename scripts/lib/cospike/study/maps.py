"""Tables of pure theory that are not a sweep of one experiment: phase diagrams, branches and landscapes.

The function `name` gives `results/maps/name.csv`. Its arguments are the models of the experiments of those names.
"""

from functools import partial
from itertools import combinations, pairwise, product

import numpy as np

from cospike.model.latents.gaussian import GaussianLatent
from cospike.model.model import Model, View
from cospike.study.limits import limit_of, methods_with_limits
from cospike.study.sweep import Axis
from cospike.study.tables import Row
from cospike.theory import fixed_points
from cospike.theory.gaussian import overlaps
from cospike.theory.state_evolution import BayesEvolution
from cospike.theory.thresholds import bayes_thresholds, crossing

PLANE_CORRELATION = 0.5**0.25
"""The correlation of the paper's Figs. 2b and S2b."""
EDGE_CORRELATION = 0.8
SIGMA, CORRELATION, RHO, LABELLED = (Axis(parameter=name) for name in ("sigma", "correlation", "rho", "labelled"))
ALPHA, AUTOCORRELATION, STRENGTH = (Axis(parameter=name) for name in ("alpha", "autocorrelation", "lambda"))
FAINT_STRENGTH, STRENGTH_SCAN = 0.01, [0.01, 1.0, 1000.0]
NOISE_SCAN = [2.0**k for k in (0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, 6)]


def algorithmic_noise(model: Model) -> float:
    """The sigma at AMP's threshold, for Gaussian channels."""
    return fixed_points.growth_rate(SIGMA.apply(model, 1.0)) ** 0.25


def phase_boundary() -> list[Row]:
    """Figs. 2a and b: the threshold in the plane of equal SNRs, and in the plane of fixed correlation."""

    def on_ray(panel: str, x: float, y: float, c: float) -> Row:
        views = {"X": View(strength=x**0.25), "Y": View(strength=y**0.25)}
        rate = fixed_points.growth_rate(Model(views=views, latent=GaussianLatent(covariance=[[1, c], [c, 1]])))
        return {"panel": panel, "correlation": c, "snr_x": x / rate, "snr_y": y / rate}

    equal = [on_ray("a", 1, 1, c) for c in np.linspace(0, 1, 101)]
    return equal + [on_ray("b", share, 1 - share, PLANE_CORRELATION) for share in np.linspace(0, 1, 201)]


def phase_overlaps() -> list[Row]:
    """Fig. S2: the product of the cosines of w and v, in each view, over the same two planes."""
    snr, other = np.meshgrid(np.linspace(0, 2, 121), np.linspace(0, 1, 121))
    rows = []
    for panel, y, c in (("a", snr, other), ("b", 2 * other, np.full_like(snr, PLANE_CORRELATION))):
        w, v = overlaps(snr, y, c)
        columns = {"correlation": c, "snr_x": snr, "snr_y": y} | dict(zip(("cs_x", "cs_y"), np.sqrt(w * v).round(6)))
        rows += [{"panel": panel, **dict(zip(columns, cells))} for cells in zip(*(x.flat for x in columns.values()))]
    return rows


def branches(gaussian: Model) -> list[Row]:
    """Figs. S1a and c: where state evolution ends from a positive and from a negative overlap, in the first view."""
    threshold, rows = algorithmic_noise(gaussian), []
    for sigma in threshold * np.r_[1 - np.linspace(0.9, 0.02, 36) ** 2, 1, 1.1, 1.2, 1.3]:
        noisy = SIGMA.apply(gaussian, sigma)
        for rule, self_overlap in (("symmetric", np.abs), ("asymmetric", np.positive)):
            se = BayesEvolution(noisy, self_overlap)
            for start in (0.5, -0.5):
                m = np.full(len(gaussian.views), start)
                for _ in range(50):  # enough to decide the sign; the root finder then gives the size
                    m = se.update(m)
                size = fixed_points.fixed_point(noisy, np.abs(m)).cs2_w[0]
                row = {"rule": rule, "start": start, "sigma": sigma, "cs_w": np.sign(m[0]) * np.sqrt(size)}
                rows.append(row | {"zero_is_stable": bool(sigma >= threshold)})
    return rows


def trajectories(model: Model, overlap: float, steps: int) -> list[Row]:
    """Fig. S1b: the signed cosines M / sqrt|Q| in the first view, step by step, under both rules for Q."""
    rows = []
    for rule, self_overlap in (("symmetric", np.abs), ("asymmetric", np.positive)):
        se = BayesEvolution(model, self_overlap)
        start = se.on_line(overlap * model.variance_w)
        for step, (w, v) in enumerate([(start, se.on_line(0 * start.M)), *se.trajectory(start, steps)]):
            m = np.array([w.M[0] / model.variance_w[0], v.M[0] / model.latent.std[0] ** 2])
            rows.append({"rule": rule, "step": step} | dict(zip(("cs_w", "cs_v"), np.sign(m) * np.sqrt(np.abs(m)))))
    return rows


def thresholds_over_correlation(spectral_equal: Model) -> list[Row]:
    """Each method's largest tolerable sigma, as the correlation goes from 0 to 1."""
    rows = []
    for c in np.linspace(0, 1, 21):
        linked = CORRELATION.apply(spectral_equal, c)
        rows.append({"correlation": c, "name": "algorithmic", "sigma": algorithmic_noise(linked)})
        for method in methods_with_limits(spectral_equal):

            def margin(sigma: float, method: str = method, linked: Model = linked) -> float:
                return limit_of(method, SIGMA.apply(linked, sigma)).margin

            if sigma := crossing(margin, NOISE_SCAN, 1e-7):
                rows.append({"correlation": c, "name": method, "sigma": sigma})
    return rows


def sparse_phases(sparse: Model) -> list[Row]:
    """The three thresholds in sigma over the sparsity rho, with a spinodal only where the transition is a jump."""
    rows = []
    for rho in np.geomspace(0.004, 0.3, 20):
        thinned = RHO.apply(sparse, rho)
        scan = [algorithmic_noise(thinned) * factor for factor in (0.9, 1.1, 2, 4)]
        found = bayes_thresholds(partial(SIGMA.apply, thinned), scan)
        rows.append({"rho": rho, "spinodal": np.nan} | found)
    return rows


def landscapes(sparse: Model) -> list[Row]:
    """The free energy over the overlap, at one noise level in each phase of a first-order transition."""
    scan = [algorithmic_noise(sparse) * factor for factor in (0.9, 2, 4)]
    marks = bayes_thresholds(lambda sigma: SIGMA.apply(sparse, sigma), scan)
    algorithmic, information, spinodal = (marks[name] for name in ("algorithmic", "information", "spinodal"))
    noise = {"easy": 0.95 * algorithmic, "hard": (algorithmic + 4 * information) / 5}
    noise["impossible"] = (information + spinodal) / 2
    rows = []
    for phase, sigma in noise.items():
        noisy = SIGMA.apply(sparse, sigma)
        for level in np.linspace(1e-4, 0.999, 200):
            energy = fixed_points.landscape(noisy, level).free_energy
            rows.append({"phase": phase, "sigma": sigma, "cs2_w": level, "free_energy": energy})
    return rows


def gain_from_views(views_2: Model) -> list[Row]:
    """AMP's threshold for 1 to 8 copies of the first view, all pairs equally correlated."""
    view, rows = next(iter(views_2.views.values())), []
    for c in (0.3, float(views_2.latent.correlation[0, 1]), 0.8, 1.0):
        for count in range(1, 9):
            latent = GaussianLatent(covariance=(c + (1 - c) * np.eye(count)).tolist())
            many = Model(views={str(z): view for z in range(count)}, latent=latent)
            rows.append({"correlation": c, "views": count, "sigma": algorithmic_noise(many)})
    return rows


def worth_of_data(few_labels: Model) -> list[Row]:
    """The Bayes limit of prediction over the share of labels, with and without the other samples and views."""
    keys = few_labels.model_dump(by_alias=True)
    first = next(iter(keys["views"]))
    alone = {
        "views": {first: keys["views"][first]},
        "latent": {"kind": "gaussian", "covariance": [[few_labels.latent.std[0] ** 2]]},
        "outcome": {"correlation": [few_labels.outcome_correlation[0]]},
    }
    rows = []
    for views, model in (("two views", few_labels), ("one view", Model.model_validate(alone))):
        for share in np.geomspace(0.02, 1, 40):
            labelled_only = LABELLED.apply(model, 1.0)
            for name, alpha in zip(model.views, model.alpha):
                labelled_only = Axis(parameter="alpha", view=name).apply(labelled_only, share * alpha)
            for samples, study in (("all", LABELLED.apply(model, share)), ("labelled", labelled_only)):
                r2 = fixed_points.r2_outcome(study, fixed_points.bayes(study).cs2_w)
                rows.append({"data": f"{samples}, {views}", "labelled": share, "r2_outcome": r2})
    return rows


def graph_thresholds() -> list[Row]:
    """AMP's threshold for 1 to 12 equal views, with the same correlation on each edge of three kinds of graph."""
    rows = []
    for count in range(1, 13):
        names = [str(z) for z in range(count)]
        graphs = {
            "chain": list(pairwise(names)),
            "star": [(names[0], leaf) for leaf in names[1:]],
            "complete": list(combinations(names, 2)),
        }
        for graph, pairs in graphs.items():
            latent = {"kind": "graph", "edges": [(*pair, EDGE_CORRELATION) for pair in pairs]}
            model = Model.model_validate({"views": {name: {} for name in names}, "latent": latent})
            rows.append(
                {"graph": graph, "views": count, "correlation": EDGE_CORRELATION, "sigma": algorithmic_noise(model)}
            )
    return rows


def paired_share(extra9_absent: Model) -> list[Row]:
    """The Bayes limit for a fixed number of measurements, as more samples get the second view beside the first.

    One view of one sample is one measurement. There are as many as in the given model with both views throughout.
    """
    rows = []
    second = list(extra9_absent.views)[1]
    for correlation, share in product((0.5, 0.9), np.linspace(0.01, 1, 100)):
        model = Axis(parameter="absent", view=second).apply(CORRELATION.apply(extra9_absent, correlation), 1 - share)
        for name, alpha in zip(model.views, model.alpha):
            model = Axis(parameter="alpha", view=name).apply(model, alpha * 2 / (1 + share))
        for name, cs2_w in zip(model.views, fixed_points.bayes(model).cs2_w):
            rows.append({"correlation": correlation, "paired": share, "view": name, "cs2_w": cs2_w})
    return rows


def pls_or_cca(extra11_correlated: Model) -> list[Row]:
    """The least strength theta that PLS and CCA can find, over the autocorrelation and the samples per feature."""
    rows = []
    for phi, alpha in product(np.linspace(0, 0.9, 19), np.geomspace(1, 100, 25)):
        model = ALPHA.apply(AUTOCORRELATION.apply(extra11_correlated, phi), alpha)
        faint = STRENGTH.apply(model, FAINT_STRENGTH)
        # Below its threshold, the margin of PLS is theta^2 / threshold^2 - 1.
        pls = faint.theta[0] / np.sqrt(1 + limit_of("pls_svd", faint).margin)
        cca = crossing(partial(_cca_margin, model), STRENGTH_SCAN, 1e-7) or np.inf
        rows.append({"autocorrelation": phi, "alpha": alpha, "pls": pls, "cca": cca * faint.theta[0] / FAINT_STRENGTH})
    return rows


def _cca_margin(model: Model, strength: float) -> float:
    return limit_of("cca", STRENGTH.apply(model, strength)).margin
