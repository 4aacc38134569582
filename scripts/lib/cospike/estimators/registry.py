"""What the rest of cospike knows of an estimator. Each file of `catalogue/` describes one."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import TypeAdapter, ValidationError

from cospike import plugins
from cospike.data.implicit import Implicit
from cospike.data.matrices import Scores
from cospike.data.span import ImplicitSpan
from cospike.estimators import catalogue
from cospike.estimators.estimate import Estimate
from cospike.model import family
from cospike.model.model import Model
from cospike.model.spec import Array, explain

OWN_SUMMARY, OWN_LOOK = "Your own method", ("black", "*")
FOR_WHITE_NOISE = ("amp", "ridge", "pls_regression")
"""Under any other noise, no estimator follows these theories unless it is told the noise."""


@dataclass(frozen=True)
class Problem:
    """What an estimator is given.

    Parameters
    ----------
    views : list of Scores
        Each has the matrix ``S``, whose ``project(w)`` and ``gather(v)`` are its products with a vector.
    model : Model
        The one that the estimator is to assume.
    rng : numpy.random.Generator
        The source of all randomness.
    max_iterations : int
        The most steps that it may take.
    outcome : array, optional
        NaN where it is not known.
    planted : list of arrays
        The true loadings, which only an ``informed`` estimator gets.
    options : dict
        Those of the estimator's options that the experiment sets.

    Examples
    --------
    >>> problem.views[0].S.shape
    (400, 100)
    """

    views: list[Scores]
    model: Model
    rng: np.random.Generator
    max_iterations: int
    outcome: Array | None = None
    planted: list[Array] = field(default_factory=list)
    options: Mapping[str, Any] = field(default_factory=dict)


class Look(NamedTuple):
    """How an estimator appears in every figure.

    Parameters
    ----------
    label : str
        Its name in a legend.
    color : str
        A name from the palette in ``plotting.style``, or any colour of Matplotlib.
    marker : str
        A marker of Matplotlib.

    Examples
    --------
    >>> Look("half stacked", "green", "d").marker
    'd'
    """

    label: str
    color: str
    marker: str


class Cost(NamedTuple):
    copies: int = 1  # of the float32 data, if it is stored
    solves: int = 1  # runs of `max_iterations` steps on the same matrices
    krylov: bool = True  # keeps a vector for each step
    gram: bool = False  # forms all products of stored columns


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """The description of an estimator, from which its validation, resources, theory and look follow.

    Parameters
    ----------
    fit : callable
        From a `Problem` to an `Estimate`.
    summary : str
        One line for the table of estimators.
    sees : {"scores", "entrywise scores", "raw data", "entries"}
        The form of its views: the channel's score, that with S² and R stored, centred data, or data as
        observed.
    look : Look
        Its appearance.
    theory : str or callable, optional
        The method of ``theory.csv`` that it follows, or a function from theta, alpha and C to its `Coupling`.
        Further parameters of that function get the options of the same names.
    cost : Cost
        What its memory and its time grow with.
    implicit : type or None
        The form that its views can take if they are not stored. None demands stored ones.
    invariant : {"never", "always", "with Gaussian priors"}
        Whether it commutes with rotations, and so can run in few coordinates.
    views : int, optional
        The only number of views that it is defined for.
    least_views : int, default 1
        The fewest that it needs.
    inverts_covariance : bool
        If so, it needs more samples than features.
    informed : bool
        Whether it gets the true loadings.
    outcome : {"optional", "needed", "unsupported"}
        Whether it can run with an outcome, or without one.
    absent, missing : bool
        Whether it allows for samples that lack a view, and for missing entries.
    autocorrelation : bool
        If it sees scores, whether it is told of an ``autocorrelation``, a ``spectrum`` and ``sample_variances``. Its
        columns and its rows then differ in their noise. If not, it takes the noise for white.
    several : callable, optional
        From a `Problem` and a count to that many components, for a model with further factors.
    by_view : bool
        Whether each view has its own order of those components.
    options : dict or None
        The type of each option that an experiment may set. None admits any.

    Examples
    --------
    >>> def stacked(problem):
    ...     return spectral(problem.views, Coupling(np.ones((2, 2)), np.zeros(2), np.eye(2)), problem.rng)
    >>> mine = Estimator(fit=stacked, summary="Stacked PCA", sees="raw data", look=Look("mine", "red", "o"))
    >>> mine.fit(problem).converged
    True
    """

    fit: Callable[[Problem], Estimate]
    summary: str
    sees: Literal["scores", "entrywise scores", "raw data", "entries"]
    look: Look
    theory: str | family.Member | None = None
    cost: Cost = field(default_factory=Cost)
    implicit: type[Implicit | ImplicitSpan] | None = Implicit
    invariant: Literal["never", "always", "with Gaussian priors"] = "never"
    views: int | None = None
    least_views: int = 1
    inverts_covariance: bool = False
    informed: bool = False
    outcome: Literal["optional", "needed", "unsupported"] = "optional"
    absent: bool = False
    autocorrelation: bool = False
    missing: bool = True
    several: Callable[[Problem, int], list[Estimate]] | None = None
    by_view: bool = False
    options: Mapping[str, Any] | None = field(default_factory=dict)

    @property
    def uses_model(self) -> bool:
        return self.sees in ("scores", "entrywise scores")

    def belief(self, model: Model) -> Model:
        """What it is told of this model."""
        return model.with_white_noise() if self.uses_model and not self.autocorrelation else model

    def checked(self, options: Mapping[str, Any], name: str) -> dict[str, Any]:
        """These options in the types that it declares. A fault is a ValueError, which calls it by this name."""
        if self.options is None:
            return dict(options)
        if unknown := [option for option in options if option not in self.options]:
            raise ValueError(f"{name} has no option {unknown[0]!r}; it has {', '.join(self.options) or 'none'}")
        checked = {}
        for option, given in options.items():
            try:
                checked[option] = TypeAdapter(self.options[option]).validate_python(given)
            except ValidationError as error:
                raise ValueError(explain(error, f"the option {option} of {name}")) from None
        return checked

    def options_of_theory(self, options: Mapping[str, Any]) -> dict[str, Any] | None:
        """Those of these options that its own theory takes; None if that needs one that is not among them."""
        parameters = _further_parameters(self.theory) if callable(self.theory) else []
        if any(one.default is one.empty and one.name not in options for one in parameters):
            return None
        return {one.name: options[one.name] for one in parameters if one.name in options}

    def commutes_with_rotations(self, assumed: Model) -> bool:
        is_allowed = {"never": False, "always": True, "with Gaussian priors": assumed.has_gaussian_priors}
        singles_out_samples = assumed.labelled or assumed.absent.any()
        return is_allowed[self.invariant] and not singles_out_samples and assumed.has_white_noise

    def objection(self, model: Model) -> str | None:
        """Why it cannot run on this model, as the end of a sentence."""
        if self.views not in (None, len(model.views)):
            wanted = "two" if self.views == 2 else self.views
            return f"is defined for {wanted} views, not {len(model.views)}"
        if len(model.views) < self.least_views:
            return f"needs {self.least_views} or more views, not {len(model.views)}"
        if model.absent.any() and not self.absent:
            return "has no form for samples that lack a view (`absent`); amp and multiview_amp have"
        if not self.missing and any(channel.missing for channel in model.channels):
            return "has no form for `missing` entries"
        if model.further and not self.several:
            return "finds one factor only, which with `further` need not be the model's own; see multiview_amp"
        if self.outcome == "needed" and not model.outcome:
            return "predicts an outcome, and the model has no `outcome`"
        if self.outcome == "unsupported" and model.outcome:
            return "has no form that uses an `outcome`; amp_entrywise has"
        return None


@cache
def _further_parameters(member: family.Member) -> list[inspect.Parameter]:
    parameters = list(inspect.signature(member).parameters.values())[3:]
    return [one for one in parameters if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]


@cache
def names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(catalogue.__path__))


Own = Mapping[str, Estimator]
"""A user's estimators by their names. They outrank ours."""


def describe(name: str, own: Own | None = None) -> Estimator:
    return own[name] if own and name in own else _catalogued(name)


@cache
def _catalogued(name: str) -> Estimator:
    """Stored tables may name a method of which nothing more is known."""
    if name in names():
        return importlib.import_module(f"{catalogue.__name__}.{name}").ESTIMATOR

    def unknown(problem: Problem) -> Estimate:
        raise LookupError(f"no estimator is called {name!r}")

    return own_method(name, unknown)


def plugged_in(wanted: Iterable[str]) -> dict[str, Estimator]:
    """Those of these estimators that the project's plug-ins define."""
    found = {name: getattr(plugins.load(name), "ESTIMATOR", None) for name in wanted}
    return {name: estimator for name, estimator in found.items() if isinstance(estimator, Estimator)}


def own_method(name: str, fit: Callable[[Problem], Estimate], options: Mapping[str, Any] | None = None) -> Estimator:
    """A user's method sees the entries, with NaN for an absent view, and gives one component."""
    return Estimator(
        fit=fit,
        summary=OWN_SUMMARY,
        sees="entries",
        look=Look(name, *OWN_LOOK),
        cost=Cost(copies=5, krylov=False),
        implicit=None,
        absent=True,
        several=lambda problem, _: [fit(problem)],
        options=options,
    )


def theory_of(name: str, model: Model | None = None, own: Own | None = None) -> str | None:
    """The method in `theory.csv` that this estimator follows: in this model, or else in the paper's."""
    estimator = describe(name, own)
    theory = estimator.theory
    is_told_the_noise = estimator.uses_model and estimator.autocorrelation
    if model and theory in FOR_WHITE_NOISE and not (model.has_white_noise or is_told_the_noise):
        return None
    if model and theory == "amp" and not (model.is_symmetric or estimator.uses_model):  # it cannot know the sign
        return None
    return name if callable(theory) else theory


def manual() -> list[dict[str, str]]:
    """The table of estimators in the docs."""
    rows = []
    for name in names():
        one = describe(name)
        needs = {
            f"{one.views} views": one.views,
            f"{one.least_views} or more views": one.least_views > 1,
            "α > 1": one.inverts_covariance,  # noqa: RUF001
            "an outcome": one.outcome == "needed",
            "no outcome": one.outcome == "unsupported",
            "stored matrices": one.implicit is None,
        }
        takes = {"`absent`": one.absent, "`further`": one.several}
        row = {"name": f"`{name}`", "what it is": one.summary, "sees": one.sees}
        row["sees"] += ", told the noise" * one.autocorrelation
        row["needs"] = ", ".join(key for key, is_needed in needs.items() if is_needed)
        row["takes"] = ", ".join(key for key, is_taken in takes.items() if is_taken)
        rows.append(row)
    return rows
