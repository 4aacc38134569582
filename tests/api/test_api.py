"""The science from Python."""

import importlib.util
import json
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import yaml

import cospike
from cospike import InputError
from cospike.runs.config import load
from models import cs2
from project import ROOT, copy_project, execute, snakemake

LINKED = {"kind": "gaussian", "correlation": 0.5625}
PAIR = cospike.Model(views={"X": {}, "Y": {}}, latent=LINKED)
SWEEP = {"parameter": "sigma", "values": [0.5]}


def test_solve_and_thresholds_give_the_reference_values():
    noisy = cospike.Model(views={name: {"channel": {"kind": "gaussian", "sigma": 0.8}} for name in "XY"}, latent=LINKED)
    table = cospike.solve(noisy)
    assert list(table) == ["method", "view", "cs2_w", "cs2_v", "free_energy", "eigenvalue", "mmse", "information"]
    assert table.groupby("method").cs2_w.first()[["bayes", "pls_svd"]].tolist() == pytest.approx(
        [0.405178, 0.261229], abs=1e-6
    )
    found = cospike.thresholds(noisy, "sigma")
    assert [found["algorithmic"], found["pls_svd"]] == pytest.approx([1.07114, 0.99355], abs=1e-5)
    assert cospike.thresholds(PAIR, "alpha")["algorithmic"] == pytest.approx(1 / (1 + 0.5625**2))


def test_a_threshold_imports_nothing_slow():
    code = "import sys, cospike; print('numpy' in sys.modules); "
    code += f"cospike.thresholds(cospike.Model(views=dict(X=dict(), Y=dict()), latent={LINKED}), 'sigma'); "
    code += "print(sorted({'pandas', 'matplotlib', 'sklearn', 'snakemake'} & set(sys.modules)))"
    assert execute([sys.executable, "-c", code], ROOT).split() == ["False", "[]"]


def test_estimate_on_a_sample_and_on_ones_own_arrays(rng):
    strong = cospike.Model(views={"X": {"lambda": 2}, "Y": {"lambda": 2, "alpha": 2}}, latent=LINKED)
    truth = cospike.sample(strong, samples=600, seed=1)
    assert [x.shape for x in truth.data] == [(600, 600), (600, 300)] and "600 samples" in repr(truth)
    found = cospike.estimate("amp", truth.data, strong)
    limit = cospike.solve(strong).query("method == 'bayes'").cs2_v.tolist()
    assert found.converged and [cs2(*pair) for pair in zip(found.v.T, truth.v.T)] == pytest.approx(limit, abs=0.05)
    gappy = [pd.DataFrame(np.where(rng.random(x.shape) < 0.2, np.nan, x)) for x in truth.data]
    assert cs2(cospike.estimate("amp", gappy, strong).v[:, 0], truth.v[:, 0]) > 0.6
    with pytest.warns(UserWarning, match="view X does not follow the model's channel"):
        cospike.estimate("amp", [3 * truth.data[0], truth.data[1]], strong)


@pytest.mark.slow
def test_simulate_gives_the_workflows_numbers(tmp_path):
    folder = copy_project(tmp_path)
    snakemake(folder, "--config", "seed=5", "--", *(f"results/tiny/{name}.csv" for name in ("simulation", "theory")))
    tiny = load([ROOT / "config/config.yaml", folder / "tiny.yaml"], {}).experiments["tiny"]
    result = cospike.simulate(tiny.model, tiny.sweep.model_dump(), 300, 2, ["amp", "cca"], seed=5)
    for name in ("simulation", "theory"):
        pd.testing.assert_frame_equal(
            getattr(result, name), pd.read_csv(folder / f"results/tiny/{name}.csv"), rtol=1e-8
        )


def test_the_plot_can_be_restyled_and_the_result_prints_well():
    def first_feature(views):
        return [np.eye(x.shape[1])[0] for x in views], [x[:, 0] for x in views]

    result = cospike.simulate(PAIR, {"parameter": "sigma", "values": [0.5, 1.2]}, 200, 2, ["amp", first_feature])
    axes = result.plot()
    assert axes.shape == (2, 2) and "first_feature" in axes[0, 0].get_legend_handles_labels()[1]
    own = plt.subplots(2, 2)[1]
    assert result.plot(own)[1, 1] is own[1, 1] and own[1, 1].lines
    plt.close("all")
    assert "Bayes limit" in repr(result) and "<table" in result._repr_html_()


def simulate(method):
    return cospike.simulate(PAIR, SWEEP, 20, estimators=[{"mine": method}])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cospike.Model(views={"X": {"lamda": 1}}, latent=LINKED), "views.X.lamda: unknown key"),
        (lambda: cospike.Model(views={"X": {}, "Y": {}}), "latent: this key is required"),
        (lambda: cospike.solve("model"), "model: must be a cospike.Model"),
        (lambda: cospike.solve(PAIR, assumed={"views": {"X": {"lambda": -1}}}), "assumed.views.X.lambda"),
        (lambda: cospike.thresholds(PAIR, "level"), "parameter 'level' is not one of this model's: absent"),
        (lambda: cospike.sample(PAIR, 1.5), "samples: must be a whole number"),
        (lambda: cospike.sample(PAIR, 10**7), "samples: .* GB"),
        (lambda: cospike.estimate("ampp", [np.eye(3)] * 2, PAIR), "method: must be one of amp"),
        (lambda: cospike.estimate("amp", np.eye(3), PAIR), "data: must be a list"),
        (lambda: cospike.estimate("amp", [np.eye(3), np.eye(4)], PAIR), "data: all views need a row"),
        (lambda: cospike.estimate("amp_informed", [np.eye(3)] * 2, PAIR), "planted"),
        (lambda: cospike.simulate(PAIR, [0.5], 100), "sweep: must be a mapping"),
        (lambda: cospike.simulate(PAIR, SWEEP, 100, estimators=["pcaa"]), "estimators.0: must be one of"),
        (lambda: cospike.simulate(PAIR, SWEEP, 100, seed=-1), "seed"),
        (lambda: simulate(lambda views: 1 / 0), "method mine, at sigma = 0.5 .* raised ZeroDivisionError"),
        (lambda: simulate(lambda views: None), "mine, at sigma = 0.5 .* must return"),
        (lambda: simulate(lambda views: (views, views)), r"mine, at sigma = 0.5 .* loadings of shape \(20, 20\)"),
        (lambda: simulate(lambda views: ([x[0] for x in views], [np.nan * x[0] for x in views])), "NaN .* scores"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"mine": "absent.py:fit"}, "estimators.mine: there is no file absent.py"),
        ({"mine": "config/examples/networks.py:fitt"}, "defines no function 'fitt'"),
        ({"mine": "networks"}, "file.py:function"),
        ({"theory": "config/examples/networks.py:autoencoder"}, "that of a table"),
    ],
)
def test_a_method_that_is_not_there_is_refused_with_the_config(entry, message, monkeypatch):
    monkeypatch.chdir(ROOT)
    with pytest.raises(InputError, match=message):
        load([ROOT / "config/config.yaml"], {"estimators": entry})


def test_the_examples_networks_learn_stacked_pca_and_about_pls():
    spec = importlib.util.spec_from_file_location("networks", ROOT / "config/examples/networks.py")
    spec.loader.exec_module(networks := importlib.util.module_from_spec(spec))
    methods = ["stacked_pca", "pls_canonical", networks.autoencoder, networks.two_towers]
    means = (
        cospike.simulate(PAIR, SWEEP, 500, 2, methods, matrices="stored").simulation.groupby("estimator").cs2_v.mean()
    )
    assert means["autoencoder"] == pytest.approx(means["stacked_pca"], abs=0.002)
    assert means["two_towers"] == pytest.approx(means["pls_canonical"], abs=0.08)


@pytest.mark.parametrize("dump", [yaml.safe_dump, yaml.dump, json.dumps])
def test_thresholds_are_saved_as_a_plain_dict(dump):
    found = cospike.thresholds(PAIR, "sigma")
    assert yaml.safe_load(dump(found)) == dict(found)
