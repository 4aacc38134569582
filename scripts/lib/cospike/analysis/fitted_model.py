"""All that a fit has learnt, with the user's names."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cospike.analysis import findings
from cospike.analysis.inputs import design, unlike
from cospike.analysis.inputs.alignment import in_fitted_order
from cospike.analysis.inputs.classes import check_class_sizes, in_fitted_classes
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.fingerprints import fingerprints_of, is_plainly_new, rows_seen
from cospike.analysis.inputs.given import GivenViews, view_labels
from cospike.analysis.inputs.missing import is_no_value_of, refuse_coded_covariates, without_codes
from cospike.errors import InputError
from cospike.fitting import results
from cospike.fitting.axes.components import Components
from cospike.fitting.checking.misfits import Finding
from cospike.fitting.checking.new_samples import new_codes
from cospike.fitting.constants import FEWEST_TELLING_VALUES, LINK_LEVEL
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.fit import Fit, fit_views
from cospike.fitting.numerics.algebra import ROUNDING
from cospike.fitting.predicting.predictor import NewSamples, Predictor, SeenRows
from cospike.fitting.preparing.standardising import RawView
from cospike.fitting.preparing.working_view import Coverage
from cospike.fitting.settings import Settings
from cospike.model.spec import Array
from cospike.reading.named import NamedTable


def fit_dataset(dataset: Dataset, settings: Settings, rng: np.random.Generator) -> Fit:
    views = [view for view in dataset.views if view]
    if len(views) < len(dataset.views):
        raise InputError("none of these samples has one of the views")
    covariates = design.design_matrix(design.learn_covariates(dataset.covariates), dataset.covariates)
    flips = SignFlips(np.arange(len(dataset.samples)) if dataset.groups is None else dataset.groups, rng)
    return fit_views(views, covariates, settings, flips)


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
    fields: list[Array] | None = None  # beside an outcome: what each view tells of a sample that it had not fitted
    codes: Sequence[Sequence[float]] = ()  # for each view, the numbers that mean missing
    missing: list[float] | None = None  # the numbers that the user named; without any, codes are inferred
    reading: dict[str, Any] = field(default_factory=dict)  # the command's options that hold for new files too

    @classmethod
    def learn(cls, dataset: Dataset, settings: Settings, rng: np.random.Generator) -> Self:
        """A fit with all that follows from it."""
        for view, names in zip(dataset.views, dataset.features):
            if view and view.kind == "classes":
                check_class_sizes(view, names)
        fit = fit_dataset(dataset, settings, rng)
        description = results.describe(fit)
        pvalues, found = results.pvalues_of(fit, description), results.findings_of(fit, description.components)
        labels = [view.label for view in fit.raw]
        facts = dataset.decisions | findings.state_facts(found, labels, dataset.samples, dataset.features)
        model = cls.of(dataset, fit, description, for_any=True)
        return replace(model, pvalues=pvalues, facts=facts, diagnostics=list(findings.with_remedies(facts).values()))

    @classmethod
    def of(cls, dataset: Dataset, fit: Fit, description: results.Description, for_any: bool) -> Self:
        """A model that predicts, and has no p-values and no diagnostics. `for_any` is that of `predictor_of`."""
        components, factors, _ = description
        predictor, count = results.predictor_of(fit, factors, for_any), len(components.detected)
        covariates = design.learn_covariates(dataset.covariates)
        return cls(
            settings=fit.settings,
            view_names=dataset.view_names,
            samples=dataset.samples,
            features=dataset.features,
            covariates=covariates,
            covariate_values=[one.plain(dataset.covariates[one.name]) for one in covariates],
            groups=dataset.groups,
            components=components,
            separation=factors.separation,
            predictor=predictor,
            coverage=Coverage.of(fit.views),
            sample_noise=[own.sample_noise for own in fit.own],
            link_pvalue=float(fit.links.pvalue),
            iterations=np.full(count, fit.posterior.iterations),
            converged=np.full(count, fit.posterior.converged),
            facts={},
            diagnostics=[],
            fingerprints=fingerprints_of(dataset, predictor.units),
            fields=factors.fields if fit.outcomes else None,
            codes=dataset.codes,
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
    def sample_count(self) -> int:
        """A model that was loaded without its samples knows how many its largest view had."""
        return len(self.samples) or int(self.coverage.samples.max())

    @property
    def linked(self) -> bool:
        return self.link_pvalue <= LINK_LEVEL

    @property
    def shared(self) -> Array:
        """Components x views. Where a drift explains the link, the views keep their parts but share none."""
        return self.components.shared & self.linked

    @property
    def has_settled(self) -> bool:
        """Whether AMP converged for every component that was detected."""
        return bool(self.converged[self.components.detected].all())

    def require_samples(self) -> None:
        if not len(self.samples):
            raise InputError("this model was loaded without its fitted samples; for those, load the fit's whole folder")

    def feature_names(self, z: int) -> Array:
        """The names of a view's features, or their positions if they have none."""
        names = self.features[z]
        return np.arange(self.feature_counts[z]) if names is None else names.to_numpy(object)

    def new_dataset(self, given: GivenViews, covariates: Any = None) -> Dataset:
        """New samples, checked as the fitted ones were. A number that plainly means missing does so here too."""
        dataset = self._matched(given, covariates)
        views, found = list(dataset.views), []
        for z, view in enumerate(views):
            if view and self.missing is None and (codes := new_codes(view.values, self.predictor.units[z])):
                views[z], _ = without_codes(view, None, codes)
                found += [Finding("codes" if code else "zeros", z, values=[code]) for code in codes]
        refuse_coded_covariates(dataset.covariates, self.missing)
        decisions = findings.state_facts(found, self.labels, dataset.samples, self.features)
        return replace(dataset, views=views, decisions=decisions).checked()

    def fitted_dataset(self, given: GivenViews) -> Dataset:
        """The data set that was fitted, from its views. The covariates and groups are those that the model keeps."""
        self.require_samples()
        found = self._matched(given, None).checked()
        is_same = found.samples.equals(self.samples)
        places = np.arange(len(self.samples)) if is_same else self.samples.get_indexer_for(found.samples)
        if None in found.views or not np.array_equal(np.sort(places), np.arange(len(self.samples))):
            raise InputError("this needs the views that were fitted, with the same samples")
        views: list[RawView | None] = []
        for view, units in zip(filter(None, found.views), self.predictor.units):
            left_out = np.flatnonzero(units.own_spread == 0).tolist()
            views.append(view._replace(rows=places[view.rows], left_out=left_out))
        columns = {one.name: values for one, values in zip(self.covariates, self.covariate_values)}
        covariates = pd.DataFrame(columns, self.samples)
        return replace(found, samples=self.samples, views=views, covariates=covariates, groups=self.groups)

    def _matched(self, given: GivenViews, covariates: Any) -> Dataset:
        """With the views and features in the fit's order, and with the fit's codes as missing cells."""
        covariates = design.select_covariates([one.name for one in self.covariates], covariates)
        dataset = Dataset.build(given.in_order_of(self.view_names, len(self.features)), self.kinds, covariates)
        views = list(dataset.views)
        for z, view in enumerate(views):
            if not view:
                continue
            view, features = without_codes(view, dataset.features[z], self.codes[z])
            if view.kind == "classes":
                views[z] = in_fitted_classes(view, features, self.features[z])
            else:
                table = NamedTable(view.values, None, features)
                values = in_fitted_order(table, view.label, self.features[z], self.feature_counts[z])
                views[z] = view._replace(values=values)
        return replace(dataset, views=views, features=self.features)

    def differences(self, new: Dataset, check_scale: bool) -> list[str]:
        """The warnings for new samples that are unlike the fitted ones. Those on a grossly other scale are refused."""
        if check_scale:
            unlike.refuse_other_scale(new, self.predictor.units, self.covariates)
        return unlike.differences(new, self.predictor.units, self.covariates)

    def transform(self, new: Dataset) -> list[Array]:
        """The scores of new samples in every view, samples x components."""
        encoded = self._encoded(new)
        if self.fields and self.fingerprints:
            encoded = encoded._replace(seen=list(map(SeenRows, self.seen_rows(new), self.fields)))
        return [scores[:, : self.component_count] for scores in self.predictor.scores(encoded)]

    def seen_rows(self, new: Dataset) -> list[NDArray[np.intp]]:
        """For each view and new sample, the fitted sample that has the same values there, or -1."""
        assert self.fingerprints
        return list(map(rows_seen, fingerprints_of(new, self.predictor.units), self.fingerprints))

    def was_fitted(self, new: Dataset) -> NDArray[np.bool_] | None:
        """Which of these samples the fit has seen; None if the model has none of its samples.

        A sample is known by its values in a wide view, or else by its name. But a name counts for nothing if the
        values show that it is another sample's.
        """
        if not len(self.samples):
            return None
        has_fitted_name = new.samples.astype(str).isin(self.samples.astype(str))
        if not self.fingerprints:
            return has_fitted_name
        is_known, is_other = np.zeros((2, len(new.samples)), bool)
        for z, (view, places) in enumerate(zip(new.views, self.seen_rows(new))):
            if view and z not in self.outcomes:
                is_known |= (places >= 0) & (self.feature_counts[z] >= FEWEST_TELLING_VALUES)
                is_other[view.rows] |= is_plainly_new(view, places[view.rows])
        return is_known | (has_fitted_name & ~is_other)

    def predict(self, new: Dataset) -> list[Array]:
        """The expected value of every view, in its own units."""
        return self.predictor.predict(self._encoded(new))

    def standardised(self, new: Dataset) -> Array:
        """The features of all measured views, side by side and in the fit's units."""
        return self.predictor.standardised(self._encoded(new))

    def prediction_errors(self, new: Dataset) -> Array:
        """For each view, the squared errors of predicting it from the others, and of predicting it by its mean."""
        return self.predictor.errors(self._encoded(new))

    def with_missing(self, numbers: list[float]) -> Self:
        """The model for new samples in which these numbers mean missing too. Counts and binary values keep theirs."""
        codes = [
            [*known, *(number for number in numbers if is_no_value_of(kind, number))]
            for known, kind in zip(self.codes, self.kinds)
        ]
        return replace(self, codes=codes, missing=[*(self.missing or ()), *numbers])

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
