"""All that a fit has learnt, with the user's names."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cospike.analysis import findings
from cospike.analysis.inputs import design, unlike
from cospike.analysis.inputs.alignment import in_fitted_order
from cospike.analysis.inputs.classes import check_class_sizes, in_fitted_classes
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.fingerprints import fingerprints_of
from cospike.analysis.inputs.given import GivenViews, view_labels
from cospike.errors import InputError
from cospike.fitting.axes.components import Components
from cospike.fitting.constants import LINK_LEVEL
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.fit import fit_views
from cospike.fitting.numerics.guards import ROUNDING
from cospike.fitting.predicting.predictor import NewSamples, Predictor
from cospike.fitting.preparing.coverage import Coverage
from cospike.fitting.settings import Settings
from cospike.model.spec import Array
from cospike.reading.named import NamedTable


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel:
    """What the report, `apply`, `annotate` and `plan` read, and what is stored."""

    settings: Settings
    view_names: list[Any] | None
    samples: pd.Index
    features: list[pd.Index | None]
    covariates: list[design.Covariate]
    covariate_values: list[Array]  # of the fitted samples
    groups: NDArray[np.intp] | None
    components: Components
    separation: Array  # components x views: the share of a component that is not mixed up with the others
    predictor: Predictor
    coverage: Coverage
    sample_noise: list[Array]
    link_pvalue: float
    iterations: Array  # for each component
    converged: Array
    facts: dict[str, str]  # what the fit noticed, by the kind of finding
    diagnostics: list[str]  # the same, with the remedies in Python
    columns: list[Array] | None = None  # each view's places in the one table that it was split from
    fingerprints: list[Array] | None = None  # of each view's samples; None before format 4
    pvalues: list[Array] | None = None  # of each view's loadings; None before format 4

    @classmethod
    def learn(cls, dataset: Dataset, settings: Settings, rng: np.random.Generator) -> Self:
        views = [view for view in dataset.views if view]
        if len(views) < max(2, len(dataset.views)):
            raise InputError("fit needs two or more views, and none of them may be None")
        for view, names in zip(views, dataset.features):
            if view.kind == "classes" and settings.is_whole:
                check_class_sizes(view, names)
        covariates = design.learn_covariates(dataset.covariates)
        flips = SignFlips(np.arange(len(dataset.samples)) if dataset.groups is None else dataset.groups, rng)
        result = fit_views(views, design.design_matrix(covariates, dataset.covariates), settings, flips)
        facts = findings.state_facts(result.findings, [view.label for view in views], dataset.samples, dataset.features)
        count = len(result.components.detected)
        return cls(
            settings=settings,
            view_names=dataset.view_names,
            samples=dataset.samples,
            features=dataset.features,
            covariates=covariates,
            covariate_values=[one.plain(dataset.covariates[one.name]) for one in covariates],
            groups=dataset.groups,
            components=result.components,
            separation=result.separation,
            pvalues=result.pvalues,
            predictor=result.predictor,
            coverage=result.coverage,
            sample_noise=result.sample_noise,
            link_pvalue=float(result.link_pvalue),
            iterations=np.full(count, result.iterations),
            converged=np.full(count, result.converged),
            facts=facts,
            diagnostics=list(findings.with_remedies(facts).values()),
            fingerprints=fingerprints_of(dataset, result.predictor.units),
        )

    @property
    def labels(self) -> list[str]:
        """What messages and tables call the views."""
        return view_labels(self.view_names, len(self.features))

    @property
    def kinds(self) -> list[str]:
        return [units.kind for units in self.predictor.units]

    @property
    def feature_counts(self) -> list[int]:
        return [len(units.spread) for units in self.predictor.units]

    @property
    def outcomes(self) -> list[int]:
        """The views that are classes or one number, beside those that were measured."""
        return self.predictor.outcomes

    @property
    def component_count(self) -> int:
        return len(self.components.detected)

    @property
    def linked(self) -> bool:
        return self.link_pvalue <= LINK_LEVEL

    @property
    def has_settled(self) -> bool:
        """Whether AMP converged for every component that was detected."""
        return bool(self.converged[self.components.detected].all())

    def feature_names(self, z: int) -> Array:
        """The names of a view's features, or their positions if they have none."""
        names = self.features[z]
        return np.arange(self.feature_counts[z]) if names is None else names.to_numpy(object)

    def new_dataset(self, given: GivenViews, covariates: Any = None) -> Dataset:
        """New samples, checked as the fitted ones were, with the views and features in the fit's order."""
        covariates = design.select_covariates([one.name for one in self.covariates], covariates)
        dataset = Dataset.build(given.in_order_of(self.view_names, len(self.features)), self.kinds, covariates)
        views = list(dataset.views)
        for z, view in enumerate(views):
            if view and view.kind == "classes":
                views[z] = in_fitted_classes(view, dataset.features[z], self.features[z])
            elif view:
                table = NamedTable(view.values, None, dataset.features[z])
                values = in_fitted_order(table, view.label, self.features[z], self.feature_counts[z])
                views[z] = view._replace(values=values)
        return replace(dataset, views=views, features=self.features)

    def fitted_dataset(self, given: GivenViews) -> Dataset:
        """The data set that was fitted, from its views. The covariates and groups are those that the model keeps."""
        found = self.new_dataset(given)
        is_same = found.samples.equals(self.samples)
        places = np.arange(len(self.samples)) if is_same else self.samples.get_indexer_for(found.samples)
        if None in found.views or not np.array_equal(np.sort(places), np.arange(len(self.samples))):
            raise InputError("this needs the views that were fitted, with the same samples")
        views = [view and view._replace(rows=places[view.rows]) for view in found.views]
        columns = {one.name: values for one, values in zip(self.covariates, self.covariate_values)}
        covariates = pd.DataFrame(columns, self.samples)
        return replace(found, samples=self.samples, views=views, covariates=covariates, groups=self.groups)

    def differences(self, new: Dataset, mark_missing: str = "replace it with NaN") -> list[str]:
        """The warnings for new samples that are unlike the fitted ones."""
        return unlike.differences(new, self.predictor.units, self.covariates, self.covariate_values, mark_missing)

    def transform(self, new: Dataset) -> list[Array]:
        """The scores of new samples in every view, samples x components."""
        return [scores[:, : self.component_count] for scores in self.predictor.scores(self._encoded(new))]

    def predict(self, new: Dataset) -> list[Array]:
        """The expected value of every view, in its own units."""
        return self.predictor.predict(self._encoded(new))

    def standardised(self, new: Dataset) -> Array:
        """The features of all measured views, side by side and in the fit's units."""
        return self.predictor.standardised(self._encoded(new))

    def prediction_errors(self, new: Dataset) -> Array:
        """For each view, the squared errors of predicting it from the others, and of predicting it by its mean."""
        return self.predictor.errors(self._encoded(new))

    def combined_scores(self, scores: list[Array] | None = None) -> Array:
        """One score for each sample and component, from the views' scores; by default those of the fitted samples.

        It is their mean, weighted by the variance that the component explains in each view. A view that correlates
        negatively with the leading one counts with its sign reversed, and one that is not linked to it not at all.
        An outcome does not count either.
        """
        components = self.components
        explained = components.explained_variance_ratio
        is_measured = ~np.isin(np.arange(len(self.features)), self.outcomes)
        leading = np.argmax(explained + components.shared * (1 + is_measured), axis=1)
        takes_part = components.shared & is_measured | (np.arange(len(self.features)) == leading[:, None])
        signs = np.sign(components.correlation[np.arange(self.component_count), leading])
        weights = takes_part * (explained + ROUNDING) * signs
        weights /= np.abs(weights).sum(axis=1, keepdims=True)
        return np.sum([view * weight for view, weight in zip(scores or components.scores, weights.T)], axis=0)

    def _encoded(self, new: Dataset) -> NewSamples:
        return NewSamples(new.views, design.design_matrix(self.covariates, new.covariates))
