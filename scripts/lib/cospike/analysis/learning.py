"""One component: AMP, with the model's parameters learnt by expectation maximisation between its steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cospike.data.matrices import Scores
from cospike.estimators.amp import State, relative_change, step
from cospike.estimators.spectral import spectral
from cospike.model import family
from cospike.model.latents.gaussian import GaussianLatent, tilted_covariance
from cospike.model.model import Model, View
from cospike.model.priors import Prior
from cospike.model.priors.gauss_bernoulli import GaussBernoulli
from cospike.model.priors.gaussian import Gaussian
from cospike.model.spec import Array

LATENT_STEPS = 16


@dataclass(frozen=True)
class Component:
    """View z's signal is v_z w_z^T / sqrt(n_z). Lambda stays 1: the priors' variances carry the strength."""

    model: Model
    state: State
    iterations: int = 0
    converged: bool = False

    def rescaled(self, factors: Sequence[Array]) -> "Component":
        """With each loading multiplied by its factor."""
        w = [x * factor for x, factor in zip(self.state.w, factors)]
        var_w = [x * factor**2 for x, factor in zip(self.state.var_w, factors)]
        priors = []
        for prior, mean, variance in zip(self.model.priors, w, var_w):
            priors.append(_prior(np.mean(mean**2 + variance), getattr(prior, "rho", None)))
        model = _model(priors, self.model.latent.second_moment)
        return replace(self, model=model, state=replace(self.state, w=w, var_w=var_w))


def start(views: Sequence[Scores], sparse: bool, rng: np.random.Generator) -> Component:
    """Stacked PCA, shrunk in each view as if it were that view's own first component."""
    top = spectral(views, family.stacked(len(views)), rng, tolerance=1e-3)  # AMP refines it
    w, var_w, v, priors = [], [], [], []
    for view, u in zip(views, top.w):
        samples, features = view.S.shape
        u = u / (np.linalg.norm(u) or 1)
        projection, alpha = view.S.project(u), samples / features
        half_gap = max((projection @ projection / features - 1 - alpha) / 2, 1.03 * np.sqrt(alpha))
        theta2 = (half_gap + np.sqrt(half_gap**2 - alpha)) / alpha  # inverts the position of PCA's outlier
        cs2_w, cs2_v = (alpha * theta2**2 - 1) / (alpha * theta2**2 + np.array([theta2, alpha * theta2]))
        w.append(u * np.sqrt(features * theta2 * cs2_w))
        var_w.append(np.full(features, theta2 * (1 - cs2_w)))
        v.append(projection * np.sqrt(cs2_v / (np.mean(projection**2) or 1)))
        priors.append(_prior(theta2, 0.3 if sparse else None))
    return from_factors(priors, w, var_w, np.column_stack(v))


def from_factors(priors: Sequence[Prior], w: list[Array], var_w: list[Array], v: Array) -> Component:
    """A start from posterior means, where v has a prior of unit variance in each view."""
    unit = v / np.linalg.norm(v, axis=0).clip(1e-150)
    correlation = 0.9 * unit.T @ unit
    np.fill_diagonal(correlation, 1)
    return Component(_model(priors, correlation), State(w, var_w, v, np.ones_like(v), 0 * v[:1], []))


def learn(views: Sequence[Scores], component: Component, max_iterations: int, tolerance: float) -> Component:
    """Alternate AMP and EM until the loadings settle.

    The Onsager term expects white noise, and overshoots along any direction that holds less. Centring empties one
    such direction, so v is centred too. Real noise has others; when they make AMP oscillate its steps are damped,
    which keeps the fixed points.
    """
    model, state = component.model, component.state
    weights = np.column_stack([view.S2.project(np.ones(view.S.shape[1])) + 0 * state.v[:, 0] for view in views])
    rate, last_move = 1.0, 0 * state.v
    for iteration in range(1, max_iterations + 1):  # noqa: B007
        new = step(views, model, state)
        new = replace(new, v=new.v - np.average(new.v, axis=0, weights=weights))
        model = _maximise(model, new)
        if settled := all(map(partial(_has_settled, tolerance), state.w, new.w, new.var_w)):
            break
        move = new.v - state.v
        reverses = np.vdot(move, last_move) < -0.5 * np.linalg.norm(move) * np.linalg.norm(last_move)
        rate, last_move = max(0.6 * rate, 0.02) if reverses else min(1.05 * rate, 1.0), move
        w = [old + rate * (x - old) for old, x in zip(state.w, new.w)]
        var_w = [old + rate * (x - old) for old, x in zip(state.var_w, new.var_w)]
        state = replace(new, w=w, var_w=var_w, v=state.v + rate * move)
    return _with_unit_latents(Component(model, new, component.iterations + iteration, settled))


def _has_settled(tolerance: float, old: Array, new: Array, variance: Array) -> bool:
    """Also if the view has no part in the component: its loadings then fade for ever, below a chance overlap."""
    return relative_change(old, new) <= tolerance or bool(new @ new <= variance.mean())


def _maximise(model: Model, state: State) -> Model:
    """Set the priors to the posterior's moments."""
    priors = []
    for prior, w, var_w, (K, J) in zip(model.priors, state.w, state.var_w, state.sources_w):
        rho = prior.tilt_components(K, J)[1][0].mean() if isinstance(prior, GaussBernoulli) else None
        priors.append(_prior(np.mean(w**2 + var_w), rho and np.clip(rho, 1 / len(w), 1)))
    return _model(priors, _latent_covariance(model.latent.second_moment, state))


def _latent_covariance(covariance: Array, state: State) -> Array:
    """Several EM steps on the same evidence. For a weak view one is so short that the loadings would settle first."""
    posterior, _ = tilted_covariance(covariance, state.K_v)
    means = state.v.T @ state.v / len(state.v)
    covariance = posterior.mean(axis=0) + means
    if len(posterior) == 1:  # with missing cells, each further step would cost a solve per sample
        precision = np.linalg.pinv(posterior[0], hermitian=True)
        for _ in range(LATENT_STEPS - 1):
            posterior, _ = tilted_covariance(covariance, state.K_v[0])
            gain = posterior @ precision  # from the old posterior means to the new
            covariance = posterior + gain @ means @ gain.T
    return (covariance + covariance.T) / 2


def _with_unit_latents(component: Component) -> Component:
    """Only the product of v and w is determined: move the scale into w."""
    latent, state = component.model.latent, component.state
    state = replace(state, v=state.v / latent.std, var_v=state.var_v / latent.std**2)
    model = _model(component.model.priors, latent.correlation)
    return replace(component, model=model, state=state).rescaled(list(latent.std))


def _prior(variance: Any, rho: float | None) -> Prior:
    std = np.clip(np.sqrt(variance / (rho or 1)), 1e-6, 1e6)
    return GaussBernoulli(rho=rho, std=std) if rho else Gaussian(std=std)


def _model(priors: Sequence[Prior], covariance: Array) -> Model:
    views = {str(z): View(prior=prior) for z, prior in enumerate(priors)}
    return Model(views=views, latent=GaussianLatent(covariance=covariance.tolist()))
