"""Simulation against theory, for everything that an experiment can describe, held to the claims table's tolerances."""

import pytest

from cospike.estimators import amp
from cospike.files import FORMAT, write_json
from cospike.study import predict, tables
from cospike.study.claims.agreement import agreement
from cospike.study.experiment import Experiment
from cospike.study.results import Results
from cospike.study.simulate import simulate
from models import LABELS

SPECTRAL = ["pca", "stacked_pca", "linear_amp", "optimal_spectral"]
CLASSIC = ["pls_svd", "pls_canonical"]
LINKED = {"kind": "gaussian", "correlation": 0.7}


def pair(X, Y, latent=LINKED):
    return {"views": {"X": X, "Y": Y}, "latent": latent}


def channel(kind, **parameters):
    return {"channel": {"kind": kind, **parameters}}


CASES = {
    "unequal views": {
        "model": pair(
            {"alpha": 4}, {"lambda": 2.2, "alpha": 0.5}, {"kind": "gaussian", "covariance": [[1, -1], [-1, 2]]}
        ),
        "estimators": ["amp", *SPECTRAL, *CLASSIC],
    },
    "three views": {
        "model": {
            "views": {"X": {}, "Y": {"lambda": 0.5, "alpha": 2}, "Z": {"lambda": 1.5}},
            "latent": {"kind": "gaussian", "covariance": [[1, 0.7, -0.5], [0.7, 1, 0], [-0.5, 0, 1]]},
        },
        "estimators": ["amp", "stacked_pca", "linear_amp", "optimal_spectral"],
    },
    "cca": {"model": pair({"lambda": 2, "alpha": 6}, {"alpha": 20}), "estimators": ["cca"]},
    "gauss-bernoulli": {
        "model": pair(*[{"prior": {"kind": "gauss_bernoulli", "rho": 0.2, "std": 2}}] * 2),
        "samples": 20_000,
        "estimators": ["amp_spectral"],
    },
    "labels": {"model": pair({}, {"lambda": 0.5}, LABELS), "estimators": ["amp", "amp_informed"]},
    "student and bernoulli": {
        "model": pair({"lambda": 2} | channel("student_t", nu=3), channel("bernoulli", rate=0.3)),
        "sweep": {"parameter": "lambda", "view": "Y", "values": [3]},
        "samples": 1500,
        "estimators": ["amp", "amp_entrywise", "optimal_spectral"],
    },
    "poisson and missing": {
        "model": pair(channel("poisson", rate=3), {"lambda": 2} | channel("gaussian")),
        "sweep": {"parameter": "missing", "values": [0.3]},
        "samples": 1500,
        "estimators": ["amp", "pls_canonical", "stacked_pca"],
    },
    "wrong strength and correlation": {
        "model": pair({}, {"lambda": 0.6}),
        "assumed": {"views": {"Y": {"lambda": 1.0}}, "latent": {"correlation": 0.95}},
        "estimators": ["amp", "amp_informed", "linear_amp", "optimal_spectral"],
    },
    "wrong noise level": {
        "model": pair({}, {}),
        "assumed": {"views": {"X": channel("gaussian", sigma=0.5), "Y": channel("gaussian", sigma=0.7)}},
        "estimators": ["amp"],
    },
    "wrong priors": {
        "model": pair(*[{"lambda": 2, "prior": {"kind": "rademacher_bernoulli", "rho": 0.3}}] * 2),
        "assumed": {"views": {"X": {"prior": {"kind": "gauss_bernoulli", "rho": 0.5}}}, "latent": LABELS},
        "estimators": ["amp_informed"],
    },
    "wrong channel": {
        "model": pair({}, {}),
        "assumed": {"views": {"X": channel("student_t", nu=2, sigma=0.4)}},
        "samples": 1500,
        "estimators": ["amp", "amp_entrywise"],
    },
}


def claims(folder, **keys):
    defaults = {"sweep": {"parameter": "sigma", "values": [0.6]}, "samples": 6000, "replicates": 4}
    experiment = Experiment(**defaults | keys)
    rows = []
    for value, name in experiment.runs():
        instances = map(experiment.draws(value, seed=0).instance, range(experiment.replicates))
        rows += simulate(value, instances, experiment.run(value, name, prefer_implicit=True))
    tables.write(folder / "simulation.csv", rows)
    tables.write(folder / "theory.csv", [row for item in experiment.settings.items() for row in predict.predict(*item)])
    tables.write(folder / "thresholds.csv", [], ["name", "value"])  # so no point is excused as near a threshold
    write_json(folder / "experiment.json", {"format": FORMAT, "experiment": experiment.model_dump()})
    return agreement(Results(folder))


@pytest.mark.parametrize("case", CASES)
def test_simulation_follows_theory(case, tmp_path):
    rows = claims(tmp_path, **CASES[case])
    assert [row for row in rows if row.verdict != "reproduced"] == []
    assert len(rows) >= len(CASES[case]["estimators"]) and max(float(row.paper) for row in rows) > 0.3


def test_amp_without_its_onsager_term_is_caught(tmp_path, monkeypatch):
    experiment = {"model": pair({}, {}), "estimators": ["amp"], "sweep": {"parameter": "sigma", "values": [0.8]}}
    assert {row.verdict for row in claims(tmp_path, **experiment)} == {"reproduced"}
    sources = amp.sources
    monkeypatch.setattr(amp, "sources", lambda *arguments: (0 * sources(*arguments)[0], sources(*arguments)[1]))
    assert "failed" in {row.verdict for row in claims(tmp_path, **experiment)}
