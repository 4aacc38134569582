"""The names under which format 5 stores a fitted model.

They belong to the format, and not to our classes. A class may move or change, so long as its record here still gives
the same names; anything else needs a new format.
"""

from collections.abc import Callable
from typing import Any

import pandas as pd

from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.design import Covariate
from cospike.fitting.axes.components import Components
from cospike.fitting.predicting.classifier import Calibration, Classifier
from cospike.fitting.predicting.predictor import Predictor
from cospike.fitting.predicting.regression import Regression
from cospike.fitting.preparing.kinds import Counts
from cospike.fitting.preparing.noise import SampleNoisePrior
from cospike.fitting.preparing.units import Units
from cospike.fitting.preparing.whitening import Whitening
from cospike.fitting.preparing.working_view import Coverage
from cospike.fitting.settings import Settings


class Record:
    """How one class is stored, as a dict.

    Each word of `fields` is a stored name, or `name=attribute` where the class calls it otherwise. `parts` has the
    records of those fields that hold further objects: one, a list of them, or a dict of them by view.
    """

    def __init__(self, build: Callable[..., Any], fields: str, **parts: "Record") -> None:
        self.build, self.parts = build, parts
        words = (word.partition("=") for word in fields.split())
        self.attributes = {name: attribute or name for name, _, attribute in words}

    def written(self, instance: Any) -> dict[str, Any]:
        values = {name: getattr(instance, attribute) for name, attribute in self.attributes.items()}
        return values | {name: _each(part.written, values[name]) for name, part in self.parts.items()}

    def read(self, stored: dict[str, Any]) -> Any:
        values = stored | {name: _each(part.read, stored[name]) for name, part in self.parts.items()}
        return self.build(**{attribute: values[name] for name, attribute in self.attributes.items()})


def _each(convert: Callable[[Any], Any], value: Any) -> Any:
    if isinstance(value, list):
        return [_each(convert, item) for item in value]
    if isinstance(value, dict) and all(isinstance(key, int) for key in value):
        return {view: convert(item) for view, item in value.items()}
    return None if value is None else convert(value)


UNITS = Record(
    Units,
    "kind trend spread counts whitening",
    counts=Record(Counts, "rate dispersion depth_range terms poisson_share are_whole"),
    whitening=Record(Whitening, "features predictors coefficients spread noise"),
)
REGRESSION = Record(Regression, "axes bands coefficients grams matches")
CLASSIFIER = Record(
    Classifier,
    "regression calibrations",
    regression=REGRESSION,
    calibrations=Record(Calibration, "views classes slopes intercepts sample_count=samples"),
)
PREDICTOR = Record(
    Predictor,
    "units loadings noise sample_noise covariance regressions classifiers outcomes",
    units=UNITS,
    sample_noise=Record(SampleNoisePrior, "mean variance"),
    regressions=REGRESSION,
    classifiers=CLASSIFIER,
)
COMPONENTS = Record(
    Components,
    """loadings loadings_std scores scores_std noise_scale correlation strength sparsity accuracy loading_accuracy
    explained_variance_ratio shared detected rank indistinct""",
)
MODEL = Record(
    FittedModel,
    """settings view_names features columns covariates components separation pvalues predictor coverage link_pvalue
    iterations converged missing_by_view=codes missing_given=missing reading_options=reading facts diagnostics
    samples covariate_values groups sample_noise fingerprints cavity_fields=fields""",
    settings=Record(Settings, "rank prior max_iterations tolerance noise dependence"),
    covariates=Record(Covariate, "name levels centre scale reach"),
    components=COMPONENTS,
    predictor=PREDICTOR,
    coverage=Record(Coverage, "samples matched_samples features observed"),
)


def written_model(model: FittedModel) -> dict[str, Any]:
    """Plain lists, dicts and arrays, which also outlive the classes of pandas."""
    features = [None if names is None else names.tolist() for names in model.features]
    return MODEL.written(model) | {"samples": model.samples.tolist(), "features": features}


def read_model(stored: dict[str, Any]) -> FittedModel:
    features = [None if names is None else pd.Index(names) for names in stored["features"]]
    return MODEL.read(stored | {"samples": pd.Index(stored["samples"]), "features": features})
