"""`report.html`: one page that needs no other file."""

import base64
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.report.answer import link_verdict, percent
from cospike.analysis.report.associations import is_groups
from cospike.analysis.report.leading import MOST_FOR_LABELS, RECURS, leading
from cospike.fitting.numerics.guards import nonzero
from cospike.model.spec import Array
from cospike.plotting import style, user_data

TOP_LOADINGS = 8


def render_page(model: FittedModel, summary: dict[str, Any], labels: pd.DataFrame | None) -> str:
    shares = [_shares_of_features(model, z) for z in range(len(model.features))]
    components = [_component(model, summary, shares, k) for k in range(model.component_count)]
    first = leading(summary)
    for k in first:
        components[k]["image"] = _scores_plot(model, summary, labels, components[k])
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"percent": percent}
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.render(
        summary,
        leading=[components[k] for k in first],
        rest=[component for k, component in enumerate(components) if k not in first and component["detected"]],
        undetected=[component["number"] for component in components if not component["detected"]],
        recurs=RECURS,
        largest_share=model.components.explained_variance_ratio.max(initial=1e-9),
        link_verdict=link_verdict(summary),
        label_plots=_label_plots(model, summary, labels),
    )


def _component(model: FittedModel, summary: dict[str, Any], shares: list[Array], k: int) -> dict[str, Any]:
    parts = [
        z
        for z in np.argsort(-model.components.explained_variance_ratio[k]).tolist()
        if model.components.accuracy[k, z] > 0
    ]
    tests = [(label["name"], one) for label in summary["labels"] for one in label["components"]]
    following = [(name, one["r2"]) for name, one in tests if one["component"] == k + 1 and one["follows"]]
    return summary["components"][k] | {
        "number": k + 1,
        "parts": parts,
        "top": {z: _top_loadings(model, z, k, shares[z][:, k]) for z in parts},
        "follows": sorted(following, key=lambda pair: -pair[1]),
        "alike": [m for members in summary["indistinct"] if k + 1 in members for m in members if m != k + 1],
    }


def _shares_of_features(model: FittedModel, z: int) -> Array:
    """Features x components: the share of each feature's variance that the component explains."""
    squares = np.square(model.components.loadings[z])
    modelled = squares.sum(axis=1) + model.components.noise_scale[z] ** 2  # which leaves out the background
    return squares / nonzero(np.maximum(modelled, model.predictor.units[z].own_spread ** 2))[:, None]


def _top_loadings(model: FittedModel, z: int, k: int, shares: Array) -> list[dict[str, Any]]:
    features = model.feature_names(z)
    return [
        {
            "feature": features[i],
            "loading": model.components.loadings[z][i, k],
            "sd": model.components.loadings_std[z][i, k],
            "share": shares[i],
        }
        for i in np.argsort(-shares, kind="stable")[:TOP_LOADINGS]
    ]


def _scores_plot(
    model: FittedModel, summary: dict[str, Any], labels: pd.DataFrame | None, component: dict[str, Any]
) -> str:
    """In the two views where the component explains most, and coloured by the label that it follows best."""
    views = component["parts"][:2]
    names = [summary["views"][z]["name"] for z in views]
    columns = [model.components.scores[z][:, component["number"] - 1] for z in views]
    label = labels[component["follows"][0][0]] if labels is not None and component["follows"] else None
    return _embedded(partial(user_data.scores, names, columns, _colouring(label)))


def _colouring(label: pd.Series | None) -> user_data.Colouring | None:
    return None if label is None else user_data.Colouring(str(label.name), label, is_groups(label))


def _label_plots(model: FittedModel, summary: dict[str, Any], labels: pd.DataFrame | None) -> dict[str, str]:
    """For each of the first labels that components follow, the two that do so best."""
    plots: dict[str, str] = {}
    scores = model.combined_scores()
    for label in summary["labels"]:
        following = sorted((one for one in label["components"] if one["follows"]), key=lambda one: -one["r2"])
        best = [one["component"] for one in following[:2]]
        if best and labels is not None and len(plots) < MOST_FOR_LABELS:
            names = [f"component {number}" for number in best]
            columns = [scores[:, number - 1] for number in best]
            plots[label["name"]] = _embedded(
                partial(user_data.scores, names, columns, _colouring(labels[label["name"]]))
            )
    return plots


def _embedded(draw: Callable[[], Figure]) -> str:
    return f"data:image/png;base64,{base64.b64encode(style.png(draw, dpi=130)).decode()}"
