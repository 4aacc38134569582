"""What a fit has noticed, in words. Each finding is said once, for all views that it concerns."""

import inspect
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from cospike.fitting.checking.misfits import Finding
from cospike.fitting.constants import FEWEST_GROUPS


class Wording(NamedTuple):
    """How one kind of finding is told."""

    fact: str
    in_python: str  # the remedy
    on_the_command_line: str
    is_urgent: bool = False  # so that it is also raised as a warning


WORDINGS = {
    "left out": Wording(
        "In {views}, {samples}: over 10 times the size of the rest, so left out there.",
        "Check the values.",
        "Check the values.",
        is_urgent=True,
    ),
    "codes": Wording(
        "In {views}, cells of {values} lie apart from all measurements, and were taken as missing.",
        "If they are measurements, give missing=[].",
        "If they are measurements, give --missing none.",
        is_urgent=True,
    ),
    "zeros": Wording(
        "The zeros in {views} lie far below all other values, and were taken as missing.",
        "If they are measurements, give missing=[].",
        "If they are measurements, give --missing none.",
        is_urgent=True,
    ),
    "counts": Wording(
        "The values of {views} were taken as counts, so each sample's depth is taken out.",
        "If they are none, give their kind as 'continuous' in kinds=.",
        "If they are none, give their kind as continuous in --kinds.",
        is_urgent=True,
    ),
    "intensities": Wording(
        "The values of {views} were taken as raw intensities, so their logarithm is fitted, and a zero is missing.",
        "If they are none, give their kind as 'continuous' in kinds=.",
        "If they are none, give their kind as continuous in --kinds.",
        is_urgent=True,
    ),
    "binary": Wording(
        "The values of {views} were taken as binary, so they are predicted as probabilities.",
        "If they are not, give their kind as 'continuous' in kinds=.",
        "If they are not, give their kind as continuous in --kinds.",
    ),
    "identical": Wording(
        "Some rows are identical to earlier ones, and were taken as one group with those: {samples}.",
        "If they are independent, give dependence='none'.",
        "If they are independent, give --dependence none.",
        is_urgent=True,
    ),
    "copies": Wording(
        "These columns are copies of columns in another view, and were fitted only there: {features}.",
        "To choose the view, leave them out of the other.",
        "To choose the view, leave them out of the other file.",
        is_urgent=True,
    ),
    "proportions": Wording(
        "The values of {views} look like proportions, and are no counts: they do not tell a sample's depth.",
        "Give the raw counts. Or else take log(value + half the smallest positive one), and fit that as continuous.",
        "Give the raw counts. Or else take log(value + half the smallest positive one), and fit that as continuous.",
        is_urgent=True,
    ),
    "censored": Wording(
        "In {views}, which cells are missing depends on their values, as below a detection limit. "
        "That bends each factor, and can split one into several.",
        "Trust only the leading components, or drop the features that are often missing.",
        "Trust only the leading components, or drop the features that are often missing with --ignore.",
        is_urgent=True,
    ),
    "few groups": Wording(
        f"With fewer than {FEWEST_GROUPS} groups, no link between the views can be shown.",
        "If the groups are batches, give them as covariates=.",
        "If the groups are batches, give them as --covariates.",
        is_urgent=True,
    ),
    "drift": Wording(
        "In {views}, neighbouring samples are alike, as in time or space. The views change together along the "
        "samples' order, as independent drifts also would, so no component counts as shared.",
        "If the order means nothing, give dependence='none'.",
        "If the order means nothing, give --dependence none.",
        is_urgent=True,
    ),
    "neighbours": Wording(
        "In {views}, neighbouring samples are alike, as in time or space. The test of the link allows for that, but "
        "the held-out R² and the tests of single components and features do not.",
        "For those, give stretches of neighbours as groups=. If the order means nothing, give dependence='none'.",
        "For those, give stretches of neighbours as --groups. If the order means nothing, give --dependence none.",
        is_urgent=True,
    ),
    "rare group": Wording(
        "The same few samples stand out together in {views}, and may be a rare type that they share: {samples}.",
        "So few samples cannot pass the test for a shared component. Check what they have in common.",
        "So few samples cannot pass the test for a shared component. Check what they have in common.",
    ),
    "dominant": Wording(
        "In {views}, a component is mostly the doing of {samples}.",
        "Check for outliers, or transform the view.",
        "If they are outliers, use --ignore.",
    ),
    "noisy samples": Wording(
        "Some samples of {views} are much noisier than others, and count for less: {samples}.",
        "See sample_noise_.",
        "To leave them out, use --ignore.",
    ),
    "correlated noise": Wording(
        "The noise in {views} is correlated between features, so the stated accuracies and correlations are rough.",
        "Judge components by their stability in a report. For spectra and the like, see noise='correlated'.",
        "Judge components by their stability. For spectra and the like, see --noise correlated.",
    ),
    "not whitened": Wording(
        "The noise in {views} is still correlated after whitening, as it involves too many features. The fit may be "
        "less accurate than it states, and than one without whitening.",
        "Compare it with noise='independent'.",
        "Compare it with --noise independent.",
    ),
    "crowded": Wording(
        "In {views}, the factors are too many for the features to show the noise's correlations clearly. The weaker "
        "components may be noise.",
        "Judge components by their stability in a report.",
        "Judge components by their stability.",
    ),
    "no noise": Wording(
        "The components leave no noise in {views}.",
        "Some features may be copies of each other.",
        "Some features may be copies of each other.",
    ),
    "heavy tails": Wording(
        "The noise in {views} has heavy tails, so the stated accuracies are rough.",
        "If the values are raw, see the kinds 'intensities' and 'counts'. Of proportions, take the logarithm.",
        "If the values are raw, use --kinds with intensities or counts. Of proportions, take the logarithm.",
    ),
}
DECISIONS = ("codes", "zeros", "counts", "intensities", "binary", "identical", "copies")
"""The kinds of finding that say what was done before the fit. All others are warnings."""
UNSETTLED = "The fit did not settle, so its weaker components and their stated accuracies are rough."
SYMPTOMS_OF_PROPORTIONS = ("heavy tails", "noisy samples")
MOST_NAMED, MOST_NAMED_MEMBERS = 5, 25
"""Of the samples, features or rare groups in one finding, and of the members of a rare group."""


def state_facts(
    findings: Sequence[Finding], labels: Sequence[str], samples: pd.Index, features: Sequence[pd.Index | None]
) -> dict[str, str]:
    """A sentence for each kind of finding, without its remedy."""
    misread = {finding.view for finding in findings if finding.kind == "proportions"}
    told = [one for one in findings if one.view not in misread or one.kind not in SYMPTOMS_OF_PROPORTIONS]

    def columns(finding: Finding) -> str:
        names, places = features[finding.view], list(finding.features)
        return f"{some_of(places if names is None else names[places].tolist(), MOST_NAMED)} in {labels[finding.view]}"

    def sentence(kind: str, found: list[Finding], most_samples: int = MOST_NAMED) -> str:
        names = samples[sorted({j for one in found for j in one.samples})].tolist()
        return WORDINGS[kind].fact.format(
            views=in_prose([labels[z] for z in sorted({one.view for one in found})]),
            samples=f"{'samples' if len(names) > 1 else 'sample'} {some_of(names, most_samples)}",
            features="; ".join(map(columns, found)),
            values=in_prose([f"{value:g}" for value in sorted({value for one in found for value in one.values})]),
        )

    sentences = {}
    for kind in WORDINGS:
        found = [finding for finding in told if finding.kind == kind]
        if found and kind == "rare group":
            groups = list(dict.fromkeys(tuple(one.samples) for one in found))[:MOST_NAMED]
            by_group = ([one for one in found if tuple(one.samples) == members] for members in groups)
            sentences[kind] = " ".join(sentence(kind, same, MOST_NAMED_MEMBERS) for same in by_group)
        elif found:
            sentences[kind] = sentence(kind, found)
    return sentences


def some_of(names: list[Any], most: int) -> str:
    more = [f"{len(names) - most} more"] if len(names) > most else []
    return in_prose([*map(repr, names[:most]), *more])


def with_remedies(sentences: dict[str, str], on_the_command_line: bool = False) -> dict[str, str]:
    remedies = {
        kind: one.on_the_command_line if on_the_command_line else one.in_python for kind, one in WORDINGS.items()
    }
    return {kind: f"{fact} {remedies[kind]}" for kind, fact in sentences.items()}


def warnings_among(sentences: dict[str, str]) -> dict[str, str]:
    return {kind: text for kind, text in sentences.items() if kind not in DECISIONS}


def warn_of_urgent(sentences: dict[str, str]) -> None:
    for kind, text in with_remedies(sentences).items():
        if WORDINGS[kind].is_urgent:
            warn_user(text)


def in_prose(words: Sequence[str]) -> str:
    """The words as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def warn_user(text: str, category: type[Warning] = UserWarning) -> None:
    """Raise a warning that points at the line which called cospike."""
    modules = (frame.frame.f_globals.get("__name__", "") for frame in inspect.stack(context=0))
    depth = next((k for k, module in enumerate(modules) if not module.startswith("cospike.")), 0)
    warnings.warn(text, category, stacklevel=depth + 1)
