"""The probability of each class, for a sample that the fit has not seen.

The classes' contrasts are predicted from the other views by ridge regression, as any view is. A logistic regression
then turns the predictions into probabilities. It learns from predictions for samples that were left out, so the
probabilities are calibrated, however many features there are. As in Laplace's rule of succession, one imagined sample
of any class joins them: n samples cannot show that a class is much rarer than 1 in n.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np
from scipy.special import softmax

from cospike.fitting.predicting.regression import Regression
from cospike.model.spec import Array

CALIBRATION_PENALTY = 0.1
"""On the logistic slopes of standardised contrasts. It allows slopes near 3, and keeps separable classes finite."""
MOST_VIEWS_IN_ANY_SET = 8
"""Classes are calibrated for every set of up to so many views. Of more, a sample uses the largest set that is known."""


@dataclass(frozen=True)
class Calibration:
    """The logistic regression for samples that have one set of views."""

    views: list[int]
    classes: Array  # those that the fitted samples with such views have
    slopes: Array  # (the predicted contrasts, then the covariates' effects) x classes
    intercepts: Array
    samples: int


@dataclass(frozen=True)
class Classifier:
    regression: Regression
    calibrations: list[Calibration]

    @classmethod
    def learn(cls, regression: Regression, held_out: Array, effects: Array, classes: Array, for_any: bool) -> Self:
        """From the fitted samples whose class is known. Nothing of a single sample is kept.

        `held_out` is views x samples x contrasts: each view's prediction had the sample been left out, or NaN.
        `effects` is what the covariates predict. With `for_any`, new samples may have any set of views, and otherwise
        they are like the fitted ones.
        """
        sources = sorted(regression.coefficients)
        patterns = np.unique(~np.isnan(held_out[sources, :, 0].T), axis=0)
        sets = {(), *((z,) for z in sources), *(tuple(np.compress(one, sources).tolist()) for one in patterns)}
        sets |= set(_sets_of(sources)) if for_any else set()
        return cls(regression, [_calibrate(list(one), regression, held_out, effects, classes) for one in sorted(sets)])

    def probabilities(self, sources: dict[int, Array], effects: Array, class_count: int) -> Array:
        """Samples x classes, from the standardised and complete rows of those views, and the covariates' effects."""
        usable = (one for one in self.calibrations if set(one.views) <= set(sources))
        calibration = max(usable, key=lambda one: len(one.views))
        predicted = np.zeros_like(effects)
        for z, weight in zip(calibration.views, self.regression.weights(calibration.views)):
            predicted += sources[z] @ self.regression.coefficients[z] * weight
        calibrated = softmax(np.hstack([predicted, effects]) @ calibration.slopes + calibration.intercepts, axis=1)
        samples = calibration.samples
        probabilities = np.zeros((len(effects), class_count))
        probabilities[:, calibration.classes] = (samples * calibrated + 1 / calibrated.shape[1]) / (samples + 1)
        return probabilities


def _sets_of(views: Sequence[int]) -> Iterable[tuple[int, ...]]:
    """Every set of the views. Of very many, only those that have or lack at most one."""
    count = len(views)
    sizes = range(count + 1) if count <= MOST_VIEWS_IN_ANY_SET else (1, count - 1, count)
    return (subset for size in sizes for subset in combinations(views, size))


def _calibrate(
    views: list[int], regression: Regression, held_out: Array, effects: Array, classes: Array
) -> Calibration:
    from sklearn.linear_model import LogisticRegression  # slow to import

    has_any = (~np.isnan(held_out[views, :, 0])).any(axis=0)
    rows = has_any if len(np.unique(classes[has_any])) > 1 else slice(None)
    predicted = np.einsum("zjm,zm->jm", np.nan_to_num(held_out[views]), regression.weights(views))
    logistic = LogisticRegression(C=1 / CALIBRATION_PENALTY, max_iter=1000, tol=1e-6)
    logistic.fit(np.hstack([predicted, effects])[rows], classes[rows])
    lacking = len(logistic.classes_) - len(logistic.intercept_)  # of two classes, the first has the odds 1
    slopes = np.pad(logistic.coef_.T, ((0, 0), (lacking, 0)))
    return Calibration(views, logistic.classes_, slopes, np.pad(logistic.intercept_, (lacking, 0)), len(classes[rows]))
