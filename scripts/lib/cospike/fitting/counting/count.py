"""The counting stage: from raw views to the factors that each shows by itself."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cospike.errors import InputError
from cospike.fitting.constants import TEST_LEVEL
from cospike.fitting.counting.correlated_noise import check_can_be_whitened, prepare_whitened
from cospike.fitting.counting.own_factors import OwnFactors, find_own_factors, most_factors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.preparing.standardising import RawView, prepare
from cospike.fitting.preparing.working_view import Coverage, WorkingView
from cospike.fitting.settings import Settings
from cospike.model.spec import Array

logger = logging.getLogger("cospike")


class Prepared(NamedTuple):
    views: list[WorkingView]
    outliers: list[list[int]]  # of each view
    flips: SignFlips  # with the groups in an order that the data give

    @classmethod
    def of(cls, views: list[WorkingView], outliers: list[list[int]], flips: SignFlips) -> "Prepared":
        sizes = np.sum([view.row_squares() / view.shape[1] for view in views], axis=0)
        return cls(views, outliers, flips.ranked_by(sizes))


def prepare_views(raw: Sequence[RawView], covariates: Array, settings: Settings, flips: SignFlips) -> Prepared:
    """The standardised views. Whatever the fit must refuse is refused here."""
    views, outliers = map(list, zip(*(prepare(view, covariates) for view in raw)))
    _check_sizes(views, [view.label for view in raw], settings.rank)
    logger.info(f"Matched {Coverage.of(views).matched_samples} of {len(covariates)} samples in all {len(views)} views")
    if settings.noise == "correlated":
        for z in _to_be_whitened(raw):
            check_can_be_whitened(raw[z], views[z])
    return Prepared.of(views, outliers, flips)


def whiten_views(raw: Sequence[RawView], covariates: Array, plain: Prepared, shared: Sequence[Array]) -> Prepared:
    """The views with their noise whitened. `shared` has scores of each that are known to be no noise."""
    views, outliers = list(plain.views), list(plain.outliers)
    for z in _to_be_whitened(raw):
        views[z], outliers[z] = prepare_whitened(raw[z], views[z], covariates, shared[z], plain.flips)
    return Prepared(views, outliers, plain.flips)


def count_factors(prepared: Prepared) -> list[OwnFactors]:
    views, _, flips = prepared
    return [find_own_factors(view, most_factors(view), TEST_LEVEL / len(views), flips) for view in views]


def _to_be_whitened(raw: Sequence[RawView]) -> list[int]:
    """Classes are fitted as uncorrelated contrasts already."""
    return [z for z, view in enumerate(raw) if view.kind != "classes"]


def _check_sizes(views: Sequence[WorkingView], labels: Sequence[str], rank: int | None) -> None:
    for view, label in zip(views, labels):
        shared = max((view.present & other.present).sum() for other in views if other is not view)
        if shared < 3:
            raise InputError(f"{label} shares {shared} samples with the other views; it needs at least 3")
    most = max(map(most_components, views))
    if rank and rank > most:
        raise InputError(f"n_components={rank} is too many: no view allows more than {most}")


def most_components(view: WorkingView) -> int:
    """The largest count that a view can fill."""
    return max(1, min(view.free_samples - 1, view.shape[1]))
