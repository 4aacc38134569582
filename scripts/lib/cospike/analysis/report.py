"""`report.html`: one page that needs no other file."""

import base64
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from cospike.analysis.estimator import MultiViewAMP
from cospike.analysis.planning import Study
from cospike.model.spec import Array
from cospike.plotting import style, user_data
from cospike.theory.fixed_points import growth_rate

TOP_LOADINGS = 10


def report(fit: MultiViewAMP, summary: dict[str, Any], loadings: pd.DataFrame) -> str:
    components = [_component(fit, summary, loadings, k) for k in range(len(fit.detected_))]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = environment.from_string(Path(__file__).with_name("report.html").read_text(encoding="utf-8"))
    return template.render(summary | {"components": components})


def _component(fit: MultiViewAMP, summary: dict[str, Any], loadings: pd.DataFrame, k: int) -> dict[str, Any]:
    study = Study.of_fit(summary, k)
    names, model = study.names, study.model(summary["samples"])
    means, deviations = (np.column_stack([view[:, k] for view in x]) for x in (fit.scores_, fit.scores_std_))
    snr = fit.n_samples_ / fit.n_features_used_ * model.theta**4
    labels = [names[0], names[1] if len(names) == 2 else "the other views"]
    rows = loadings[loadings.component == k + 1]
    ranked = rows.assign(z=(rows.loading / rows.noise).abs()).sort_values("z", ascending=False, kind="stable")
    return summary["components"][k] | {
        "margin": growth_rate(model),
        "top": {name: ranked[ranked.view == name].head(TOP_LOADINGS).to_dict("records") for name in names},
        "scores_image": _embedded(style.png(lambda: user_data.scores(names, means, deviations))),
        "phase_image": _embedded(
            style.png(lambda: user_data.place_on_phase_diagram(labels, *_phase_plane(snr, model.latent.correlation)))
        ),
    }


def _phase_plane(snr: Array, C: Array) -> tuple[Array, Array]:
    """The threshold and the data's place, in the plane of the first view's SNR and that of the rest together."""

    def rate(x: Array) -> float:
        return float(np.linalg.eigvalsh(np.sqrt(np.outer(x, x)) * C**2)[-1])

    first = np.eye(len(C))[0]
    rest = snr.clip(1e-12) * (1 - first)
    rays = [(1 - share, share) for share in np.linspace(0, 1, 101)]
    boundary = [np.array([x, y]) / rate(x * first + y * rest / rate(rest)) for x, y in rays]
    return np.array(boundary), np.array([snr[0], rate(rest)])


def _embedded(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
