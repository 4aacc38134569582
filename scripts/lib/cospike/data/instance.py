"""One draw of the model: the planted factors, and the matrices that estimators are shown."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cospike.data.implicit import Implicit
from cospike.data.matrices import Filtered, Matrix, OnRows, Scores, row_blocks
from cospike.data.observation import Observation, column_precisions, row_precisions
from cospike.data.space import Space
from cospike.data.span import ImplicitSpan
from cospike.model.channels.gaussian import GaussianChannel
from cospike.model.covariance import Covariance
from cospike.model.latents.gaussian import GaussianLatent
from cospike.model.model import Model
from cospike.model.spec import Array


@dataclass(frozen=True)
class Instance(Observation):
    """The planted factors, and a seed for each view from which its matrix is rebuilt bit for bit."""

    model: Model
    w: list[Array]
    v: Array  # samples x L
    seeds: list[int]
    outcome: Array | None = None  # NaN where it is not known
    sizes: tuple[int, list[int]] | None = None  # of the samples and features, once it is `rotated`

    @classmethod
    def draw(cls, model: Model, samples: int, rng: np.random.Generator) -> "Instance":
        w = [prior.sample(n, rng)[:, 0] for prior, n in zip(model.priors, model.features(samples))]
        v = model.latent.sample(samples, rng)
        seeds = rng.integers(2**63, size=len(w)).tolist()
        outcome = model.outcome.draw(v / model.latent.std, model.latent.correlation, rng) if model.outcome else None
        return cls(model, w, v, seeds, outcome)

    def shape(self, z: int) -> tuple[int, int]:
        return len(self.v), len(self.w[z])

    def present(self, z: int) -> Array | None:
        absent = self.model.absent[z]
        return np.random.default_rng([self.seeds[z], 1]).random(len(self.v)) >= absent if absent else None

    def further(self, z: int) -> tuple[Array, Array]:
        """The scores of the further factors in view z, times their strengths, and their loadings, as columns."""
        scores, loadings = np.zeros((len(self.v), 0)), np.zeros((len(self.w[z]), 0))
        for k, factor in enumerate(self.model.further):
            if strength := factor.strengths(self.model.views)[z]:
                latent = GaussianLatent(covariance=factor.correlations(self.model.views).tolist())
                v = latent.sample(len(self.v), np.random.default_rng([*self.seeds, 2, k]))[:, z]
                w = self.model.priors[z].sample(len(loadings), np.random.default_rng([self.seeds[z], 3, k]))
                scores, loadings = np.column_stack([scores, strength / np.sqrt(len(w)) * v]), np.hstack([loadings, w])
        return scores, loadings

    def blocks(self, z: int) -> Iterator[tuple[slice, Array]]:
        channel, rng = self.model.channels[z], np.random.default_rng(self.seeds[z])
        w = self.w[z].astype(np.float32)
        v = (self.model.strength[z] / np.sqrt(len(w)) * self.v[:, z]).astype(np.float32)
        present, deviations = self.present(z), self._deviations(z)
        scores, loadings = (columns.astype(np.float32) for columns in self.further(z))
        for rows in row_blocks(self.shape(z)):
            signal = v[rows, None] * w
            if scores.size:
                signal += scores[rows] @ loadings.T
            if deviations is None:
                block = channel.sample(signal, rng)
            else:
                block = deviations[rows, None] * channel.sample(signal / deviations[rows, None], rng)
            if present is not None:
                block[~present[rows]] = np.nan
            if channel.missing:
                block[rng.random(block.shape) < channel.missing] = np.nan
            yield rows, block

    def _deviations(self, z: int) -> Array | None:
        """Each sample's factor on the noise; None if all are alike."""
        variances = self.model.sample_variances(z, len(self.v))
        return None if variances is None else np.sqrt(variances, dtype=np.float32)

    def implicit(self, assumed: Model | None, form: type[Implicit | ImplicitSpan] = Implicit) -> list[Scores]:
        """As `stored`, but with noise that is drawn on demand. Needs `can_be_implicit`."""
        if not can_be_implicit(self.model, assumed):
            raise ValueError("implicit matrices need Gaussian channels without missing entries")
        samples, features = self.sizes or (len(self.v), [len(w) for w in self.w])
        sample_space = Space(samples, len(self.v), used=len(self.w))
        views = []
        for z, moments in enumerate(self.model.score_moments(assumed)):
            spaces = (sample_space, Space(features[z], len(self.w[z]), used=1))
            signal = moments.overlap * self.model.strength[z] / np.sqrt(features[z]) * self.v[:, z]
            noise, deviations = self.model.noises[z], self._deviations(z)
            signal = signal if deviations is None else signal / deviations
            rng = np.random.default_rng(self.seeds[z])
            white = form(signal, noise.whiten(self.w[z]), np.sqrt(moments.square), rng, spaces)
            S: Matrix = white if noise.is_white else Filtered(white, noise.colour, noise.colour_transposed)
            S = S if deviations is None else OnRows(S, deviations)
            view = replace(Scores.averaged(S, moments.square, moments.curvature), spaces=spaces)
            if (precisions := column_precisions(assumed, z, features[z])) is not None:
                view = _in_eigenbasis(view, noise, precisions)
            views.append(view.on_rows(row_precisions(assumed, z, samples)).on_rows(self.present(z)))
        return views

    def rotated(self, products: int) -> "Instance":
        """The same draw on axes along its factors, with room for this many implicit products from each side.

        It serves estimators that commute with rotations, and no labels; `cospike.data.space` explains.
        """
        samples, views = self.v.shape
        triangle = np.linalg.qr(self.v, mode="r")
        v = np.pad(triangle, ((0, min(samples, views * (1 + products)) - len(triangle)), (0, 0)))
        w = [np.pad([np.linalg.norm(x)], (0, min(len(x) - 1, products))) for x in self.w]
        unlabelled = None if self.outcome is None else np.full(len(v), np.nan)
        return replace(self, w=w, v=v, outcome=unlabelled, sizes=(samples, [len(x) for x in self.w]))


def _in_eigenbasis(view: Scores, noise: Covariance, precisions: Array) -> Scores:
    """The scores under correlated noise, from those that take each entry by itself."""
    S = Filtered(view.S, lambda x: precisions * noise.to_eigenbasis(x), lambda x: noise.from_eigenbasis(precisions * x))
    return replace(view, S=S).with_precisions(precisions)


def can_be_implicit(model: Model, assumed: Model | None) -> bool:
    """Whether every matrix that an estimator sees is one spike plus Gaussian noise."""
    if model.further:
        return False
    channels = model.channels + (assumed.channels if assumed else [])
    return all(isinstance(channel, GaussianChannel) and not channel.missing for channel in channels)
