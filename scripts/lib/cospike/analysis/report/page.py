"""`report.html`: one page that needs no other file."""

import base64
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cospike.analysis.estimator import MultiViewAMP
from cospike.analysis.planning import Study
from cospike.analysis.report.answer import percent
from cospike.analysis.report.labels import component_scores, is_groups
from cospike.analysis.report.tables import feature_names
from cospike.model.spec import Array
from cospike.plotting import style, user_data
from cospike.progress import progress

TOP_LOADINGS = 8
MOST_LABEL_PLOTS = 6


def page(fit: MultiViewAMP, summary: dict[str, Any], labels: pd.DataFrame | None) -> str:
    components = [_component(fit, summary, labels, k) for k in progress(range(fit.n_components_), "report")]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["percent"] = percent
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.render(
        summary,
        components=components,
        largest_share=fit.explained_variance_ratio_.max(initial=1e-9),
        phase=_phase_diagram(fit, summary),
        label_plots=_label_plots(fit, summary, labels),
    )


def _component(fit: MultiViewAMP, summary: dict[str, Any], labels: pd.DataFrame | None, k: int) -> dict[str, Any]:
    parts = [z for z in np.argsort(-fit.explained_variance_ratio_[k]).tolist() if fit.accuracy_[k, z] > 0]
    ties = sorted(
        ((label["name"], one) for label in summary["labels"] for one in label["components"]),
        key=lambda tie: tie[1]["pvalue"],
    )
    ties = [(name, one) for name, one in ties if one["component"] == k + 1]
    colours = labels[ties[0][0]] if labels is not None and ties else None
    names = [summary["views"][z]["name"] for z in parts[:2]]
    columns = [fit.scores_[z][:, k] for z in parts[:2]]
    return summary["components"][k] | {
        "number": k + 1,
        "parts": parts,
        "top": {z: _top_loadings(fit, z, k) for z in parts},
        "follows": [(name, one["r2"]) for name, one in ties if one["follows"]],
        "image": _embedded(lambda: user_data.scores(names, columns, _colouring(colours))) if parts else None,
    }


def _top_loadings(fit: MultiViewAMP, z: int, k: int) -> list[dict[str, Any]]:
    """By the share of each feature's variance that the component explains."""
    W, noise, features = fit.loadings_[z], fit.noise_scale_[z], feature_names(fit, z)
    shares = W[:, k] ** 2 / (np.square(W).sum(axis=1) + noise**2).clip(1e-300)
    return [
        {"feature": features[i], "loading": W[i, k], "sd": fit.loadings_std_[z][i, k], "share": shares[i]}
        for i in np.argsort(-shares, kind="stable")[:TOP_LOADINGS]
    ]


def _colouring(label: pd.Series | None) -> user_data.Colouring | None:
    return None if label is None else user_data.Colouring(str(label.name), label, is_groups(label))


def _label_plots(fit: MultiViewAMP, summary: dict[str, Any], labels: pd.DataFrame | None) -> dict[str, str]:
    """For each of the first labels, the two components that follow it best."""
    plots = {}
    for label in summary["labels"][:MOST_LABEL_PLOTS]:
        best = [one["component"] for one in sorted(label["components"], key=lambda one: -one["r2"])[:2]]
        if best and labels is not None:
            columns = [component_scores(fit)[:, number - 1] for number in best]
            arguments = ([f"component {number}" for number in best], columns, _colouring(labels[label["name"]]))
            plots[label["name"]] = _embedded(lambda arguments=arguments: user_data.scores(*arguments))  # type: ignore[misc]
    return plots


def _phase_diagram(fit: MultiViewAMP, summary: dict[str, Any]) -> dict[str, Any] | None:
    """Of the first shared component, or else of the first that was found."""
    if not fit.detected_.any():
        return None
    k = int(fit.shared_.any(axis=1).argmax())
    study = Study.of_fit(summary, k)
    order = np.argsort(-fit.explained_variance_ratio_[k])
    snr = (fit.n_samples_ / fit.n_features_used_ * np.power(study.strength, 4))[order]
    names = [study.names[order[0]], study.names[order[1]] if len(order) == 2 else "the other views"]
    boundary, place = _phase_plane(snr, np.array(study.correlation)[np.ix_(order, order)])
    return {"number": k + 1, "image": _embedded(lambda: user_data.place_on_phase_diagram(names, boundary, place))}


def _phase_plane(snr: Array, C: Array) -> tuple[Array, Array]:
    """The threshold and the data's place, in the plane of the first view's SNR and that of the rest together."""

    def rate(x: Array) -> float:
        return float(np.linalg.eigvalsh(np.sqrt(np.outer(x, x)) * C**2)[-1])

    first = np.eye(len(C))[0]
    rest = snr.clip(1e-12) * (1 - first)
    rays = [(1 - share, share) for share in np.linspace(0, 1, 101)]
    boundary = [np.array([x, y]) / rate(x * first + y * rest / rate(rest)) for x, y in rays]
    return np.array(boundary), np.array([snr[0], rate(rest)])


def _embedded(draw: Callable[[], Figure]) -> str:
    return f"data:image/png;base64,{base64.b64encode(style.png(draw, dpi=130)).decode()}"
