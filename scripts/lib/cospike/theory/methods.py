"""The large-size limit of each spectral estimator, by name."""

from functools import lru_cache

import numpy as np

from cospike.model import family
from cospike.model.model import Model
from cospike.theory import cca, spectra
from cospike.theory.spectra import Limit

ON_SCORES = ("linear_amp", "optimal_spectral")
ON_RAW_DATA = ("pca", "stacked_pca")
ON_TWO_RAW_VIEWS = ("pls_svd", "pls_canonical", "cca")


def spectral_methods(model: Model) -> tuple[str, ...]:
    """Those that have a limit for this model."""
    if any(channel.heavy_tailed for channel in model.channels):
        return ON_SCORES
    return ON_SCORES + ON_RAW_DATA + (ON_TWO_RAW_VIEWS if len(model.views) == 2 else ())


def spectral_limit(method: str, model: Model, assumed: Model | None = None) -> Limit:
    """For `pca`, the eigenvalue and the margin are those of the view in which they are largest."""
    assumed = assumed or model
    _, overlap, square, _ = np.array(model.score_moments(assumed if method in ON_SCORES else None)).T
    theta, alpha, C = model.amplitude * overlap / np.sqrt(square), model.alpha, model.latent.correlation
    believed = (assumed.amplitude * np.sqrt(square), alpha, assumed.latent.correlation)
    match method:
        case "pca":
            eigenvalue, margin, cs2_w, cs2_v = zip(*map(_pca, theta, alpha))
            return Limit(max(eigenvalue), max(margin), np.hstack(cs2_w), np.hstack(cs2_v))
        case "stacked_pca":
            return spectra.limit(family.stacked(len(C)), theta, alpha, C)
        case "pls_svd" | "pls_canonical":
            return spectra.limit(family.pls(regress=method == "pls_canonical"), theta, alpha, C)
        case "cca":
            return cca.limit(theta, alpha, C[0, 1])
        case "optimal_spectral":
            return spectra.limit(family.optimal(*believed), theta, alpha, C)
        case "linear_amp":
            found = spectra.limit(family.linearised(*believed), theta, alpha, C)
            return found if family.shares_eigenvector(*believed[:2]) else found._replace(cs2_v=theta * np.nan)
    raise ValueError(f"no spectral method is called {method!r}")


@lru_cache(maxsize=8)  # identical views are common
def _pca(theta: float, alpha: float) -> Limit:
    return spectra.limit(family.stacked(1), np.array([theta]), np.array([alpha]), np.eye(1))
