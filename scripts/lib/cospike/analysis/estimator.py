"""The scikit-learn estimator."""

import logging
import warnings
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from cospike.analysis import significance
from cospike.analysis.alignment import Given, Views, align
from cospike.analysis.decomposition import Decomposition
from cospike.analysis.residual import BLOCK, Residual
from cospike.data.matrices import row_blocks
from cospike.errors import InputError
from cospike.files import FORMAT
from cospike.model.spec import Array

logger = logging.getLogger("cospike")


class MultiViewAMP(BaseEstimator):
    """Bayes-optimal recovery of correlated factors from two or more views of the same samples.

    View z is modelled as `mean_[z] + scores_[z] @ loadings_[z].T` plus Gaussian noise of standard deviation
    `noise_scale_[z]`. A component has a score of unit variance in each view, and these scores are correlated. All
    parameters are learnt. NaN marks a missing cell, and DataFrames are matched by their index.

    Parameters
    ----------
    n_components : the number of components.
    prior : "gaussian", or "sparse" if only some of the features carry each component.
    random_state : None, an int, or a NumPy generator. Seeds the start and the two tests.
    max_iter, tol : a component is fitted until its loadings change by less than `tol`, relative to their size.

    Attributes
    ----------
    loadings_, loadings_std_ : one array for each view, features x components; posterior means and deviations.
    scores_, scores_std_ : one array for each view, samples x components, in the order of `sample_names_`.
    correlation_ : components x views x views, between the true scores.
    strength_, sparsity_ : components x views; theta, and the share of features with a non-zero loading.
    accuracy_, loading_accuracy_ : components x views; the expected squared cosine with the true scores and loadings.
    detected_ : for each component, whether it stands out from noise at the 5% level.
    linked_, link_pvalue_ : the permutation test of whether the views depend on each other.
    diagnostics_ : sentences on the ways in which the data do not look like the model.
    mean_, noise_scale_, feature_names_in_ : one entry for each view.
    observed_, n_features_used_ : for each view, the share of cells that are not missing, and the features that vary.
    n_samples_, n_matched_ : the samples in each view, and those in all of them.
    sample_names_, n_iter_, converged_
    """

    def __init__(
        self,
        n_components: int = 1,
        prior: str = "gaussian",
        random_state: Any = None,
        *,
        max_iter: int = 500,
        tol: float = 1e-3,
    ) -> None:
        self.n_components = n_components
        self.prior = prior
        self.random_state = random_state
        self.max_iter = max_iter
        self.tol = tol

    def fit(self, views: Views, y: None = None) -> Self:
        """`views` is a list of arrays or DataFrames, samples x features, or a dict that names them."""
        self._check_parameters()
        samples, aligned = align(views)
        given = [view for view in aligned if view]
        if len(given) < max(2, len(aligned)):
            raise InputError("fit needs two or more views, and none of them may be None")
        residuals = [Residual(view, len(samples)) for view in given]
        self._check_sizes(residuals, given)
        self.n_samples_ = np.array([view.present.sum() for view in residuals])
        self.n_matched_ = int(np.all([view.present for view in residuals], axis=0).sum())
        logger.info(f"Matched {self.n_matched_} of {len(samples)} samples in all {len(given)} views")
        seed = self.random_state
        rng = np.random.default_rng(seed.randint(2**31) if isinstance(seed, np.random.RandomState) else seed)

        logger.info("Testing whether the views are linked")
        self.link_pvalue_ = significance.link_pvalue(residuals, rng)
        self.linked_ = self.link_pvalue_ <= significance.LEVEL
        decomposition = Decomposition(residuals, self.max_iter, self.tol)
        decomposition.fit(self.n_components, self.prior == "sparse", rng, logger.info)
        logger.info("Checking the residuals")
        self.diagnostics_ = [text for x, view in zip(residuals, given) for text in significance.misfits(x, view.label)]
        if all(decomposition.detected) and significance.has_signal(residuals, rng, significance.GLANCE):
            self.diagnostics_.append("The residuals hold more structure than noise would. Try more components.")
        self.sample_names_, self.feature_names_in_ = samples, [view.features for view in given]
        self._store(decomposition)
        if not self.converged_[self.detected_].all():
            message = f"a detected component did not settle in max_iter={self.max_iter} iterations"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def transform(self, views: Views) -> list[Array]:
        """The scores of new samples, for every view: also for one that is given as None.

        On the training samples use `scores_`, which corrects for the loadings having seen their noise.
        """
        check_is_fitted(self)
        samples, aligned = align(views)
        if len(aligned) != len(self.loadings_):
            raise InputError(
                f"the model has {len(self.loadings_)} views, not {len(aligned)}; pass None for an absent one"
            )
        components, L = self.correlation_.shape[:2]
        J, K = np.zeros((len(samples), components, L)), np.zeros((len(samples), components, L, components, L))
        for z, view in enumerate(aligned):
            if view:
                J[view.rows, :, z], K[view.rows, :, z, :, z] = self._evidence(view, z)
        size, prior = components * L, self._covariance
        system = np.eye(size) + prior @ K.reshape(-1, size, size)
        scores = np.linalg.solve(system, prior @ J.reshape(-1, size, 1)).reshape(J.shape)
        return [scores[:, :, z] for z in range(L)]

    def fit_transform(self, views: Views, y: None = None) -> list[Array]:
        return self.fit(views).transform(views)

    def predict(self, views: Views) -> list[Array]:
        """The expected value of every view without its noise: `predict([X, None])[1]` predicts Y from X."""
        scores = self.transform(views)
        return [mean + v @ w.T for mean, v, w in zip(self.mean_, scores, self.loadings_)]

    def __getstate__(self) -> dict[str, Any]:
        """Names are stored as lists, because pandas' own pickles do not outlive its versions."""
        return _convert_names({**super().__getstate__(), "_format": FORMAT}, list)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("_format") > FORMAT:
            raise InputError("this model was saved by a later version of cospike")
        super().__setstate__(_convert_names(state, pd.Index))

    def _check_parameters(self) -> None:
        for name in ("n_components", "max_iter"):
            if not isinstance(count := getattr(self, name), Integral) or count < 1:
                raise InputError(f"{name} must be a whole number, at least 1, not {count!r}")
        if not (isinstance(self.tol, Real) and self.tol > 0):
            raise InputError(f"tol must be a positive number, not {self.tol!r}")
        if self.prior not in ("gaussian", "sparse"):
            raise InputError(f"prior must be 'gaussian' or 'sparse', not {self.prior!r}")

    def _check_sizes(self, residuals: list[Residual], given: list[Given]) -> None:
        for residual, view in zip(residuals, given):
            shared = max((residual.present & other.present).sum() for other in residuals if other is not residual)
            if shared < 3:
                raise InputError(f"{view.label} shares {shared} samples with the other views; it needs at least 3")
            if self.n_components > (most := min(residual.present.sum() - 2, residual.shape[1])):
                raise InputError(f"n_components={self.n_components} is too many: {view.label} allows at most {most}")

    def _store(self, decomposition: Decomposition) -> None:
        views, parts = decomposition.views, decomposition.components
        self.detected_ = np.array(decomposition.detected)
        self.n_iter_ = np.array([part.iterations for part in parts])
        self.converged_ = np.array([part.converged for part in parts])
        self.strength_ = np.array([part.model.amplitude for part in parts])
        self.sparsity_ = np.array([[getattr(prior, "rho", 1.0) for prior in part.model.priors] for part in parts])
        self.mean_ = [view.mean for view in views]
        self.n_features_used_ = np.array([view.shape[1] for view in views])
        self.observed_ = np.array([view.count.mean() / view.present.sum() for view in views])

        def on_all_features(view: Residual, values: Array) -> Array:
            full = np.zeros((len(view.kept), *values.shape[1:]))
            full[view.kept] = values
            return full

        def stacked(field: str, z: int) -> Array:
            columns = (getattr(part.state, field) for part in parts)
            return np.column_stack([x[z] if isinstance(x, list) else x[:, z] for x in columns])

        w, var_w, v, var_v = ([stacked(f, z) for z in range(len(views))] for f in ("w", "var_w", "v", "var_v"))
        correlation = np.array([part.model.latent.correlation for part in parts])
        signs = np.transpose([_signs(part.state.w, C) for part, C in zip(parts, correlation)])
        units = [(view.scale / np.sqrt(view.shape[1]))[:, None] for view in views]
        self.noise_scale_ = [on_all_features(view, view.scale) for view in views]
        self.loadings_ = [on_all_features(view, x * unit * s) for view, x, unit, s in zip(views, w, units, signs)]
        self.loadings_std_ = [on_all_features(view, np.sqrt(x) * unit) for view, x, unit in zip(views, var_w, units)]
        self.scores_, self.scores_std_ = [x * s for x, s in zip(v, signs)], [np.sqrt(x) for x in var_v]
        self.correlation_ = correlation * signs.T[:, :, None] * signs.T[:, None, :]
        self._covariance = _joint_covariance(self.scores_, self.correlation_)

        def accuracy(means: list[Array], variances: list[Array]) -> Array:
            shares = [(m**2).sum(axis=0) / (m**2 + s).sum(axis=0) for m, s in zip(means, variances)]
            return np.transpose(shares) * self.detected_[:, None]

        self.accuracy_, self.loading_accuracy_ = accuracy(v, var_v), accuracy(w, var_w)

    def _evidence(self, view: Given, z: int) -> tuple[Array, Array]:
        """J (samples x components) and K (samples x components x components) from one view of new samples."""
        columns = self._columns(view, z)
        noise = np.where(self.noise_scale_[z] > 0, self.noise_scale_[z], np.inf)
        w = self.loadings_[z] / noise[:, None]
        products = np.einsum("ik,il->ikl", w, w).reshape(len(w), -1)
        J, K = [], []
        for rows in row_blocks(view.values.shape, BLOCK):
            block = (view.values[rows][:, columns] - self.mean_[z]) / noise
            J.append(np.nan_to_num(block) @ w)
            K.append(~np.isnan(block) @ products)
        return np.vstack(J), np.vstack(K).reshape(-1, w.shape[1], w.shape[1])

    def _columns(self, view: Given, z: int) -> Any:
        """Where the fitted features are in `view`: by name if both have names."""
        names, count = self.feature_names_in_[z], len(self.mean_[z])
        if names is None or view.features is None or names.equals(view.features):
            if view.values.shape[1] != count:
                raise InputError(f"{view.label} has {view.values.shape[1]} features, but was fitted with {count}")
            return slice(None)
        if view.features.has_duplicates or names.has_duplicates:
            raise InputError(f"{view.label}: with repeated feature names, the columns must be in the fitted order")
        if len(absent := names.difference(view.features, sort=False)):
            raise InputError(f"{view.label} lacks the feature {absent[0]!r}; add it as NaN if it was not measured")
        return view.features.get_indexer(names)


def _convert_names(state: dict[str, Any], convert: Any) -> dict[str, Any]:
    if "sample_names_" in state:
        state["sample_names_"] = convert(state["sample_names_"])
        state["feature_names_in_"] = [None if names is None else convert(names) for names in state["feature_names_in_"]]
    return state


def _joint_covariance(scores: list[Array], correlation: Array) -> Array:
    """Of all scores, component by component. In real data a factor of one view also tells of the other's others."""
    v = np.stack(scores, axis=2).reshape(len(scores[0]), -1)
    within = block_diag(*np.ones_like(correlation)) == 1
    values, vectors = np.linalg.eigh(np.where(within, block_diag(*correlation), v.T @ v / len(v)))
    return vectors * values.clip(0) @ vectors.T


def _signs(loadings: list[Array], correlation: Array) -> Array:
    """The data leave each view's sign free, and with it the sign of its correlations.

    The first view's largest loading, relative to its noise, is made positive. Another view is made to correlate
    positively with the first, unless its loadings clearly lean to one side: then that side is made positive.
    """
    first = loadings[0][np.abs(loadings[0]).argmax()]
    leads = [w.sum() if abs(w.sum()) > 4 * np.linalg.norm(w) else first * c for w, c in zip(loadings, correlation[0])]
    return np.where(np.array([first, *leads[1:]]) < 0, -1, 1)
