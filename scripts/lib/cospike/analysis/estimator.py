"""The scikit-learn estimator."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from numbers import Integral, Real
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from cospike.analysis import annotating, findings
from cospike.analysis.inputs import alignment, design, splitting
from cospike.analysis.storage import state as stored
from cospike.errors import InputError
from cospike.fitting.counting.sign_flips import LINK_LEVEL, Chance
from cospike.fitting.fit import Fit, Purpose, Settings, fit
from cospike.fitting.predicting.predictor import NewSamples
from cospike.fitting.preparing.kinds import KINDS
from cospike.fitting.preparing.working_view import PlacedValues
from cospike.model.spec import Array

Class = TypeVar("Class", bound=type)


def _taking_views_by_keyword(cls: Class) -> Class:
    """scikit-learn wraps these two methods for `set_output`, in a function that calls their first argument X."""

    def renamed(method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def call(self: Any, *arguments: Any, **keywords: Any) -> Any:
            if "views" in keywords:
                arguments = (keywords.pop("views"), *arguments)
            return method(self, *arguments, **keywords)

        return call

    for name in ("transform", "fit_transform"):
        setattr(cls, name, renamed(getattr(cls, name)))
    return cls


@_taking_views_by_keyword
class MultiViewAMP(TransformerMixin, BaseEstimator):
    """The factors of two or more views of the same samples, and which of them the views share.

    View z is modelled as `mean_[z] + scores_[z] @ loadings_[z].T` plus noise of standard deviation `noise_scale_[z]`,
    times a scale for each sample.
    A component has a score of unit variance in each view that has a part in it, and these scores may be correlated.
    All parameters are learnt. NaN marks a missing cell, and tables with sample names are matched by them.

    Parameters
    ----------
    n_components : "auto" learns each view's rank. A whole number gives every view that many factors.
    prior : "gaussian", or "sparse" if only some of the features carry each component.
    random_state : None, an int, or a NumPy generator. Seeds the tests and the eigensolver.
    max_iter, tol : AMP runs until the loadings change by less than `tol`, relative to their size.
    kinds : "continuous" (the default), "counts", "binary" or "intensities" for each view, as a list or by name.
    views : {name: columns}, by names, positions or slices. Input and output are then one table each.

    Attributes
    ----------
    n_components_, rank_ : the components, and the factors that were found in each view.
    shared_ : components x views; whether this view's score is tied to another view's beyond chance.
    explained_variance_ratio_ : components x views; of the view's variance, with every feature standardised.
    loadings_, loadings_std_ : one array for each view, features x components; posterior means and deviations.
    scores_, scores_std_ : one array for each view, samples x components, in the order of `sample_names_`.
    correlation_ : components x views x views, between the true scores.
    strength_, sparsity_ : components x views; theta, and the share of features with a non-zero loading.
    accuracy_, loading_accuracy_ : components x views; the expected squared cosine with the true scores and loadings.
    indistinct_ : the sets of components, counted from 0, that the data cannot tell apart.
    sample_noise_ : for each view, every sample's noise relative to the typical one; NaN if it lacks the view.
    detected_ : for each component, whether it stands out from noise.
    linked_, link_pvalue_ : the test of whether the views depend on each other.
    diagnostics_ : sentences on the ways in which the data do not look like the model.
    mean_, noise_scale_, feature_names_in_ : one entry for each view.
    observed_, n_features_used_ : for each view, the share of cells that are not missing, and the features that vary.
    n_samples_, n_matched_ : the samples in each view, and those in all of them.
    sample_names_, n_iter_, converged_
    """

    loadings_: list[Array]
    loadings_std_: list[Array]
    scores_: list[Array]
    scores_std_: list[Array]
    noise_scale_: list[Array]
    detected_: Array
    shared_: Array
    rank_: Array
    accuracy_: Array
    indistinct_: list[list[int]]
    explained_variance_ratio_: Array

    def __init__(
        self,
        n_components: int | str = 1,
        prior: str = "gaussian",
        random_state: Any = None,
        *,
        max_iter: int = 500,
        tol: float = 1e-3,
        kinds: Sequence[str] | Mapping[str, str] | None = None,
        views: Mapping[str, Any] | None = None,
    ) -> None:
        self.n_components = n_components
        self.prior = prior
        self.random_state = random_state
        self.max_iter = max_iter
        self.tol = tol
        self.kinds = kinds
        self.views = views

    def fit(self, views: Any, y: None = None, *, covariates: Any = None, groups: Any = None) -> Self:
        """Learn the components.

        Parameters
        ----------
        views : a list of tables, samples x features, a dict that names them, or a MuData. A table is an array, a
            sparse matrix, a DataFrame or an AnnData.
        covariates : a table of numbers or categories, such as age or batch, that are taken out of every feature.
        groups : a label for each sample, such as its subject. Samples with the same label are not independent.
            A DataFrame or Series of either is matched by its index, if the views have sample names.
        """
        found = self._fit(views, covariates, groups)
        for kind, text in findings.with_remedies(self._facts).items():
            if findings.WORDINGS[kind].is_urgent:
                warnings.warn(text, stacklevel=2)
        if self.detected_.any() and not found.converged:
            message = f"the components did not settle in max_iter={self.max_iter} iterations"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def transform(self, views: Any, *, covariates: Any = None) -> Any:
        """The scores of new samples, for every view: also for one that is given as None.

        On the training samples use `scores_`, which corrects for the loadings having seen their noise. With `views`
        set, a fit without components gives a column of zeros for each view, so that a pipeline can go on.
        """
        _, new = self._new_samples(views, covariates)
        scores = self._fitted.scores(new)
        if self.views is None:
            return scores
        return np.hstack(scores) if self.n_components_ else np.zeros((len(new.covariates), len(scores)))

    def fit_transform(self, views: Any, y: None = None, *, covariates: Any = None, groups: Any = None) -> Any:
        return self.fit(views, covariates=covariates, groups=groups).transform(views, covariates=covariates)

    def predict(self, views: Any, *, covariates: Any = None) -> Any:
        """The expected value of every view, in its own units: `predict([X, None])[1]` predicts Y from X."""
        _, new = self._new_samples(views, covariates)
        expected = self._fitted.predict(new)
        if self.views is None:
            return expected
        return np.hstack(expected)[:, np.argsort(np.concatenate(self._columns))]

    def score(self, views: Any, y: None = None, *, covariates: Any = None) -> float:
        """The mean R^2 of predicting each view from the others: of its standardised features, less the covariates."""
        errors, totals = self._prediction_errors(views, covariates).T
        if not totals.any():
            raise InputError("score needs samples that have two or more views")
        return float(np.mean(1 - errors[totals > 0] / totals[totals > 0]))

    def annotate(self, mdata: Any, *, covariates: Any = None) -> None:
        """Write a score for each sample and component to `obsm["X_cospike"]` of a MuData, and loadings to each `varm`.

        Samples of the fit keep their scores. Others are transformed, for which they need any `covariates`.
        """
        check_is_fitted(self)
        annotating.annotate(self, mdata, covariates)

    @available_if(lambda self: self.views is not None)
    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """`name_k`, for the score of component k in each view."""
        check_is_fitted(self)
        if input_features is not None:
            if not np.array_equal(getattr(self, "feature_names_in_", input_features), input_features):
                raise InputError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise InputError(f"input_features should have length equal to {self.n_features_in_}")
        names = [f"{name}_{k + 1}" for name in self._view_names or () for k in range(max(self.n_components_, 1))]
        return np.array(names, dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fitted")

    def __getstate__(self) -> dict[str, Any]:
        return stored.packed(super().__getstate__())

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(stored.unpacked(state))

    def _check_parameters(self) -> None:
        if not (_is_count(self.n_components) or (isinstance(self.n_components, str) and self.n_components == "auto")):
            raise InputError(f"n_components must be 'auto' or a whole number, at least 1, not {self.n_components!r}")
        if not _is_count(self.max_iter):
            raise InputError(f"max_iter must be a whole number, at least 1, not {self.max_iter!r}")
        if not (isinstance(self.tol, Real) and self.tol > 0):
            raise InputError(f"tol must be a positive number, not {self.tol!r}")
        if self.prior not in ("gaussian", "sparse"):
            raise InputError(f"prior must be 'gaussian' or 'sparse', not {self.prior!r}")

    def _kinds(self, names: list[Any] | None, count: int) -> list[str]:
        kinds: Any = ["continuous"] * count if self.kinds is None else self.kinds
        if isinstance(kinds, Mapping):
            if unknown := [name for name in kinds if name not in (names or ())]:
                raise InputError(f"kinds: no view is called {unknown[0]!r}")
            kinds = [kinds.get(name, "continuous") for name in names or range(count)]
        if np.shape(kinds) != (count,) or not set(kinds) <= set(KINDS):
            raise InputError(f"kinds must be one of {', '.join(KINDS)} for each of the {count} views, not {kinds!r}")
        return list(kinds)

    def _rng(self) -> np.random.Generator:
        seed = self.random_state
        return np.random.default_rng(seed.randint(2**31) if isinstance(seed, np.random.RandomState) else seed)

    def _store(self, found: Fit) -> None:
        for name, value in vars(found.components).items():
            setattr(self, f"{name}_", value)
        views = found.views
        self._fitted = found.fitted
        self.n_components_ = len(self.detected_)
        self.n_iter_ = np.full(self.n_components_, found.iterations)
        self.converged_ = np.full(self.n_components_, found.converged)
        self.sample_noise_ = found.sample_noise
        self.link_pvalue_ = float(found.link_pvalue)
        self.linked_ = self.link_pvalue_ <= LINK_LEVEL
        self.mean_ = [view.units.centre for view in views]
        self.n_samples_ = np.array([view.present.sum() for view in views])
        self.n_matched_ = int(np.all([view.present for view in views], axis=0).sum())
        self.n_features_used_ = np.array([view.shape[1] for view in views])
        self.observed_ = np.array([view.cells_by_sample[view.present].mean() / view.shape[1] for view in views])

    def _fit(self, views: Any, covariates: Any, groups: Any, purpose: Purpose = "everything") -> Fit:
        """`fit` without its warnings."""
        self._check_parameters()
        if self.views is None:
            names, tables = alignment.as_list(views)
        else:
            table = splitting.checked_table(self, views, fitting=True)
            self._columns = splitting.column_places(self.views, table)
            names = list(self.views)
            tables = splitting.split(table, self._columns, _labels(names, len(names)))
        if len(tables) < 2 or any(table is None for table in tables):
            raise InputError("fit needs two or more views, and none of them may be None")
        labels, kinds = _labels(names, len(tables)), self._kinds(names, len(tables))
        samples, aligned = alignment.align(tables, labels)
        given = [view for view in aligned if view]
        for view, kind in zip(given, kinds):
            alignment.check_kind(view, samples, kind)
        if self.views is not None and isinstance(table, pd.DataFrame):
            samples = table.index
        by_name = _has_sample_names(views, samples)
        known = design.by_sample(covariates, samples, by_name, "covariates")
        learnt = design.learn_covariates(known)
        chance = Chance(design.group_numbers(design.by_sample(groups, samples, by_name, "groups")), self._rng())

        rank = None if isinstance(self.n_components, str) else int(self.n_components)
        settings = Settings(rank, self.prior == "sparse", kinds, self.max_iter, self.tol, purpose)
        placed = [PlacedValues(view.values, view.rows) for view in given]
        found = fit(placed, labels, design.encode(learnt, known), settings, chance)
        self.sample_names_ = samples
        self._view_names = names
        self._features = [view.features for view in given]
        if self.views is None:
            self.feature_names_in_ = self._features
        self._covariates = learnt
        self._covariate_values = [one.plain(known[one.name]) for one in learnt]
        self._groups = None if groups is None else chance.groups
        self._facts = findings.facts(found.findings, labels, samples)
        self.diagnostics_ = list(findings.with_remedies(self._facts).values())
        self._store(found)
        return found

    def _prediction_errors(self, views: Any, covariates: Any) -> Array:
        _, new = self._new_samples(views, covariates)
        return self._fitted.errors(new)

    @property
    def _view_labels(self) -> list[str]:
        return _labels(self._view_names, len(self._fitted.units))

    def _new_samples(self, views: Any, covariates: Any) -> tuple[pd.Index, NewSamples]:
        samples, placed = self._placed_views(views)
        return samples, self._with_covariates(samples, placed, covariates, _has_sample_names(views, samples))

    def _placed_views(self, views: Any) -> tuple[pd.Index, list[PlacedValues | None]]:
        """The samples of views as `transform` takes them, and each view's values with the fit's features."""
        check_is_fitted(self)
        if self.views is None:
            return self._placed_tables(alignment.in_fitted_views(views, self._view_names, len(self._view_labels)))
        table = splitting.checked_table(self, views, fitting=False)
        samples, placed = self._placed_tables(splitting.split(table, self._columns, self._view_labels))
        return table.index if isinstance(table, pd.DataFrame) else samples, placed

    def _placed_tables(self, tables: Sequence[Any]) -> tuple[pd.Index, list[PlacedValues | None]]:
        samples, aligned = alignment.align(tables, self._view_labels)
        placed: list[PlacedValues | None] = [None] * len(tables)
        for z, (view, features, units) in enumerate(zip(aligned, self._features, self._fitted.units)):
            if view:
                alignment.check_kind(view, samples, units.kind)
                placed[z] = PlacedValues(alignment.in_fitted_order(view, features, len(units.spread)), view.rows)
        return samples, placed

    def _with_covariates(
        self, samples: pd.Index, placed: Sequence[PlacedValues | None], covariates: Any, by_name: bool
    ) -> NewSamples:
        names = [covariate.name for covariate in self._covariates]
        known = design.by_sample(design.only(names, covariates), samples, by_name, "covariates")
        return NewSamples(placed, design.encode(self._covariates, known))


def _has_sample_names(views: Any, samples: pd.Index) -> bool:
    """Whether other tables can be matched to the samples by their index. Arrays only have positions."""
    is_several = isinstance(views, Mapping | list | tuple) or alignment.is_mudata(views)
    tables = alignment.as_list(views)[1] if is_several else [views]
    return samples.is_unique and any(map(alignment.names_samples, tables))


def _labels(names: Sequence[Any] | None, count: int) -> list[str]:
    return list(map(str, names)) if names else [f"view {z}" for z in range(count)]


def _is_count(value: Any) -> bool:
    return isinstance(value, Integral) and int(value) >= 1
