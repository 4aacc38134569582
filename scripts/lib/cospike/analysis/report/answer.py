"""What the views share, how much, and whether to believe it: in a few sentences."""

from typing import Any

import numpy as np

from cospike.analysis.findings import in_prose

PREDICTABLE = 0.01
"""A smaller held-out R^2 is called none."""
CLEARLY_PREDICTABLE = 0.02
"""Beside a larger one, the views are not said to be unrelated, whatever the test finds."""
MOSTLY = 0.5
"""A batch accounts for a component if it explains this share of what the score can tell."""


def answer(summary: dict[str, Any]) -> list[str]:
    """The outcomes come first. What the components explain of them is known only from held-out samples."""
    sentences = [sentence for outcome in summary["outcomes"] for sentence in _about_outcome(outcome)]
    measured = _without_outcome_views(summary)
    if summary["drifts_together"]:
        sentences.append("The views change together along the samples' order, as independent drifts also would.")
    elif len(measured["views"]) > 1:
        sentences += [_what_is_shared(measured), _whether_to_believe_it(measured)]
    return sentences


def _about_outcome(outcome: dict[str, Any]) -> list[str]:
    name, numbers, ours, plain = (outcome[key] for key in ("name", "components", "held_out", "baseline"))
    if numbers:
        shares = f"{name} shares component{'s' if numbers[1:] else ''} {in_prose(list(map(str, numbers)))}."
    else:
        shares = f"No component is shown to be shared with {name}."
    if ours is None:
        return [shares, f"There are too few samples to predict {name} for held-out ones."]
    if "r2" in ours:
        rival = f"; ridge regression on all features reaches {plain['r2']:.2f}" if plain else ""
        return [shares, f"On held-out samples, it is predicted with an R² of {ours['r2']:.2f}{rival}."]
    rival = f", and logistic regression on all features {plain['balanced_accuracy']:.2f}" if plain else ""
    accuracy = f"a balanced accuracy of {ours['balanced_accuracy']:.2f}, where guessing gives {ours['chance']:.2f}"
    return [shares, f"On held-out samples, it is predicted with {accuracy}{rival}."]


def _without_outcome_views(summary: dict[str, Any]) -> dict[str, Any]:
    outcomes = {outcome["view"] for outcome in summary["outcomes"]}

    def measured(by_view: list[Any]) -> list[Any]:
        return [entry for z, entry in enumerate(by_view) if z not in outcomes]

    def component(one: dict[str, Any]) -> dict[str, Any]:
        shared = np.logical_and(measured(one["shared"]), sum(measured(one["shared"])) > 1)
        return one | {"shared": shared, "explained_variance_ratio": measured(one["explained_variance_ratio"])}

    if not outcomes:
        return summary
    components = list(map(component, summary["components"]))
    validation = {"r2": measured(summary["cross_validation"]["r2"])}
    linked = any(one["shared"].any() for one in components)
    return summary | {
        "views": measured(summary["views"]),
        "components": components,
        "cross_validation": validation,
        "linked": linked,
    }


def link_verdict(summary: dict[str, Any]) -> str:
    """What the test of a link says."""
    pvalue = f"p = {summary['link_pvalue']:.3f}"
    if summary["drifts_together"]:
        return f"Beyond their drift along the samples' order, the views are not shown to be linked ({pvalue})."
    if batches := _batches_behind_all_that_is_shared(summary):
        return f"The views are linked ({pvalue}), but all that they share follows {batches}."
    has_unshared_outcome = any(not outcome["components"] for outcome in summary["outcomes"])
    if summary["linked"] and has_unshared_outcome and len(summary["views"]) > 2:
        return f"Some of the views are linked ({pvalue}), which says nothing of the outcome."
    if summary["linked"]:
        return f"The views are linked ({pvalue})."
    if _is_clearly_predictable(summary):
        return f"The held-out R² suggests a link, which the test cannot confirm with these samples ({pvalue})."
    return f"The views are not shown to be linked ({pvalue})."


def _batches_behind_all_that_is_shared(summary: dict[str, Any]) -> str:
    """Those labels in words, or nothing if some shared component is more than a batch."""
    batches = [label for label in summary["labels"] if label["is_batch"]]
    tests = [(repr(label["name"]), one) for label in batches for one in label["components"] if one["follows"]]
    names: list[str] = []
    for number, component in enumerate(summary["components"], start=1):
        if any(component["shared"]):
            enough = MOSTLY * max(component["accuracy"])
            behind = [name for name, one in tests if one["component"] == number and one["r2"] >= enough]
            if not behind:
                return ""
            names += behind
    return in_prose(list(dict.fromkeys(names)))


def _is_clearly_predictable(summary: dict[str, Any]) -> bool:
    return any(r2 is not None and r2 >= CLEARLY_PREDICTABLE for r2 in summary["cross_validation"]["r2"])


def percent(share: float) -> str:
    return f"{share:.0%}" if abs(share) >= 0.095 else f"{share:.1%}" if abs(share) >= 0.0005 else "<0.1%"


def _what_is_shared(summary: dict[str, Any]) -> str:
    names = [view["name"] for view in summary["views"]]
    shared = [component for component in summary["components"] if any(component["shared"])]
    if not shared:
        found = sum(component["detected"] for component in summary["components"])
        if summary["linked"]:
            return "The views depend on each other, but none of the fitted components is clearly shared."
        if _is_clearly_predictable(summary):
            return "The views may depend on each other, but no component is clearly shared."
        verdict = "The views share no component, as far as these samples show"
        rest = f"each of the {found} that were found belongs to one view" if found else "nothing stands out from noise"
        return f"{verdict}: {rest}." if found != 1 else f"{verdict}."
    explained = np.sum([np.multiply(one["shared"], one["explained_variance_ratio"]) for one in shared], axis=0)
    shares = {name: share for name, share in zip(names, explained) if share}
    who = "The views" if len(shares) == len(names) > 2 else in_prose(list(shares))
    count = "1 component, which explains" if len(shared) == 1 else f"{len(shared)} components, which explain"
    amount = f"{count} {_shares(shares, len(names))}"
    if batches := _batches_behind_all_that_is_shared(summary):
        return f"All that is shared follows {batches}, and may be no more than a batch effect: {amount}."
    return f"{who} share {amount}."


def _whether_to_believe_it(summary: dict[str, Any]) -> str:
    scores = zip(summary["views"], summary["cross_validation"]["r2"])
    known = {view["name"]: r2 for view, r2 in scores if r2 is not None}
    good = {name: r2 for name, r2 in known.items() if r2 >= PREDICTABLE}
    others = "the other view" if len(summary["views"]) == 2 else "the other views"
    if not known:
        return "There are too few samples to check this on held-out ones."
    if not good:
        return f"On held-out samples, no view is predicted from {others} noticeably better than by its mean."
    poor = [name for name, r2 in known.items() if r2 < PREDICTABLE]
    exception = f", but not {in_prose(poor)}" if poor else ""
    return f"On held-out samples, {_shares(good, len(summary['views']))} can be predicted from {others}{exception}."


def _shares(shares: dict[str, float], views: int) -> str:
    """Of many views, only the range."""
    if len(shares) == views > 3:
        return f"{percent(min(shares.values()))} to {percent(max(shares.values()))} of each view"
    return in_prose([f"{percent(share)} of {name}" for name, share in shares.items()])
