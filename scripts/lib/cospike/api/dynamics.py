"""How AMP gets where it ends: its growth from zero, its steps, and the free energy that it descends."""

from typing import TYPE_CHECKING

import numpy as np

from cospike.api.model import checked_model, checked_whole
from cospike.errors import InputError
from cospike.model.model import Model
from cospike.theory import fixed_points
from cospike.theory.state_evolution import BayesEvolution

if TYPE_CHECKING:
    import pandas as pd

LEVELS = np.linspace(1e-4, 0.999, 200)


def growth_rate(model: Model) -> float:
    """Return the factor by which a step of AMP multiplies a small overlap.

    AMP finds the signal where this exceeds 1. It is proportional to the fourth power of theta, so with
    Gaussian noise its fourth root is the factor on the noise that brings the model to its threshold.

    Parameters
    ----------
    model : Model
        The true model.

    Returns
    -------
    float
        The factor.

    Examples
    --------
    >>> round(cospike.growth_rate(model) ** 0.25, 3)
    1.897
    """
    return fixed_points.growth_rate(checked_model(model))


def trajectory(model: Model, start: float, steps: int, *, symmetric: bool = True) -> "pd.DataFrame":
    """Follow state evolution step by step.

    Parameters
    ----------
    model : Model
        The true model.
    start : float
        The ``cs2_w`` of the start in every view. If it is negative, the start points away from the truth.
    steps : int
        The number of steps.
    symmetric : bool, default True
        False takes the self-overlap Q to be the overlap M, and not its size. That is wrong for a negative M.

    Returns
    -------
    pandas.DataFrame
        A row for each ``step`` from 0 and each ``view``, with ``cs2_w`` and ``cs2_v``, and the signed cosines
        ``cs_w`` and ``cs_v``. A step updates the scores first.

    Examples
    --------
    >>> cospike.trajectory(model, 0.01, steps=20).query("view == 'X'").cs2_w.iloc[[0, -1]].round(2).tolist()
    [0.01, 0.78]
    """
    import pandas as pd  # slow to import

    if not -1 <= start <= 1:
        raise InputError(f"start: must lie between -1 and 1, got {start!r}")
    if start < 0 and not checked_model(model).is_symmetric:
        raise InputError("start: a negative one has this state evolution only if the priors are symmetric")
    se = BayesEvolution(checked_model(model), np.abs if symmetric else np.positive)
    w = se.on_line(start * model.mean_square_w)
    overlaps = [(w.M, 0 * w.M)]
    for _ in range(checked_whole("steps", steps, 0)):
        earlier, (w, v) = w, se.step(w)
        overlaps.append((w.M, se.overlap_of_all_samples(earlier, v)))
    signed = (np.array(overlaps) / [model.mean_square_w, model.latent.std**2]).transpose(1, 0, 2).reshape(2, -1)
    index = pd.MultiIndex.from_product([range(len(overlaps)), model.views], names=["step", "view"])
    columns = np.vstack([np.abs(signed), np.sign(signed) * np.sqrt(np.abs(signed))])
    return pd.DataFrame(columns.T, index, ["cs2_w", "cs2_v", "cs_w", "cs_v"]).reset_index()


def landscape(model: Model, view: str | None = None) -> "pd.DataFrame":
    """Return the free energy against the overlap of the loadings. Its stationary points are AMP's fixed points.

    Parameters
    ----------
    model : Model
        The true model.
    view : str, optional
        The view whose ``cs2_w`` is held, while all other overlaps are stationary. By default the mean over the
        views is held.

    Returns
    -------
    pandas.DataFrame
        The columns ``cs2_w`` and ``free_energy``, which is per sample.

    Examples
    --------
    >>> cospike.landscape(model, "X").set_index("cs2_w").free_energy.idxmin().round(2).item()
    0.78
    """
    import pandas as pd  # slow to import

    views = list(checked_model(model).views)
    if view is None:
        states = [fixed_points.landscape(model, level) for level in LEVELS]
    elif view in views:
        states = [fixed_points.holding(model, views.index(view), level) for level in LEVELS]
    else:
        raise InputError(f"view: must be one of {', '.join(views)}, got {view!r}")
    return pd.DataFrame({"cs2_w": LEVELS, "free_energy": [state.free_energy for state in states]})
