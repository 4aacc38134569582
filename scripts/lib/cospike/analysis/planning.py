"""What more samples would bring. Strengths and features stay fixed, so only alpha = samples / features grows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError

from cospike.analysis.output import PLAN_COLUMNS
from cospike.analysis.separation import Separation
from cospike.analysis.summary import SUMMARY_FORMAT, summarise
from cospike.errors import InputError
from cospike.files import read_json
from cospike.fitting.constants import TEST_LEVEL
from cospike.fitting.counting.sign_flips import top_eigenvalue
from cospike.model import family
from cospike.model.model import Model
from cospike.model.spec import Array, Count, Fraction, Number, Spec, explain
from cospike.study.limits import limit_of
from cospike.theory import fixed_points, spectra
from cospike.theory.truth import Truth

MOST_SAMPLES = 10**6
"""The largest study considered."""
NOISELESS = 100.0
"""A strength beside which the noise does not count."""


@dataclass(frozen=True)
class Plan:
    """What `plan` returns. NaN means that a number is undefined, or is not reached within a million samples.

    Attributes
    ----------
    curves : pandas.DataFrame
        The ``accuracy`` of the scores and the ``loading_accuracy``, by ``samples``, ``method`` and ``view``.
    needs : pandas.DataFrame
        For each method and view, the samples that it needs to ``recover`` anything, and to reach the chosen
        ``accuracy`` and ``loading_accuracy``. ``ceiling`` is the scores' accuracy that no number of samples
        passes.
    detection : float
        The samples at which ``detected_`` is true in about half of all studies. It is not given with `absent`.
    target : float
        The accuracy that was asked for.
    present_samples : int or None
        The fit's own number of samples.

    Examples
    --------
    >>> cospike.plan(fit, samples=[100, 1000]).curves.samples.unique().tolist()
    [100, 1000]
    """

    curves: pd.DataFrame
    needs: pd.DataFrame
    detection: float
    target: float
    present_samples: int | None


class PlannedStudy(Spec):
    strength: Annotated[list[Annotated[Number, Field(ge=0, le=1e5)]], Field(min_length=1)]
    features: list[Annotated[Count, Field(le=10**6)]]
    correlation: list[list[Number]]
    sparsity: list[Fraction]
    names: list[str]
    absent: list[Annotated[Number, Field(ge=0, lt=1)]] | None = None

    def model(self, samples: float) -> Model:
        views: dict[str, dict[str, Any]] = {}
        for name, strength, features, rho in zip(self.names, self.strength, self.features, self.sparsity):
            prior = {"kind": "gauss_bernoulli", "rho": rho, "std": rho**-0.5} if rho < 1 else {"kind": "gaussian"}
            views[name] = {"lambda": strength, "alpha": samples / features, "prior": prior}
        for name, share in zip(self.names, self.absent or ()):
            views[name]["absent"] = share
        return Model.model_validate({"views": views, "latent": {"kind": "gaussian", "covariance": self.correlation}})

    @classmethod
    def of_fit(cls, summary: dict[str, Any], component: int) -> "PlannedStudy":
        """Future samples are taken to have every view, with today's share of missing cells.

        An outcome's correlations are those of its own values, which therefore count as free of noise.
        """
        views, found = summary["views"], summary["components"][component]
        strengths = [
            NOISELESS if theta and view.get("is_outcome") else theta * math.sqrt(view["observed"])
            for theta, view in zip(found["strength"], views)
        ]
        return cls(
            strength=strengths,
            features=[view["features_used"] for view in views],
            correlation=found["correlation"],
            sparsity=found["sparsity"],
            names=[view["name"] for view in views],
        )


def plan(
    fit: Any = None,
    *,
    component: int = 0,
    strength: Sequence[float] | None = None,
    features: Sequence[int] | None = None,
    correlation: Any = None,
    sparsity: Sequence[float] | None = None,
    absent: Sequence[float] | None = None,
    accuracy: float = 0.5,
    samples: Sequence[int] | None = None,
) -> Plan:
    """Predict the accuracy that more samples would bring, for AMP, PLS, CCA and PCA of each view.

    From a fit, the accuracies are lowered by how far the component is mixed up with others, and from a folder
    also by its measured stability. For real data they remain upper bounds.

    Parameters
    ----------
    fit : MultiViewAMP or path, optional
        A fit, or the folder that ``cospike fit`` wrote. Without one, state `strength`, `features` and
        `correlation`.
    component : int, default 0
        The fit's component, counted from 0.
    strength : list of float
        Each view's theta: the root of its signal variance, summed over the features in units of their noise.
    features : list of int
        Each view's number of features.
    correlation : float or matrix
        Between the views' scores.
    sparsity : list of float, optional
        Each view's share of loadings that are not zero.
    absent : list of float, optional
        The share of future samples that will lack each view. Only AMP is then planned.
    accuracy : float, default 0.5
        The squared cosine with the truth that is to be reached.
    samples : list of int, optional
        The sizes to tabulate. By default they span the transition.

    Returns
    -------
    Plan
        The samples that each method needs, and its accuracy at each size.

    Examples
    --------
    >>> found = cospike.plan(strength=[1, 0.8], features=[2000, 500], correlation=0.7)
    >>> found.needs.set_index(["method", "view"]).recover["pca", "1"].round(-1).item()
    1220.0
    """
    if not 0 < accuracy < 1:
        raise InputError(f"accuracy must lie between 0 and 1, not {accuracy}")
    if samples is not None and not (len(samples) and all(1 <= d <= MOST_SAMPLES for d in samples)):
        raise InputError(f"samples must be one or more numbers from 1 to {MOST_SAMPLES:,}")
    if fit is None:
        study, separation = _stated_study(strength, features, correlation, sparsity), None
    elif any(x is not None for x in (strength, features, correlation, sparsity)):
        raise InputError("give either a fit, or strength, features and correlation; not both")
    else:
        study, separation = _fitted_study(fit, component)
    present = separation.samples if separation else None
    study = _with_absent(study, absent)
    is_complete = not any(study.absent or ())

    @cache
    def predict(method: str, d: int) -> tuple[Array, Array]:
        """The accuracy of the loadings and of the scores."""
        found = fixed_points.uninformed(study.model(d)) if method == "amp" else limit_of(method, study.model(d))
        if not separation:
            return found.cs2_w, found.cs2_v
        share = separation.share(d)
        return share * separation.with_larger_errors(found.cs2_w), share * found.cs2_v

    def needed(method: str, z: int, sector: int, level: float) -> float:
        return _fewest(lambda d: predict(method, d)[sector][z] > level)

    methods = ["amp", "pls_canonical", "cca", "pca"] if len(study.names) == 2 else ["amp", "pca"]
    methods = methods if is_complete else ["amp"]
    goals = {"recover": (1, 1e-9), "accuracy": (1, accuracy), "loading_accuracy": (0, accuracy)}
    pairs = [(method, z, name) for method in methods for z, name in enumerate(study.names)]
    needs = pd.DataFrame(
        {"method": method, "view": name} | {goal: needed(method, z, *what) for goal, what in goals.items()}
        for method, z, name in pairs
    )
    unlimited = MOST_SAMPLES * min(study.features)
    needs["ceiling"] = [predict(method, unlimited)[1][z] for method, z, _ in pairs]
    if samples is None:
        marks = [*needs.recover.dropna(), present or np.nan_to_num(needs.recover.min(), nan=1000)]
        low, high = np.clip([min(marks) / 3, 10 * max(marks)], 3, MOST_SAMPLES)
        samples = [*np.geomspace(low, high, 60), *marks]
    curves = pd.DataFrame(
        [d, method, name, predict(method, d)[1][z], predict(method, d)[0][z]]
        for d in sorted({round(d) for d in samples})
        for method, z, name in pairs
    ).set_axis(PLAN_COLUMNS, axis=1)
    detection = _fewest(lambda d: _is_flagged(study, d)) if is_complete else np.nan
    return Plan(curves, needs, detection, accuracy, present)


def _with_absent(study: PlannedStudy, absent: Sequence[float] | None) -> PlannedStudy:
    if absent is None:
        return study
    if np.shape(absent) != (len(study.names),):
        raise InputError(f"absent needs one share for each of the {len(study.names)} views")
    try:
        study = PlannedStudy(**study.model_dump() | {"absent": np.asarray(absent).tolist()})
        study.model(1)
    except ValidationError as error:
        raise InputError(explain(error)) from None
    return study


def _fewest(suffice: Callable[[int], bool]) -> float:
    """The smallest number of samples that suffices, to 3 digits; NaN if none does."""
    low, high = 2, MOST_SAMPLES  # a fit needs 3
    if not suffice(high):
        return np.nan
    while high - low > max(1, low / 1000):
        middle = max(low + 1, round(math.sqrt(low * high)))
        low, high = (low, middle) if suffice(middle) else (middle, high)
    return float(high)


def _is_flagged(study: PlannedStudy, samples: int) -> bool:
    """Whether a typical study has an outlier beyond the limit of chance, in a view or in all side by side."""
    model, L = study.model(samples), len(study.names)
    for group in [[z] for z in range(L)] + [list(range(L))]:
        widths, C = np.array(study.features)[group], model.latent.correlation[np.ix_(group, group)]
        unweighted = family.stacked(len(group))._replace(K=np.sqrt(np.outer(widths, widths)))
        top, flipped = (
            spectra.limit(unweighted, Truth.white(model.theta[group], model.alpha[group], one))
            for one in (C, np.eye(len(group)))
        )
        bulk = (math.sqrt(samples) + math.sqrt(widths.sum())) ** 2
        level = TEST_LEVEL / L if len(group) == 1 else TEST_LEVEL
        limit = max(top_eigenvalue(samples - 1, widths.sum(), level), 1.000001 * bulk)
        if len(group) > 1:  # flips leave each view its own signal, which lifts what chance gives
            limit += max(flipped.eigenvalue, bulk) - top_eigenvalue(samples - 1, widths.sum())
        if top.eigenvalue > limit:
            return True
    return False


def _stated_study(strength: Any, features: Any, correlation: Any, sparsity: Any) -> PlannedStudy:
    if strength is None or features is None or correlation is None:
        raise InputError("give a fit, or all of strength, features and correlation")
    L = np.size(strength)
    sparsity = [1.0] * L if sparsity is None else sparsity
    if not np.shape(strength) == np.shape(features) == np.shape(sparsity) == (L,):
        raise InputError("strength, features and sparsity need one number for each view")
    matrix = np.where(np.eye(L), 1, correlation) if np.ndim(correlation) == 0 else np.asarray(correlation)
    if matrix.shape != (L, L) or not np.allclose(matrix.diagonal(), 1):
        raise InputError(f"correlation must be a number, or a {L} x {L} matrix with ones on its diagonal")
    fields = {"strength": strength, "features": features, "correlation": matrix, "sparsity": sparsity}
    try:
        study = PlannedStudy(
            **{key: np.asarray(x).tolist() for key, x in fields.items()}, names=list(map(str, range(L)))
        )
        study.model(1)
    except ValidationError as error:
        raise InputError(explain(error).replace("latent.covariance", "correlation")) from None
    return study


def _fitted_study(fit: Any, component: int) -> tuple[PlannedStudy, Separation]:
    if not isinstance(fit, str | PathLike):
        if not hasattr(fit, "model_"):
            raise InputError("fit the model before planning from it")
        return _study_in(summarise(replace(fit.model_, view_names=list(range(len(fit.model_.features))))), component)
    path = Path(fit, "summary.json") if Path(fit).is_dir() else Path(fit)
    try:
        summary = read_json(path)
        if summary["format"] > SUMMARY_FORMAT:
            raise InputError(f"{path} was written by a later version of cospike")
        return _study_in(summary, component)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise InputError(f"{path} is damaged, or is not a summary.json that `cospike fit` wrote") from None


def _study_in(summary: dict[str, Any], component: int) -> tuple[PlannedStudy, Separation]:
    if not summary["components"]:
        raise InputError("the fit detected no component, so no strength is known; state the parameters instead")
    if not 0 <= component < len(summary["components"]):
        raise InputError(f"component: the fit has only {len(summary['components'])}")
    if not summary["components"][component]["detected"]:
        raise InputError("this component was not detected, so its strength is unknown; state the parameters instead")
    study = PlannedStudy.of_fit(summary, component)
    study.model(1)  # which checks the correlations
    return study, Separation.of(summary, component, lambda samples: fixed_points.uninformed(study.model(samples)).cs2_w)
