"""The settings that go into each kind of task file. With its code and files, they decide a job's result."""

from typing import Any

from cospike.model.spec import Spec
from cospike.runs.config import Config

Settings = dict[str, Any]


def of_draws(config: Config, experiment: str, value: float) -> Settings:
    return {"draws": _plain(config.experiments[experiment].draws(value, config.seed))}


def of_estimate(config: Config, experiment: str, value: float, estimator: str) -> Settings:
    method = config.estimators.get(estimator)
    return of_draws(config, experiment, value) | {
        "run": _plain(config.run(experiment, value, estimator)),
        "parameter": config.experiments[experiment].sweep.parameter,
        "is_users_method": method is not None,
        "files": method.files if method else [],
    }


def of_solve(config: Config, experiment: str, value: float) -> Settings:
    found = config.experiments[experiment]
    return {"setting": _plain(found.settings[value]), "value": value, "theories": list(found.own_theories)}


def of_trace(config: Config, experiment: str) -> Settings:
    found = config.experiments[experiment]
    span = [min(found.settings), max(found.settings)]
    return {"family": _plain(found.family), "span": span, "theories": list(found.own_theories)}


def of_description(config: Config, experiment: str) -> Settings:
    found = config.experiments[experiment]
    definition = found.model_dump(mode="json", by_alias=True)
    return {"notes": found.notes(), "seed": config.seed, "matrices": config.matrices, "experiment": definition}


def of_fit(config: Config, name: str) -> Settings:
    return {"fit": _plain(config.fits[name]), "seed": config.seed}


def kinds_in(settings: Any) -> set[str]:
    """Every `kind` that these settings name, at any depth."""
    if not isinstance(settings, dict):
        return set()
    kind = settings.get("kind")
    return set().union([kind] if isinstance(kind, str) else [], *map(kinds_in, settings.values()))


def _plain(spec: Spec) -> Settings:
    return spec.model_dump(mode="json")
