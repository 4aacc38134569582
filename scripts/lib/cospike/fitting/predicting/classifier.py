"""The probability of each class, for a sample that the fit has not seen.

The classes' contrasts are predicted from the other views by ridge regression, as any view is. A logistic regression
then turns the predictions into probabilities. It learns from predictions for samples that were left out, so the
probabilities are calibrated, however many features there are. As in Laplace's rule of succession, one imagined sample
of any class joins them: n samples cannot show that a class is much rarer than 1 in n.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from cospike.fitting.constants import CALIBRATION_PENALTY
from cospike.fitting.predicting.regression import Regression, Regressor
from cospike.fitting.preparing.standardising import RawView
from cospike.model.spec import Array


@dataclass(frozen=True)
class Classifier:
    """The last three fields describe the fitted samples whose class is known."""

    regression: Regression
    held_out: Array  # views x samples x contrasts: each view's prediction, had the sample been left out; or NaN
    effects: Array  # samples x contrasts: what the covariates predict
    classes: Array  # counted from 0

    @classmethod
    def learn(cls, regressor: Regressor, z: int, raw: RawView, outcomes: Sequence[int], effects: Array) -> Self:
        """`effects` has a row for every sample of the study."""
        regression, held_out = regressor.of_classes(z, outcomes)
        return cls(regression, held_out[:, raw.rows], effects[raw.rows], raw.values.argmax(axis=1))

    def probabilities(self, sources: dict[int, Array], effects: Array, class_count: int) -> Array:
        """Samples x classes, from the standardised and complete rows of those views, and the covariates' effects.

        The calibration depends on which views are given. It has few parameters, and is learnt here.
        """
        from sklearn.linear_model import LogisticRegression  # slow to import

        given = [z for z in sources if z in self.regression.coefficients]
        is_seen = ~np.isnan(self.held_out[given, :, 0])
        rows = is_seen.any(axis=0) if len(np.unique(self.classes[is_seen.any(axis=0)])) > 1 else slice(None)
        weights = self.regression.weights(given)
        held_out = np.einsum("zjm,zm->jm", np.nan_to_num(self.held_out[given]), weights)
        predicted = np.zeros_like(effects)
        for z, weight in zip(given, weights):
            predicted += sources[z] @ self.regression.coefficients[z] * weight

        calibration = LogisticRegression(C=1 / CALIBRATION_PENALTY, max_iter=1000, tol=1e-6)
        calibration.fit(np.hstack([held_out, self.effects])[rows], self.classes[rows])
        calibrated = calibration.predict_proba(np.hstack([predicted, effects]))
        samples = len(self.classes[rows])
        probabilities = np.zeros((len(effects), class_count))
        probabilities[:, calibration.classes_] = (samples * calibrated + 1 / calibrated.shape[1]) / (samples + 1)
        return probabilities
