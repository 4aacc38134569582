"""`report.html`: one page that needs no other file."""

import base64
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cospike.analysis import pictures
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.report.answer import link_verdict, percent
from cospike.analysis.report.leading import MOST_FOR_LABELS, RECURS, leading
from cospike.analysis.report.outcomes import HeldOut, confusion
from cospike.analysis.report.workers import run_for_study
from cospike.fitting.numerics.algebra import nonzero
from cospike.model.spec import Array
from cospike.plotting import style, user_data

TOP_LOADINGS = 8
MOST_IN_DETAIL = 1
"""So many of the leading components get a picture of their loadings and a heat map, which are slow to draw."""


class _Drawing(NamedTuple):
    """A picture that is yet to be drawn."""

    kind: str
    subject: Any  # the component, label or view that it shows
    draw: Callable[[], Figure]


def render_page(
    model: FittedModel,
    dataset: Dataset,
    summary: dict[str, Any],
    labels: pd.DataFrame | None,
    held_out: dict[int, HeldOut],
) -> str:
    shares = [_shares_of_features(model, z) for z in range(len(model.features))]
    components = [_component(model, summary, shares, k) for k in range(model.component_count)]
    first = leading(summary)
    drawings = _drawings(model, dataset, summary, labels, components, held_out)
    images = run_for_study(dataset, [partial(_embedded, drawing.draw) for drawing in drawings])

    def images_of(kind: str) -> dict[Any, str]:
        return {drawing.subject: image for drawing, image in zip(drawings, images) if drawing.kind == kind}

    for kind in ("scores", "loadings", "heat map"):
        for k, image in images_of(kind).items():
            components[k]["images"].append(image)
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
        variance_plot=images_of("variance").get(None),
        label_plots=images_of("label"),
        outcome_plots=images_of("outcome"),
    )


def _drawings(
    model: FittedModel,
    dataset: Dataset,
    summary: dict[str, Any],
    labels: pd.DataFrame | None,
    components: list[dict[str, Any]],
    held_out: dict[int, HeldOut],
) -> list[_Drawing]:
    """All the page's pictures. The slowest come first, so that the workers end together."""
    first, drawings = leading(summary), []
    for k in first[:MOST_IN_DETAIL]:
        drawings.append(_Drawing("heat map", k, partial(pictures.heatmap_picture, model, dataset, k + 1)))
        drawings.append(_Drawing("loadings", k, partial(pictures.loadings_picture, model, k + 1)))
    if len(first) < sum(model.components.detected):
        drawings.append(_Drawing("variance", None, partial(pictures.variance_picture, model)))
    drawings += [_Drawing("scores", k, partial(_scores_plot, model, dataset, labels, components[k])) for k in first]
    drawings += [_Drawing("outcome", z, partial(_outcome_picture, model, z, one)) for z, one in held_out.items()]
    return drawings if labels is None else drawings + _label_drawings(model, summary, labels)


def _component(model: FittedModel, summary: dict[str, Any], shares: list[Array], k: int) -> dict[str, Any]:
    parts = [
        z
        for z in np.argsort(-model.components.explained_variance_ratio[k]).tolist()
        if model.components.accuracy[k, z] > 0
    ]
    parts.sort(key=lambda z: z in model.outcomes)
    tests = [(label["name"], one) for label in summary["labels"] for one in label["components"]]
    following = [(name, one["r2"]) for name, one in tests if one["component"] == k + 1 and one["follows"]]
    return summary["components"][k] | {
        "number": k + 1,
        "parts": parts,
        "images": [],
        "top": {z: _top_loadings(model, z, k, shares[z][:, k]) for z in parts},
        "follows": sorted(following, key=lambda pair: -pair[1]),
        "alike": [other for members in summary["indistinct"] if k + 1 in members for other in _others(members, k + 1)],
    }


def _others(members: list[int], number: int) -> list[Any]:
    return [other for other in members if other != number] or ["a component beyond the count"]


def _shares_of_features(model: FittedModel, z: int) -> Array:
    """Features x components: the share of each feature's variance that the component explains."""
    return np.square(model.components.loadings[z] / nonzero(pictures.feature_spread(model, z))[:, None])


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
    model: FittedModel, dataset: Dataset, labels: pd.DataFrame | None, component: dict[str, Any]
) -> Figure:
    """In the two views where the component explains most.

    It is coloured by an outcome that shares it, or else by the label that it follows best, or else by any outcome.
    """
    views = [z for z in component["parts"] if z not in model.outcomes][:2] or component["parts"][:1]
    sharing = [z for z in model.outcomes if component["shared"][z]]
    label = None
    if labels is not None and component["follows"] and not sharing:
        label = labels[component["follows"][0][0]]
    elif model.outcomes:
        label = _outcome_values(dataset, (sharing or model.outcomes)[0])
    return pictures.views_picture(model, component["number"] - 1, views, label)


def _outcome_values(dataset: Dataset, z: int) -> pd.Series:
    view, classes = dataset.views[z], dataset.features[z]
    assert view
    if view.kind == "classes" and classes is not None:
        values = classes.astype(str)[view.values.argmax(axis=1)].to_numpy(object)
    else:
        values = view.values[:, 0].astype(float)
    return pd.Series(values, view.rows, name=view.label).reindex(range(len(dataset.samples))).set_axis(dataset.samples)


def _outcome_picture(model: FittedModel, z: int, held_out: HeldOut) -> Figure:
    if model.kinds[z] == "classes":
        return user_data.held_out_classes(
            list(map(str, model.feature_names(z))), confusion(held_out.true, held_out.predicted)
        )
    return user_data.scores(
        [model.labels[z], "predicted, held out"], [held_out.true[:, 0], held_out.predicted[:, 0]], None
    )


def _label_drawings(model: FittedModel, summary: dict[str, Any], labels: pd.DataFrame) -> list[_Drawing]:
    """For each of the first labels that components follow, the two that do so best."""
    drawings = []
    for label in summary["labels"]:
        following = sorted((one for one in label["components"] if one["follows"]), key=lambda one: -one["r2"])
        if best := [one["component"] for one in following[:2]]:
            name = label["name"]
            drawings.append(_Drawing("label", name, partial(pictures.scores_picture, model, best, labels[name])))
    return drawings[:MOST_FOR_LABELS]


def _embedded(draw: Callable[[], Figure]) -> str:
    return f"data:image/png;base64,{base64.b64encode(style.png(draw, dpi=130)).decode()}"
