"""The scikit-learn estimator."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from numbers import Integral, Real
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.metadata_routing import UNUSED
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from cospike.analysis import annotating, findings
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.given import GivenViews, checked_kinds
from cospike.analysis.inputs.splitting import checked_table, column_places, split_table
from cospike.analysis.results import ResultsByName, components_as_html, given_to
from cospike.analysis.storage.migrations import State
from cospike.analysis.storage.state import from_stored, to_stored
from cospike.errors import InputError
from cospike.fitting.settings import Settings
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
class MultiViewAMP(ResultsByName, TransformerMixin, BaseEstimator):
    """The factors of two or more views of the same samples, and which of them the views share.

    View z is modelled as `mean_[z] + scores_[z] @ loadings_[z].T` plus noise of standard deviation `noise_scale_[z]`,
    times a scale for each sample. Under "auto", further factors may model how that noise is correlated. They serve
    `transform` and `predict`, but are not listed.
    A component has a score of unit variance in each view that has a part in it, and these scores may be correlated.
    All parameters are learnt. NaN marks a missing cell, and tables with sample names are matched by them.

    Parameters
    ----------
    n_components : "auto" learns each view's components. A whole number gives every view that many factors, or as many
        as a narrow view can take.
    prior : "gaussian", or "sparse" if only some of the features carry each component.
    random_state : None, an int, or a NumPy generator. Seeds the tests and the eigensolver.
    max_iter, tol : AMP runs until the loadings change by less than `tol`, relative to their size.
    kinds : "continuous" (the default), "counts", "binary", "intensities" or "classes" for each view, as a list or
        by name.
    views : {name: columns}, by names, positions or slices. Input and output are then one table each.
    noise : "independent", or "correlated" to learn which features' noise goes together, and to take that out.

    Attributes
    ----------
    n_components_, rank_ : the number of components, and how many of them each view has a part in.
    shared_ : components x views; whether this view's score is linked to another view's beyond chance.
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
    model_ : all of the above in one frozen object, for cospike's own functions. Its fields may change between releases.
    """

    # With scikit-learn's metadata routing, covariates and groups reach the estimator without being asked for.
    __metadata_request__fit: ClassVar = {"views": UNUSED, "covariates": True, "groups": True}
    __metadata_request__transform: ClassVar = {"views": UNUSED, "covariates": True}
    __metadata_request__predict: ClassVar = {"views": UNUSED, "covariates": True}
    __metadata_request__score: ClassVar = {"views": UNUSED, "covariates": True}

    model_: FittedModel
    n_components_: int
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
        noise: str = "independent",
    ) -> None:
        self.n_components = n_components
        self.prior = prior
        self.random_state = random_state
        self.max_iter = max_iter
        self.tol = tol
        self.kinds = kinds
        self.views = views
        self.noise = noise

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
        settings = self._settings()
        if self.views is None:
            given, columns = GivenViews.of(views), None
        else:
            table = checked_table(self, views, fitting=True)
            columns = column_places(self.views, table)
            if "classes" in checked_kinds(self.kinds, list(self.views), len(columns)):
                raise InputError("the kind 'classes' cannot be combined with `views=`; pass the views as a dict")
            given = split_table(table, list(self.views), columns)
        dataset = Dataset.build(given, checked_kinds(self.kinds, given.names, len(given.tables)), covariates, groups)
        self.model_ = replace(FittedModel.learn(dataset, settings, self._rng()), columns=columns)
        self.__dict__.update(_attributes(self.model_))

        for kind, text in findings.with_remedies(self.model_.facts).items():
            if findings.WORDINGS[kind].is_urgent:
                findings.warn_user(text)
        if not self.model_.has_settled:
            message = f"the components did not settle in max_iter={self.max_iter} iterations"
            findings.warn_user(message, ConvergenceWarning)
        return self

    def transform(self, views: Any, *, covariates: Any = None) -> Any:
        """The scores of new samples, for every view: also for one that is given as None.

        On the training samples use `scores_`, which corrects for the loadings having seen their noise. With `views`
        set, a fit without components gives a column of zeros for each view, so that a pipeline can go on.
        """
        new = self._new_dataset(views, covariates)
        scores = self.model_.transform(new)
        if self.views is None:
            return scores
        return np.hstack(scores) if self.n_components_ else np.zeros((len(new.samples), len(scores)))

    def fit_transform(self, views: Any, y: None = None, *, covariates: Any = None, groups: Any = None) -> Any:
        return self.fit(views, covariates=covariates, groups=groups).transform(views, covariates=covariates)

    def predict(self, views: Any, *, covariates: Any = None) -> Any:
        """The expected value of every view, in its own units: `predict([X, None])[1]` predicts Y from X."""
        new = self._new_dataset(views, covariates)
        expected = self.model_.predict(new)
        if self.model_.columns is None:
            classes = {z: self.model_.features[z] for z, kind in enumerate(self.model_.kinds) if kind == "classes"}
            return [
                pd.DataFrame(view, new.samples, classes[z]) if z in classes else view for z, view in enumerate(expected)
            ]
        return np.hstack(expected)[:, np.argsort(np.concatenate(self.model_.columns))]

    def score(self, views: Any, y: None = None, *, covariates: Any = None) -> float:
        """The mean R^2 of predicting each view from the others: of its standardised features, less the covariates."""
        new = self._new_dataset(views, covariates)
        errors, totals = self.model_.prediction_errors(new).T
        if not totals.any():
            raise InputError("score needs samples that have two or more views")
        return float(np.mean(1 - errors[totals > 0] / totals[totals > 0]))

    def annotate(self, mdata: Any, *, covariates: Any = None) -> None:
        """Write a score for each sample and component to `obsm["X_cospike"]` of a MuData, and loadings to each `varm`.

        Samples of the fit, which are known by their data, keep their scores. Others are transformed, for which they
        need any `covariates`.
        """
        check_is_fitted(self)
        annotating.annotate(self.model_, mdata, covariates)

    @available_if(lambda self: self.views is not None)
    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """`name_k`, for the score of component k in each view."""
        check_is_fitted(self)
        if input_features is not None:
            if not np.array_equal(getattr(self, "feature_names_in_", input_features), input_features):
                raise InputError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise InputError(f"input_features should have length equal to {self.n_features_in_}")
        names = [f"{name}_{k + 1}" for name in self.model_.labels for k in range(max(self.n_components_, 1))]
        return np.array(names, dtype=object)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """A notebook shows the components of a fitted estimator."""
        bundle = super()._repr_mimebundle_(**options)
        return bundle | {"text/html": self._repr_html_()} if hasattr(self, "model_") else bundle

    @property
    def _repr_html_(self) -> Callable[[], str]:
        if not hasattr(self, "model_"):
            return super()._repr_html_
        return lambda: f"<div><code>{html.escape(repr(self))}</code>{components_as_html(self.model_)}</div>"

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __getstate__(self) -> State:
        derived = _attributes(self.model_) if hasattr(self, "model_") else {}
        return to_stored({name: value for name, value in super().__getstate__().items() if name not in derived})

    def __setstate__(self, stored: State) -> None:
        state = from_stored(stored)
        derived = _attributes(state["model_"]) if "model_" in state else {}
        super().__setstate__(state | derived)

    def _settings(self) -> Settings:
        """The parameters, once they are checked."""
        if not (_is_count(self.n_components) or (isinstance(self.n_components, str) and self.n_components == "auto")):
            raise InputError(f"n_components must be 'auto' or a whole number, at least 1, not {self.n_components!r}")
        if not _is_count(self.max_iter):
            raise InputError(f"max_iter must be a whole number, at least 1, not {self.max_iter!r}")
        if not (isinstance(self.tol, Real) and self.tol > 0):
            raise InputError(f"tol must be a positive number, not {self.tol!r}")
        rank = None if isinstance(self.n_components, str) else int(self.n_components)
        return Settings(rank, self.prior, int(self.max_iter), float(self.tol), self.noise)

    def _rng(self) -> np.random.Generator:
        seed = self.random_state
        return np.random.default_rng(seed.randint(2**31) if isinstance(seed, np.random.RandomState) else seed)

    def _new_dataset(self, views: Any, covariates: Any) -> Dataset:
        check_is_fitted(self)
        new = self.model_.new_dataset(given_to(self, views), covariates)
        for text in self.model_.differences(new):
            findings.warn_user(text)
        return new


def _attributes(model: FittedModel) -> dict[str, Any]:
    """The estimator's public attributes, all of which follow from its model."""
    attributes = {f"{name}_": value for name, value in vars(model.components).items()}
    attributes.update(
        n_components_=model.component_count,
        n_iter_=model.iterations,
        converged_=model.converged,
        sample_names_=model.samples,
        sample_noise_=model.sample_noise,
        link_pvalue_=model.link_pvalue,
        linked_=model.linked,
        diagnostics_=model.diagnostics,
        mean_=[units.in_own_features(units.centre) for units in model.predictor.units],
        n_samples_=model.coverage.samples,
        n_matched_=model.coverage.matched_samples,
        n_features_used_=model.coverage.features,
        observed_=model.coverage.observed,
    )
    if model.columns is None:  # otherwise scikit-learn records those of the one table
        attributes["feature_names_in_"] = model.features
    return attributes


def _is_count(value: Any) -> bool:
    return isinstance(value, Integral) and int(value) >= 1
