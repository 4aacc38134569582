"""Bad configs get one message that names the key; sweeps and seeds follow the parameters."""

import numpy as np
import pytest
import yaml

from cospike.errors import InputError
from cospike.memory import installed_gb
from cospike.runs.config import Config, load
from cospike.runs.layers import our_part
from cospike.runs.project import Project
from cospike.study import predict
from cospike.study.experiment import Experiment
from cospike.study.sweep import merge
from project import ROOT

PAPER = ROOT / "config/config.yaml"
DEFAULTS = [ROOT / "config/extras.yaml", PAPER]
GOOD = {
    "model": {"views": {"X": {}, "Y": {}}, "latent": {"kind": "gaussian", "correlation": 0.5}},
    "sweep": {"parameter": "lambda", "values": [1, 2]},
    "samples": 100,
    "estimators": ["amp"],
}
THREE = {"model": {"views": {"Z": {}}}}


def view(**keys):
    return {"model": {"views": {"X": keys}}}


def latent(**keys):
    return {"model": {"latent": keys}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (latent(covariance=[[1, 2], [2, 1]]), "model.latent.covariance: must be positive semi-definite"),
        (latent(covariance=[[1, 0.2], [0.3, 1]]), "covariance: must be symmetric"),
        (latent(covariance=[[1]]), "`latent` describes 1 views"),
        (latent(kind="finite", points=[[1, 1], [-1, 1]], probabilities=[0.5, 0.5]), "must have mean zero"),
        (view(channel={"kind": "gaussian", "sigma": -1}), "views.X.channel.sigma: .* greater than 0, got -1"),
        (view(channel={"kind": "gaussian", "sigma": float("nan")}), "channel.sigma: .* finite"),
        (view(channel={"kind": "gaussian", "sigma": True}), "channel.sigma: must be a number"),
        (view(channel={"kind": "laplace"}), "channel: needs a `kind` out of bernoulli, gaussian"),
        (view(prior={"kind": "rademacher_bernoulli", "rho": 0}), "prior.rho"),
        (view(prior={"kind": "rademacher_bernoulli", "rho": 1.5}), "prior.rho"),
        (view(lamda=1), "views.X.lamda: unknown key"),
        ({"model": {"views": {"$Z": {}}}}, "the name '\\$Z'"),
        ({"estimators": ["amp", "ampp"]}, "estimators.1: .*'ampp'"),
        ({"estimators": ["cca"]}, "nothing is left to run. CCA is left out"),
        (THREE | {"estimators": ["sklearn_pls"]}, "sklearn_pls is defined for two views"),
        ({"sweep": {"values": []}}, "sweep.values: .* at least 1"),
        ({"sweep": {"values": [1, 1.0]}}, "sweep.values: lists 1.0 twice"),
        ({"sweep": {"parameter": "sigma", "values": [1, -1]}}, "sweep, at sigma = -1: views.X.channel.sigma"),
        ({"sweep": {"parameter": "rho"}}, "parameter 'rho' is not one of this model's"),
        ({"sweep": {"view": "Q"}}, "view 'Q' is not one of X, Y"),
        (THREE | {"sweep": {"parameter": "correlation", "values": [-0.9]}}, "positive semi-definite"),
        ({"samples": 1}, "samples: 1 samples"),
        ({"samples": 10**9}, "experiments.mine.samples: amp needs up to .* GB"),
        ({"samples": 10**6, "estimators": ["sklearn_pls"]}, "experiments.mine.samples: sklearn_pls needs"),
        ({"assumed": {"views": {"X": {"alpha": 2}}}}, "assumed: the views and their `alpha`"),
        ({"assumed": {"views": {"X": {"lambda": -1}}}}, "assumed.views.X.lambda"),
        ({"assumed": view(channel={"kind": "poisson"})["model"]}, "assumed.views.X.channel: its score has mean"),
        (
            view(channel={"kind": "student_t", "nu": 3}) | {"assumed": view(channel={"kind": "gaussian"})["model"]},
            "without a fourth moment",
        ),
    ],
)
@pytest.mark.slow
def test_a_bad_experiment(change, message):
    with pytest.raises(InputError, match=message) as caught:
        config = load([PAPER], {"experiments": {"mine": merge(GOOD, change)}})
        for value, name in config.experiments["mine"].runs():
            config.check_memory(config.memory_mb("mine", value, name), f"experiments.mine.samples: {name}")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"sead": 1}, "sead: unknown key"),
        ({"matrices": "dense"}, "matrices: .*'implicit' or 'stored'"),
        ({"format": 2}, "format"),
        ({"estimators": {"theory": f"{__file__}:view"}}, "is that of a table"),
        ({"experiments": ["a"]}, "experiments: must be a mapping"),
        ({"experiments": {"mine": None}}, "experiments.mine: must be a mapping"),
        ({"estimators": {"mine": {"source": f"{__file__}:view", "files": ["no.h5"]}}}, "there is no file no.h5"),
        ({"results_dir": "{x}"}, "results_dir"),
        *(({"experiments": {name: GOOD}}, "must start with a letter") for name in ("../up", "a b", "a;b", "", "-x")),
    ],
)
def test_a_bad_top_level_key(overrides, message):
    with pytest.raises(InputError, match=message):
        load([PAPER], overrides)


def test_overriding_a_kind_or_a_size_replaces_the_default():
    change = view(prior={"kind": "gauss_bernoulli", "rho": "1e-1"}) | {"entries": "1e6"}
    found = load(DEFAULTS, {"experiments": {"gaussian": change}}).experiments["gaussian"]
    assert found.model.priors[0].rho == 0.1 and found.model.priors[1].kind == "gaussian"
    assert found.shape(0.8) == (1000, [1000, 1000])


@pytest.mark.slow
def test_a_complete_experiment_inherits_nothing_and_leaves_out_the_scripts_that_read_ours():
    smoke = yaml.safe_load((ROOT / "config/smoke.yaml").read_text())
    project = Project(ROOT, [smoke, {"experiments": {"low_correlation": GOOD, "sparse": GOOD}}])
    assert project.config.experiments["low_correlation"].model_dump() == Experiment(**GOOD).model_dump()
    assert {"fig1", "fig2", "fig4", "figS1", "figS2"} == {script.targets[1] for script in project.main.figures}
    assert "extra3" not in {script.targets[1] for script in project.extras.figures}  # which reads it through a table
    assert "sparse/summary.png" in project.unread and "sparse" not in project.main.held


def test_a_copy_of_our_experiment_at_another_size_feeds_our_figures():
    copy = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    copy["experiments"]["low_correlation"]["samples"] = 700
    del copy["experiments"]["low_correlation"]["replicates"]
    project = Project(ROOT, [copy])
    found = project.config.experiments["low_correlation"]
    assert len(project.main.figures) == 9 and (found.samples, found.replicates) == (700, 1)


def test_a_stored_config_with_underscores_gives_the_same_experiments():
    stored = {"_gaussian": {"samples": 300}, "_sparse": {"replicates": 7}, "sparse": GOOD}
    found = load(DEFAULTS, {"experiments": stored}).experiments
    assert found["gaussian"].samples == 300 and found["sparse"].model_dump() == Experiment(**GOOD).model_dump()


def test_our_part_of_another_workflows_config():
    theirs = {"genome": "hg38", "samples": "a.tsv", "seed": 1}
    assert our_part(theirs, Config.model_fields) == ({"seed": 1}, ["genome", "samples"])
    assert our_part(theirs | {"cospike": {"sead": 2}}, Config.model_fields) == ({"sead": 2}, [])


def test_cca_is_left_out_where_it_is_undefined():
    found = Experiment(**GOOD | {"estimators": ["cca"], "sweep": {"parameter": "alpha", "values": [0.5, 1, 2]}})
    assert found.runs() == [(2, "cca")]
    assert "alpha = 0.5, 1:" in found.notes()[0]


def test_a_points_draws_do_not_depend_on_its_neighbours():
    first, second = (Experiment(**merge(GOOD, {"sweep": {"values": values}})) for values in ([1, 2], [3, 2, 0.5]))
    v = first.draws(2.0, seed=0).instance(0).v
    assert np.array_equal(second.draws(2.0, seed=0).instance(0).v, v)
    for value, seed, replicate in [(1.0, 0, 0), (2.0, 1, 0), (2.0, 0, 1)]:
        assert not np.array_equal(first.draws(value, seed).instance(replicate).v, v)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"sweep": {"values": [5, 6]}}, 1.25**-0.25),  # far outside the sweep
        ({"sweep": {"parameter": "alpha"}}, 0.8),
        ({"sweep": {"parameter": "sigma", "view": "Y", "values": [1]}} | view(alpha=0.5), (0.53125 / 0.5) ** 0.25),
        (
            {
                "sweep": {"parameter": "correlation", "values": [0, 0.2]},
                "model": {"views": {z: {"alpha": 0.8} for z in "XY"}},
            },
            0.5,
        ),
        ({"sweep": {"parameter": "correlation", "values": [0, 0.2]}} | view(alpha=2), None),
    ],
)
def test_thresholds_are_values_of_the_swept_parameter(change, expected):
    experiment = Experiment(**merge(GOOD, change))
    found = predict.thresholds(experiment.family, min(experiment.settings), max(experiment.settings))
    assert "spinodal" not in found
    for name in ("algorithmic", "information", "optimal_spectral"):
        assert found.get(name) == pytest.approx(expected, abs=1e-6)


def test_sweeping_the_assumed_model_leaves_the_true_one():
    experiment = Experiment(**merge(GOOD, {"sweep": {"assumed": True, "values": [0.5, 1]}}))
    assert experiment.settings[0.5].assumed.strength.tolist() == [0.5, 0.5]
    assert experiment.settings[0.5].model.strength.tolist() == [1, 1] and experiment.settings[1].assumed is None
    assert predict.thresholds(experiment.family, 0.5, 1)["amp"] == pytest.approx(1.25**-0.5, abs=1e-5)


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/**/*.yaml")), ids=lambda path: path.name)
@pytest.mark.slow
def test_shipped_configs_are_valid(path, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "gaussian" in load([*DEFAULTS, path], {}).experiments


@pytest.mark.parametrize(
    ("files", "variables"),
    [
        ({"sys/fs/cgroup/memory.max": 2**30}, {}),
        (
            {"proc/self/cgroup": "0::/a/7", "sys/fs/cgroup/a/memory.max": 2**30, "sys/fs/cgroup/a/7/memory.max": "max"},
            {},
        ),
        ({"proc/self/cgroup": "5:memory:/slurm/7", "sys/fs/cgroup/memory/slurm/7/memory.limit_in_bytes": 2**30}, {}),
        ({"sys/fs/cgroup/memory/memory.limit_in_bytes": 2**30}, {}),
        ({}, {"SLURM_MEM_PER_NODE": "1024"}),
        ({}, {"SLURM_MEM_PER_CPU": "256", "SLURM_CPUS_ON_NODE": "4"}),
    ],
)
def test_the_memory_limit_of_a_container_or_an_allocation(files, variables, tmp_path, monkeypatch):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert installed_gb(tmp_path) == 2**30 / 1e9


def test_a_users_method_keeps_a_name_that_one_of_ours_took_later(tmp_path):
    (tmp_path / "mine.py").write_text("def fit(views): ...")
    keys = {"experiments": {"one": GOOD | {"model": {"views": {"X": {}}}, "estimators": ["ridge_cca"]}}}
    with pytest.raises(InputError, match="ridge_cca needs 2 or more views"):
        load(DEFAULTS, keys)
    config = load(DEFAULTS, keys | {"estimators": {"ridge_cca": f"{tmp_path}/mine.py:fit"}})
    assert config.run("one", 1.0, "ridge_cca").source
