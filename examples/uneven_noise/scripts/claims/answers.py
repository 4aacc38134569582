"""The answers to the three questions, and every number that the text quotes. All accuracies are those of the scores."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cospike
from cospike.claims.verdicts import Claim, Named, above, named
from cospike.plotting import panels
from cospike.study.results import Results, Tables

READS = ["steepness", "penalty", "noisy_samples", "sign"]
STEEP = 100  # the condition number, and
SIGMA = 1  # the noise, at which the text compares the methods


def claims(results: Path) -> Iterator[Claim | Named]:
    yield named("steep", STEEP)
    yield named("sigma", SIGMA)
    for name in READS:
        yield from parameters(name, Results(results / name))
    yield from spectrum(Results(results / "steepness"), Results(results / "penalty").at(condition=STEEP))
    yield from noisy_samples(Results(results / "noisy_samples"))
    yield from sign(Results(results / "sign"))


def limit(results: Tables, method: str, value: float) -> float:
    return panels.select(results.theory, method, "cs2_v")[value]


def keys_of_a_view(results: Tables) -> dict[str, Any]:
    return results.experiment.model.views["X"].model_dump()


def parameters(name: str, results: Tables) -> Iterator[Named]:
    experiment = results.experiment
    view = experiment.model.views["X"]
    yield named(f"{name}/lambda", f"{view.strength:g}")
    yield named(f"{name}/alpha", f"{view.alpha:g}")
    yield named(f"{name}/correlation", f"{experiment.model.latent.correlation[0, 1]:g}")
    yield named(f"{name}/samples", experiment.shape(experiment.sweep.values[0])[0])


def spectrum(steepness: Tables, penalty: Tables) -> Iterator[Claim | Named]:
    yield named("exponent", f"{keys_of_a_view(steepness)['channel']['spectrum']['exponent']:g}")
    yield named("kappa", f"{steepness.experiment.options['ridge_cca']['penalty']:g}")
    for method in ("bayes", "pls_svd", "ridge_cca"):
        yield named(f"white/{method}", limit(steepness, method, 1), digits=2)
    for method in ("bayes", "ridge_cca"):
        yield named(f"steep/{method}", limit(steepness, method, STEEP), digits=2)
    yield named("pls_is_lost", f"{steepness.thresholds['pls_svd']:.0f}")

    by_penalty = panels.select(penalty.curves, "ridge_cca", "cs2_v")
    yield named("best/penalty", by_penalty.idxmax(), digits=1)
    yield named("best/accuracy", by_penalty.max(), digits=2)

    gain = limit(steepness, "bayes", STEEP) - limit(steepness, "bayes", 1)
    yield above("Sec. 2", "A steep spectrum raises the Bayes limit", gain)
    yield above("Sec. 2", "PLS loses the signal before the steep spectrum", STEEP - steepness.thresholds["pls_svd"])
    lead = steepness.lead("ridge_cca", "pls_svd", "cs2_v")
    yield above("Sec. 2", "In simulations of white noise, PLS leads ridge CCA", -lead[1])
    yield above("Sec. 2", "In simulations of the steep spectrum, ridge CCA leads PLS", lead[STEEP], bound=0.5)
    yield above("Sec. 2", "The best penalty beats both ends", by_penalty.max() - by_penalty.iloc[[0, -1]].max())


def noisy_samples(results: Tables) -> Iterator[Claim | Named]:
    variances = keys_of_a_view(results)["channel"]["sample_variances"]
    yield named("noisy/percent", round(100 * variances.count(max(variances)) / len(variances)))
    yield named("noisy/factor", f"{max(variances) / min(variances):g}")
    cost = {}
    for method in ("bayes", "pls_svd", "ridge_cca"):
        same, independent = (limit(results.at(case=case), method, SIGMA) for case in ("same", "independent"))
        cost[method] = independent - same
        yield named(f"same/{method}", same, digits=2)
        yield named(f"independent/{method}", independent, digits=2)
    for method in ("pls_svd", "ridge_cca"):
        statement = f"If the same samples are noisy, {method} loses several times as much as the Bayes limit"
        yield above("Sec. 3", statement, cost[method] / cost["bayes"], bound=3)


def sign(results: Tables) -> Iterator[Claim | Named]:
    known, unknown = results.at(case="known"), results.at(case="unknown")
    yield named("rho", f"{keys_of_a_view(known)['prior']['rho']:g}")
    yield named("known/amp", limit(known, "amp", SIGMA), digits=2)
    yield named("unknown/amp", limit(unknown, "amp", SIGMA), digits=2)
    yield named("known/pls_svd", limit(known, "pls_svd", SIGMA), digits=2)
    at_threshold = cospike.solve(cospike.vary(known.experiment.model, "sigma", unknown.thresholds["amp"]), only=["amp"])
    yield named("known/at_threshold", at_threshold.cs2_v[0], digits=2)

    gain = known.mean("amp", "cs2_v") - unknown.mean("amp", "cs2_v")
    yield above("Sec. 4", "In simulations, knowing the sign gains", gain[SIGMA], bound=0.05)
    yield above("Sec. 4", "Without the sign, AMP outlasts PLS", unknown.thresholds["amp"] - known.thresholds["pls_svd"])
