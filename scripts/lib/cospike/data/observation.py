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
            samples, features = self.shape(z)
            by_row, by_column = row_precisions(assumed, z, samples), column_precisions(assumed, z, features)
            S, *hessian = self._scores(z, assumed.channels[z] if assumed else None, by_column, entrywise)
            if entrywise:
                if by_row is not None:
                    S *= by_row[:, None]
                    hessian[0] *= by_row[:, None]
                square = S**2
                hessian[0] += square
                view = Scores(Stored(S), Stored(square), Stored(hessian[0]), moments.square)
                views.append(view if by_column is None else replace(view, precisions=by_column))
            else:
                view = Scores.averaged(Stored(S), moments.square, moments.curvature)
                view = view if by_column is None else view.with_precisions(by_column)
                views.append(view.on_rows(by_row).on_rows(self.present(z)))
        return views

    def _scores(self, z: int, assumed: Channel | None, by_column: Array | None, with_hessian: bool) -> Array:
        true = self.model.channels[z]
        has_gaps = true.missing or self.present(z) is not None
        out = np.empty((1 + with_hessian, *self.shape(z)), np.float32)
        for rows, block in self.blocks(z):
            out[0, rows] = assumed.score(block) if assumed else block - true.raw_moments[0]
            if assumed and with_hessian:
                out[1, rows] = assumed.hessian(block)
            if has_gaps:
                out[:, rows][:, np.isnan(block)] = 0
            if assumed and by_column is not None:
                out[0, rows] = assumed.between_features.to_eigenbasis(out[0, rows])
                out[:, rows] *= by_column.astype(np.float32)
        return out


def column_precisions(assumed: Model | None, z: int, features: int) -> Array | None:
    """The inverse eigenvalues of the noise, for an estimator that is told of correlations. None for any other."""
    return None if assumed is None or assumed.noises[z].is_white else 1 / assumed.noises[z].eigenvalues(features)


def row_precisions(assumed: Model | None, z: int, samples: int) -> Array | None:
    """The inverse variances of the samples' noise, for an estimator that is told that they differ."""
    variances = assumed.sample_variances(z, samples) if assumed else None
    return None if variances is None else 1 / variances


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
