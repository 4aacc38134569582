"""The engine of `MultiViewAMP("auto", noise="correlated")`, which learns the noise's correlations from the data."""

from dataclasses import replace
from functools import partial

from cospike.estimators.catalogue import multiview_amp
from cospike.estimators.registry import Cost, Look

ESTIMATOR = replace(
    multiview_amp.ESTIMATOR,
    fit=partial(multiview_amp.first_in_each_view, noise="correlated"),
    several=partial(multiview_amp.several, noise="correlated"),
    summary='`MultiViewAMP("auto", noise="correlated")`, told nothing of the model',
    look=Look("MultiViewAMP, correlated", "red", "s"),
    cost=Cost(copies=16, krylov=False),
    missing=False,
)
