"""The settings that go into each kind of task file. With its code and files, they decide a job's result."""

from typing import Any

from cospike.model.spec import Spec
from cospike.runs.config import Config
from cospike.study.experiment import Experiment
from cospike.study.own_methods import is_a_name

Settings = dict[str, Any]


def of_draws(config: Config, experiment: str, value: float) -> Settings:
    return {"draws": _plain(config.cells[experiment].draws(value, config.seed))}


def of_estimate(config: Config, experiment: str, value: float, estimator: str) -> Settings:
    method = config.estimators.get(estimator)
    return of_draws(config, experiment, value) | {
        "run": _plain(config.run(experiment, value, estimator)),
        "parameter": config.cells[experiment].sweep.parameter,
        "is_users_method": method is not None and not is_a_name(method.source),
        "files": method.files if method else [],
    }


def of_solve(config: Config, experiment: str, value: float) -> Settings:
    found = config.cells[experiment]
    return {"setting": _plain(found.settings[value]), "value": value, "theories": theories_of(found)}


def of_trace(config: Config, experiment: str) -> Settings:
    found = config.cells[experiment]
    return {"family": _plain(found.family), "span": found.span, "theories": theories_of(found)}


def of_sweep(config: Config, cell: str) -> Settings:
    whole = config.experiments[cell.partition("/")[0]]
    return of_trace(config, cell) | {"values": list(config.cells[cell].settings), "is_a_diagram": whole.is_a_diagram}


def theories_of(experiment: Experiment) -> dict[str, str]:
    """The plug-in behind each estimator that has a theory of its own."""
    return {name: getattr(experiment.methods.get(name), "source", name) for name in experiment.own_theories}


def of_description(config: Config, experiment: str) -> Settings:
    found = config.experiments[experiment]
    definition = found.model_dump(mode="json", by_alias=True)
    return {"notes": found.notes(), "seed": config.seed, "matrices": config.matrices, "experiment": definition}


def of_fit(config: Config, name: str) -> Settings:
    return {"fit": _plain(config.fits[name]), "seed": config.seed}


def kinds_in(settings: Any) -> set[str]:
    """Every `kind` that these settings name, at any depth."""
    if isinstance(settings, list):
        return set().union(*map(kinds_in, settings))
    if not isinstance(settings, dict):
        return set()
    kind = settings.get("kind")
    return set().union([kind] if isinstance(kind, str) else [], *map(kinds_in, settings.values()))


def _plain(spec: Spec) -> Settings:
    return spec.model_dump(mode="json")
