"""The components that a reader should look at first."""

from typing import Any

MOST_LEADING, MOST_FOR_LABELS = 6, 6
RECURS = 0.3
"""The least stability of a component that is said to recur."""


def leading(summary: dict[str, Any]) -> list[int]:
    """The components that are strong and recur, the first shared one, and the best for each label.

    They are counted from 0, and ordered by variance times stability. Those that live in a handful of samples come last.
    Those that an outcome shares come before all others.
    """
    components = summary["components"]

    def stability(k: int) -> float:
        return 1.0 if components[k]["stability"] is None else components[k]["stability"]

    def weight(k: int) -> tuple[bool, float]:
        return not components[k]["in_few_samples"], sum(components[k]["explained_variance_ratio"]) * stability(k)

    ranked = sorted((k for k, one in enumerate(components) if one["detected"]), key=weight, reverse=True)
    strong = [k for k in ranked if stability(k) >= RECURS][:MOST_LEADING] or ranked[:1]
    strong += [k for k in ranked if any(components[k]["shared"])][:1]
    best = sorted((one for label in summary["labels"] for one in best_for(label)), key=lambda one: -one["r2"])
    for_labels = [k for k in dict.fromkeys(one["component"] - 1 for one in best) if k not in strong]
    with_outcome = [number - 1 for outcome in summary["outcomes"] for number in outcome["components"][:MOST_LEADING]]
    others = [k for k in ranked if k in strong or k in for_labels[:MOST_FOR_LABELS]]
    return list(dict.fromkeys(with_outcome + others))


def best_for(label: dict[str, Any]) -> list[dict[str, Any]]:
    """The component that follows each of the label's groups best, or the label as a whole."""
    following = [one for one in label["components"] if one["follows"]]
    return label["groups"] or sorted(following, key=lambda one: -one["r2"])[:1]
