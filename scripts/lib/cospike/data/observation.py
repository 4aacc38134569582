"""From the entries of each view to the stored matrices that estimators are shown."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cospike.data.matrices import Scores, Stored, row_blocks
from cospike.model.channels import Channel
from cospike.model.model import Model
from cospike.model.spec import Array


class Observation(ABC):
    """Views that have come through the channels of `model`."""

    model: Model

    @abstractmethod
    def shape(self, z: int) -> tuple[int, int]:
        """Samples and features."""

    @abstractmethod
    def blocks(self, z: int) -> Iterator[tuple[slice, Array]]:
        """View z, a few rows at a time, with NaN for a missing entry."""

    @abstractmethod
    def present(self, z: int) -> Array | None:
        """Which samples have view z; None if all do."""

    def entries(self, z: int) -> Array:
        """View z as it is observed."""
        out = np.empty(self.shape(z), np.float32)
        for rows, block in self.blocks(z):
            out[rows] = block
        return out

    def stored(self, assumed: Model | None, entrywise: bool = False) -> list[Scores]:
        """The score matrices under the `assumed` model, or the centred raw data if it is None.

        Under correlated noise the scores' columns are the noise's eigenvectors, along which it is independent.
        """
        views = []
        for z, moments in enumerate(self.model.score_moments(assumed)):
            channel = assumed.channels[z] if assumed else None
            S, *hessian = self._scores(z, channel, entrywise)
            precisions = precisions_under(assumed, z, self.shape(z)[1])
            if entrywise:
                square = S**2
                hessian[0] += square
                view = Scores(Stored(S), Stored(square), Stored(hessian[0]), moments.square)
                views.append(view if precisions is None else replace(view, precisions=precisions))
            else:
                view = Scores.averaged(Stored(S), moments.square, moments.curvature)
                views.append(
                    (view if precisions is None else view.with_precisions(precisions)).on_rows(self.present(z))
                )
        return views

    def _scores(self, z: int, assumed: Channel | None, with_hessian: bool) -> Array:
        true = self.model.channels[z]
        has_gaps = true.missing or self.present(z) is not None
        out = np.empty((1 + with_hessian, *self.shape(z)), np.float32)
        for rows, block in self.blocks(z):
            out[0, rows] = assumed.score(block) if assumed else block - true.raw_moments[0]
            if assumed and with_hessian:
                out[1, rows] = assumed.hessian(block)
            if has_gaps:
                out[:, rows][:, np.isnan(block)] = 0
            if assumed and (noise := assumed.between_features).phi:
                out[0, rows] = noise.to_eigenbasis(out[0, rows])
                out[:, rows] /= noise.eigenvalues(block.shape[1]).astype(np.float32)
        return out


def precisions_under(assumed: Model | None, z: int, features: int) -> Array | None:
    """The inverse eigenvalues of the noise, for an estimator that is told of correlations. None for any other."""
    return 1 / assumed.noises[z].eigenvalues(features) if assumed and assumed.noises[z].phi else None


@dataclass(frozen=True)
class Arrays(Observation):
    """Views that the user brings."""

    model: Model
    arrays: list[Array]
    rows: list[Array | None] | None = None  # the samples that have each view, if empty rows are to count as absent

    def present(self, z: int) -> Array | None:
        return self.rows[z] if self.rows else None

    def shape(self, z: int) -> tuple[int, int]:
        samples, features = self.arrays[z].shape
        return samples, features

    def blocks(self, z: int) -> Iterator[tuple[slice, Array]]:
        return ((rows, self.arrays[z][rows].astype(float)) for rows in row_blocks(self.shape(z)))
