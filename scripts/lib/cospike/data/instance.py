"""One draw of the model: the planted factors, and the matrices that estimators are shown."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cospike.data.implicit import Implicit
from cospike.data.matrices import Scores, Stored, row_blocks
from cospike.model.channels import Channel
from cospike.model.channels.gaussian import GaussianChannel
from cospike.model.model import Model
from cospike.model.spec import Array


@dataclass(frozen=True)
class Instance:
    """The planted factors, and a seed for each view from which its matrix is rebuilt bit for bit."""

    model: Model
    w: list[Array]
    v: Array  # samples x L
    seeds: list[int]

    @classmethod
    def draw(cls, model: Model, samples: int, rng: np.random.Generator) -> "Instance":
        w = [prior.sample(n, rng)[:, 0] for prior, n in zip(model.priors, model.features(samples))]
        return cls(model, w, model.latent.sample(samples, rng), rng.integers(2**63, size=len(w)).tolist())

    def entries(self, z: int) -> Array:
        """View z as it is observed, samples x features, with NaN for a missing entry."""
        out = np.empty((len(self.v), len(self.w[z])), np.float32)
        for rows, block in self._blocks(z):
            out[rows] = block
        return out

    def stored(self, assumed: Model | None, entrywise: bool = False) -> list[Scores]:
        """The score matrices under the `assumed` model, or the centred raw data if it is None."""
        views = []
        for z, moments in enumerate(self.model.score_moments(assumed)):
            channel = assumed.channels[z] if assumed else None
            S, *hessian = self._scores(z, channel, entrywise)
            if entrywise:
                square = S**2
                hessian[0] += square
                views.append(Scores(Stored(S), Stored(square), Stored(hessian[0]), moments.square))
            else:
                views.append(Scores.averaged(Stored(S), moments.square, moments.curvature))
        return views

    def implicit(self, assumed: Model | None) -> list[Scores]:
        """As `stored`, but with noise that is drawn on demand. Needs `can_be_implicit`."""
        if not can_be_implicit(self.model, assumed):
            raise ValueError("implicit matrices need Gaussian channels without missing entries")
        views = []
        for z, moments in enumerate(self.model.score_moments(assumed)):
            rng = np.random.default_rng(self.seeds[z])
            S = Implicit(moments.overlap * self._signal(z), self.w[z], np.sqrt(moments.square), rng)
            views.append(Scores.averaged(S, moments.square, moments.curvature))
        return views

    def _signal(self, z: int) -> Array:
        return self.model.strength[z] / np.sqrt(len(self.w[z])) * self.v[:, z]

    def _blocks(self, z: int) -> Iterator[tuple[slice, Array]]:
        channel, rng = self.model.channels[z], np.random.default_rng(self.seeds[z])
        v, w = self._signal(z).astype(np.float32), self.w[z].astype(np.float32)
        for rows in row_blocks((len(v), len(w))):
            block = channel.sample(v[rows, None] * w, rng)
            if channel.missing:
                block[rng.random(block.shape) < channel.missing] = np.nan
            yield rows, block

    def _scores(self, z: int, assumed: Channel | None, with_hessian: bool) -> Array:
        true = self.model.channels[z]
        out = np.empty((1 + with_hessian, len(self.v), len(self.w[z])), np.float32)
        for rows, block in self._blocks(z):
            out[0, rows] = assumed.score(block) if assumed else block - true.raw_moments[0]
            if assumed and with_hessian:
                out[1, rows] = assumed.hessian(block)
            if true.missing:
                out[:, rows][:, np.isnan(block)] = 0
        return out


def can_be_implicit(model: Model, assumed: Model | None) -> bool:
    """Whether every matrix that an estimator sees is a spike plus Gaussian noise."""
    channels = model.channels + (assumed.channels if assumed else [])
    return all(isinstance(channel, GaussianChannel) and not channel.missing for channel in channels)
