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
from cospike.analysis.inputs.inferring import completed
from cospike.analysis.inputs.missing import checked_missing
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
    """Find the factors of two or more views of the same samples, and which of them the views share.

    Each view is its mean, plus scores times loadings, plus noise that has a scale for each feature and for each
    sample. A component has a score of unit variance in each view that has a part in it, and these scores may be
    correlated. All parameters are learnt.

    Parameters
    ----------
    n_components : int or "auto", default "auto"
        ``"auto"`` lists all components that are found. A number lists so many of the same fit: the shared ones first,
        and then each view's strongest factors, detected or not, for as long as a narrow view has any.
    prior : {"gaussian", "sparse"}, default "gaussian"
        On the loadings. Choose ``"sparse"`` if few features carry a component. Beside correlated noise, the fit
        shrinks the reported loadings by Laplace's law if they do not look Gaussian.
    random_state : int, numpy.random.Generator or None
        Seeds the eigensolver of large views, and the checks behind `diagnostics_`.
    max_iter : int, default 500
        The most steps of AMP.
    tol : float, default 0.001
        AMP stops once the loadings change by less than this, relative to their size.
    kinds : list or dict, optional
        For each view, in order or by name: ``"continuous"``, ``"counts"``, ``"binary"``, ``"intensities"`` or
        ``"classes"``. A kind that is not given is inferred. Give counts and intensities raw. An intensity of 0 is
        missing.
    views : dict, optional
        Each view's columns of one table, by names, positions or slices. Input and output are then one table
        each, as a pipeline needs them.
    noise : {"independent", "correlated"}, default "independent"
        ``"correlated"`` learns which features' noise goes together, and takes that out.
    missing : list of numbers, optional
        Those that mean a missing value, beside NaN. Without it, plain codes such as -999 are found. With ``[]``, no
        number is a code.
    dependence : {"auto", "none"}, default "auto"
        ``"auto"`` allows for samples that repeat each other, or drift along their order. With ``"none"`` the samples
        are independent whatever they look like, but for any ``groups``.
    check_scale : bool, default True
        Whether to refuse new samples that are on a grossly other scale, as when a logarithm was forgotten.

    Attributes
    ----------
    n_components_ : int
        The number of components.
    rank_ : array of shape (views,)
        How many of them each view has a part in.
    shared_ : array of shape (components, views)
        Whether this view's score is linked to another view's beyond chance.
    linked_, link_pvalue_ : bool, float
        Whether the views depend on each other, at the 5% level. The p-value is at least 0.001.
    detected_ : array of shape (components,)
        Whether the component stands out from noise.
    indistinct_ : list of lists
        The sets of components, counted from 0, that the data cannot tell apart.
    explained_variance_ratio_ : array of shape (components, views)
        The share of the view's variance, with every feature standardised.
    scores_, scores_std_ : list of arrays of shape (samples, components)
        Each view's posterior means and standard deviations, in the order of ``sample_names_``.
    loadings_, loadings_std_ : list of arrays of shape (features, components)
        The same for the loadings, in each feature's units.
    accuracy_, loading_accuracy_ : array of shape (components, views)
        The expected squared cosine with the true scores and loadings, less what may belong to other components or to
        correlated noise. It is 0 where the view has no part.
    correlation_ : array of shape (components, views, views)
        Between the true scores. For an outcome, it is the correlation with its values as they were measured.
    strength_, sparsity_ : array of shape (components, views)
        Theta, and the share of loadings that are not zero.
    mean_, noise_scale_ : list of arrays of shape (features,)
        The noise is what the components and the background leave.
    sample_noise_ : list of arrays of shape (samples,)
        Each sample's noise, relative to the median sample. It is NaN where the sample lacks the view.
    diagnostics_ : list of str
        Sentences on what was inferred, and on the ways in which the data do not look like the model.
    sample_names_, feature_names_in_ : pandas.Index, list
        The samples' names, and those of each view's features.
    observed_, n_features_used_ : array of shape (views,)
        The share of cells that are not missing, and the number of features that vary.
    n_samples_, n_matched_ : array of shape (views,), int
        The samples in each view, and those in all views.
    n_iter_, converged_ : array of shape (components,)
        How AMP ended.
    model_ : object
        All of the above, for cospike's own functions. Its fields may change between releases.

    Examples
    --------
    >>> two = cospike.MultiViewAMP(2, random_state=0).fit(views)
    >>> two.linked_, two.shared_.all().item()
    (True, True)
    """

    # With scikit-learn's metadata routing, covariates and groups reach the estimator without being asked for.
    __metadata_request__fit: ClassVar = {"views": UNUSED, "covariates": True, "groups": True}
    __metadata_request__transform: ClassVar = {"views": UNUSED, "covariates": True}
    __metadata_request__predict: ClassVar = {"views": UNUSED, "covariates": True}
    # A pipeline offers `sample_weight` to its last step even if there is none. Real weights are an error.
    __metadata_request__score: ClassVar = {"views": UNUSED, "covariates": True, "sample_weight": None}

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
        n_components: int | str = "auto",
        prior: str = "gaussian",
        random_state: Any = None,
        *,
        max_iter: int = 500,
        tol: float = 1e-3,
        kinds: Sequence[str] | Mapping[str, str] | None = None,
        views: Mapping[str, Any] | None = None,
        noise: str = "independent",
        missing: Sequence[float] | None = None,
        dependence: str = "auto",
        check_scale: bool = True,
    ) -> None:
        self.n_components = n_components
        self.prior = prior
        self.random_state = random_state
        self.max_iter = max_iter
        self.tol = tol
        self.kinds = kinds
        self.views = views
        self.noise = noise
        self.missing = missing
        self.dependence = dependence
        self.check_scale = check_scale

    def fit(self, views: Any, y: None = None, *, covariates: Any = None, groups: Any = None) -> Self:
        """Learn the components.

        A DataFrame or Series of covariates or groups is matched by its index, if the views have sample names.

        Parameters
        ----------
        views : list, dict or MuData
            The views, each samples x features: an array, a DataFrame, a sparse matrix or an AnnData. NaN marks a
            missing cell, and tables with sample names are matched by them.
        y : None
            Ignored. An outcome is one of the views.
        covariates : table, optional
            Numbers or categories, such as age or batch, that are taken out of every feature.
        groups : array or pandas.Series, optional
            A label for each sample, such as its subject. Samples with the same label are not independent.

        Returns
        -------
        MultiViewAMP
            The estimator itself.

        Examples
        --------
        >>> cospike.MultiViewAMP(random_state=0).fit(views, covariates=cultivar).linked_
        True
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
        kinds, missing = checked_kinds(self.kinds, given.names, len(given.tables)), checked_missing(self.missing)
        dataset = completed(Dataset.build(given, kinds, covariates, groups), kinds, missing, settings)
        findings.warn_of_urgent(dataset.decisions)
        self.model_ = replace(FittedModel.learn(dataset, settings, self._rng()), columns=columns, missing=missing)
        self.__dict__.update(_attributes(self.model_))

        findings.warn_of_urgent(findings.warnings_among(self.model_.facts))
        if not self.model_.has_settled:
            message = f"the components did not settle in max_iter={self.max_iter} iterations"
            findings.warn_user(message, ConvergenceWarning)
        return self

    def transform(self, views: Any, *, covariates: Any = None) -> Any:
        """Return the scores of new samples in every view, also in one that is not given.

        For the fitted samples use ``scores_``, which corrects for the loadings having seen their noise. Beside an
        outcome, ``transform`` knows them by their values and does so too. With ``views`` set, a fit without components
        gives a column of zeros for each view, so that a pipeline can go on.

        Parameters
        ----------
        views : list, dict or MuData
            New samples, with the fitted features. A view may be None, or be left out of a dict.
        covariates : table, optional
            Needed if the fit had any.

        Returns
        -------
        list of arrays
            For each view, samples x components. With ``views`` set, they are side by side in one array.

        Examples
        --------
        >>> fit.transform({"colour": views["colour"][:5]})[0].shape
        (5, 2)
        """
        new = self._new_dataset(views, covariates)
        scores = self.model_.transform(new)
        if self.views is None:
            return scores
        return np.hstack(scores) if self.n_components_ else np.zeros((len(new.samples), len(scores)))

    def fit_transform(self, views: Any, y: None = None, *, covariates: Any = None, groups: Any = None) -> Any:
        """Learn the components, and then `transform` the same samples.

        Parameters
        ----------
        views : list, dict or MuData
            The views, each samples x features: an array, a DataFrame, a sparse matrix or an AnnData. NaN marks a
            missing cell, and tables with sample names are matched by them.
        y : None
            Ignored. An outcome is one of the views.
        covariates : table, optional
            Numbers or categories, such as age or batch, that are taken out of every feature.
        groups : array or pandas.Series, optional
            A label for each sample, such as its subject. Samples with the same label are not independent.

        Returns
        -------
        list of arrays
            For each view, samples x components. With ``views`` set, they are side by side in one array.

        Examples
        --------
        >>> cospike.MultiViewAMP(2, random_state=0).fit_transform(views)[0].shape
        (178, 2)
        """
        return self.fit(views, covariates=covariates, groups=groups).transform(views, covariates=covariates)

    def predict(self, views: Any, *, covariates: Any = None) -> Any:
        """Return the expected value of every view, in its own units.

        Parameters
        ----------
        views : list, dict or MuData
            New samples, with the fitted features. A view may be None, or be left out of a dict.
        covariates : table, optional
            Needed if the fit had any.

        Returns
        -------
        list
            An array of samples x features for each view. A binary view gets probabilities, and intensities the
            exponential of their expected logarithm. Counts are at the sample's depth, or at the mean depth if it
            lacks the view. Classes get a DataFrame with the probability of each. With ``views`` set, the result is
            one array.

        Examples
        --------
        >>> fit.predict({"chemistry": views["chemistry"][:5]})[1].shape
        (5, 6)
        """
        new = self._new_dataset(views, covariates)
        expected = self.model_.predict(new)
        if self.model_.columns is None:
            classes = {z: self.model_.features[z] for z, kind in enumerate(self.model_.kinds) if kind == "classes"}
            return [
                pd.DataFrame(view, new.samples, classes[z]) if z in classes else view for z, view in enumerate(expected)
            ]
        return np.hstack(expected)[:, np.argsort(np.concatenate(self.model_.columns))]

    def score(self, views: Any, y: None = None, *, covariates: Any = None) -> float:
        """Return the mean R² of predicting each view from the others.

        Parameters
        ----------
        views : list, dict or MuData
            Samples that have two or more views.
        y : None
            Ignored. An outcome is one of the views.
        covariates : table, optional
            Needed if the fit had any.

        Returns
        -------
        float
            Of the standardised features, less the covariates' effects.

        Examples
        --------
        >>> fit.score(views) > 0.2
        True
        """
        new = self._new_dataset(views, covariates)
        errors, totals = self.model_.prediction_errors(new).T
        if not totals.any():
            raise InputError("score needs samples that have two or more views")
        return float(np.mean(1 - errors[totals > 0] / totals[totals > 0]))

    def annotate(self, mdata: Any, *, covariates: Any = None) -> None:
        """Write the scores and the loadings into a MuData.

        A component's one score is the mean of its views' scores, weighted by the variance that it explains in each.
        Samples of the fit, which are known by their data, keep their scores. Others are transformed.

        Parameters
        ----------
        mdata : MuData
            It gets ``obsm["X_cospike"]``, and each modality ``varm["cospike_loadings"]``.
        covariates : table, optional
            Needed for samples that were not fitted, if the fit had any.

        Examples
        --------
        >>> from anndata import AnnData
        >>> from mudata import MuData
        >>> mdata = MuData({name: AnnData(view.rename(index=str)) for name, view in views.items()})
        >>> fit.annotate(mdata)
        >>> mdata.obsm["X_cospike"].shape
        (178, 2)
        """
        check_is_fitted(self)
        annotating.annotate(self.model_, mdata, covariates, self.check_scale)

    @available_if(lambda self: self.views is not None)
    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns of `transform`. It exists only with ``views`` set.

        Parameters
        ----------
        input_features : array of str, optional
            The fitted table's columns, which are only checked.

        Returns
        -------
        array of str
            ``name_k``, for the score of component k in each view.

        Examples
        --------
        >>> halves = cospike.MultiViewAMP(1, views={"X": slice(7), "Y": slice(7, 13)}).fit(wine.data)
        >>> halves.get_feature_names_out().tolist()
        ['X_1', 'Y_1']
        """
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
        return Settings(rank, self.prior, int(self.max_iter), float(self.tol), self.noise, self.dependence)

    def _rng(self) -> np.random.Generator:
        seed = self.random_state
        return np.random.default_rng(seed.randint(2**31) if isinstance(seed, np.random.RandomState) else seed)

    def _new_dataset(self, views: Any, covariates: Any) -> Dataset:
        check_is_fitted(self)
        new = self.model_.new_dataset(given_to(self, views), covariates)
        findings.warn_of_urgent(new.decisions)
        for text in self.model_.differences(new, self.check_scale):
            findings.warn_user(text)
        return new


def _attributes(model: FittedModel) -> dict[str, Any]:
    """The estimator's public attributes, all of which follow from its model."""
    attributes = {f"{name}_": value for name, value in vars(model.components).items()}
    attributes.update(
        n_components_=model.component_count,
        shared_=model.shared,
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
