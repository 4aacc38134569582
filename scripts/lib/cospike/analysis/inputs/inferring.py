"""What the user has not said of a study, and its values plainly show. Whatever is given outranks what is inferred."""

from collections.abc import Sequence
from dataclasses import replace

from cospike.analysis.findings import state_facts
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.missing import codes_of, refuse_coded_covariates, without_codes
from cospike.errors import InputError
from cospike.fitting.checking.misfits import Finding
from cospike.fitting.preparing.standardising import RawView, outcomes_among
from cospike.fitting.recognising.copies import find_copies, joined_groups, repeated_samples
from cospike.fitting.recognising.kinds import infer_kind
from cospike.fitting.settings import Settings


def completed(
    dataset: Dataset, kinds: Sequence[str | None], missing: list[float] | None, settings: Settings
) -> Dataset:
    """The data set that is to be fitted, with its missing cells, kinds, copies and groups settled."""
    views, features = [view for view in dataset.views if view], list(dataset.features)
    if len(views) < max(2, len(dataset.views)):
        raise InputError("fit needs two or more views, and none of them may be None")
    if all(view.kind == "classes" for view in views):
        raise InputError("beside classes, a fit needs a view of measurements")
    refuse_coded_covariates(dataset.covariates, missing)

    found = []
    codes = [codes_of(*view, missing) for view in zip(views, features, kinds)]
    for z, view in enumerate(views):
        view, features[z] = without_codes(view, features[z], codes[z])
        if missing is None:
            found += [Finding("codes" if code else "zeros", z, values=[code]) for code in codes[z]]
        if not kinds[z] and view.kind != "classes":
            view = view._replace(kind=infer_kind(view.values))
            found += [Finding(view.kind, z)] if view.kind != "continuous" else []
        views[z] = view
    dataset = replace(dataset, views=list(views), features=features, codes=codes).checked()
    if settings.noise == "correlated":
        _refuse_kinds_without_whitening(views, kinds)

    outcomes = outcomes_among([view.kind for view in views], [view.values.shape[1] for view in views])
    views = _with_copies_left_out(views, outcomes)
    found += [Finding("copies", z, features=view.left_out) for z, view in enumerate(views) if view.left_out]
    groups = dataset.groups
    if groups is None and settings.dependence == "auto":
        sets = repeated_samples([view for z, view in enumerate(views) if z not in outcomes])
        found += [Finding("identical", 0, [j for members in sets for j in sorted(members)[1:]])] if sets else []
        groups = joined_groups(sets, len(dataset.samples)) if sets else None
    decisions = state_facts(found, [view.label for view in views], dataset.samples, features)
    return replace(dataset, views=list(views), groups=groups, decisions=decisions)


def _refuse_kinds_without_whitening(views: Sequence[RawView], given: Sequence[str | None]) -> None:
    refused = [z for z, view in enumerate(views) if view.kind in ("counts", "binary") and not given[z]]
    if refused:
        label, kind, *_ = views[refused[0]]
        kinds = ["continuous" if z in refused else view.kind for z, view in enumerate(views)]
        raise InputError(
            f"noise='correlated' cannot take {label}, whose values look like the kind {kind!r}. To fit them as they "
            f"are, give --kinds {' '.join(kinds)} (in Python, kinds={kinds})"
        )


def _with_copies_left_out(views: Sequence[RawView], outcomes: Sequence[int]) -> list[RawView]:
    """A column stays in the first view that has it. An outcome keeps its own, or the copy would predict it."""
    order = sorted(range(len(views)), key=lambda z: z not in outcomes)
    views = list(views)
    for later, earlier, features in find_copies([views[z] for z in order]):
        z, view = order[later], views[order[later]]
        if z in outcomes:
            continue
        views[z] = view._replace(left_out=sorted({*view.left_out, *features.tolist()}))
        if len(views[z].left_out) == view.values.shape[1]:
            original = views[order[earlier]].label
            raise InputError(f"every column of {view.label} is a copy of one in {original}; leave one of the two out")
    return views
