"""The settings that go into each kind of task file. With its code and files, they decide a job's result."""

import inspect
from typing import Any

from cospike.model.spec import Spec
from cospike.runs.config import Config
from cospike.study import maps
from cospike.study.shipped import folder_name

Settings = dict[str, Any]
TRAJECTORY_STEPS = 16


def of_draws(config: Config, experiment: str, value: float) -> Settings:
    return {"draws": _plain(config.experiments[experiment].draws(value, config.seed))}


def of_estimate(config: Config, experiment: str, value: float, estimator: str) -> Settings:
    run, method = config.run(experiment, value, estimator), config.method(experiment, estimator)
    return of_draws(config, experiment, value) | {
        "run": _plain(run),
        "parameter": config.experiments[experiment].sweep.parameter,
        "is_users_method": method is not None,
        "files": method.files if method else [],
    }


def of_solve(config: Config, experiment: str, value: float) -> Settings:
    return {"setting": _plain(config.experiments[experiment].settings[value]), "value": value}


def of_trace(config: Config, experiment: str) -> Settings:
    found = config.experiments[experiment]
    return {"family": _plain(found.family), "span": [min(found.settings), max(found.settings)]}


def of_description(config: Config, experiment: str) -> Settings:
    found = config.experiments[experiment]
    return {"notes": found.notes(), "experiment": found.model_dump(by_alias=True)}


def of_map(config: Config, name: str) -> Settings:
    """A map's arguments are named after the experiments whose models it takes."""
    experiments = inspect.signature(getattr(maps, name)).parameters
    return {"map": name, "models": [_plain(config.shipped(one).model) for one in experiments]}


def of_fit(config: Config, name: str) -> Settings:
    return {"fit": _plain(config.fits[name]), "seed": config.seed}


def trajectory_point(config: Config) -> tuple[str, float]:
    """The experiment and the swept value of Fig. S1b."""
    experiment = folder_name("trajectory", config.displaced)
    return experiment, min(config.experiments[experiment].settings)


def of_trajectory_amp(config: Config) -> Settings:
    return of_estimate(config, *trajectory_point(config), "amp") | {"course": _course(config)}


def of_trajectory_theory(config: Config) -> Settings:
    experiment, value = trajectory_point(config)
    return {"model": _plain(config.experiments[experiment].settings[value].model), "course": _course(config)}


def _course(config: Config) -> Settings:
    """It starts about seven standard deviations of a chance overlap below zero, so that no draw decides its sign."""
    experiment, value = trajectory_point(config)
    _, features = config.experiments[experiment].shape(value)
    return {"overlap": -min(0.25, 50 / min(features)), "steps": TRAJECTORY_STEPS}


def _plain(spec: Spec) -> Settings:
    return spec.model_dump(mode="json")
