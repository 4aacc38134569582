"""z = x + sigma * N(0, 1). The Fisher information is 1 / sigma^2.

With an `autocorrelation` phi, the noise of a sample's features i and j correlates at phi^|i - j|. With a `spectrum`,
its covariance has these eigenvalues. `sample_variances` are factors on its variance, which the samples take in turn.
The score and the moments here are then those of an entry by itself, with noise of the mean variance.
"""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from cospike.model.autocorrelation import Autocorrelation
from cospike.model.channels import Channel
from cospike.model.covariance import Covariance
from cospike.model.normal import standard_normal
from cospike.model.spec import Array, Number, Scale
from cospike.model.spectrum import WORST_CONDITION, Listed, PowerLaw


def _within_reach(variances: list[float]) -> list[float]:
    if max(variances) > WORST_CONDITION * min(variances):
        raise ValueError(f"the largest may be at most {WORST_CONDITION:,.0f} times the least")
    return variances


def _form(spectrum: Any) -> str:
    return "power_law" if isinstance(spectrum, dict | PowerLaw) else "list"


Variances = Annotated[list[Annotated[Number, Field(gt=0)]], Field(min_length=1), AfterValidator(_within_reach)]
AnySpectrum = Annotated[
    Annotated[Variances, Field(max_length=10_000), Tag("list")] | Annotated[PowerLaw, Tag("power_law")],
    Discriminator(_form),
]
IF_GIVEN = Field(exclude_if=lambda given: not given)


class GaussianChannel(Channel):
    kind: str = "gaussian"
    sigma: Scale = 1.0
    autocorrelation: Annotated[Number, Field(gt=-1, lt=1), IF_GIVEN] = 0.0
    spectrum: Annotated[AnySpectrum | None, IF_GIVEN] = None
    sample_variances: Annotated[Annotated[Variances, Field(max_length=1000)] | None, IF_GIVEN] = None

    @model_validator(mode="after")
    def _has_one_covariance(self) -> Self:
        if self.autocorrelation and self.spectrum:
            raise ValueError("give `autocorrelation` or `spectrum`, not both: an autocorrelation has its own spectrum")
        return self

    @property
    def between_features(self) -> Covariance:
        if isinstance(self.spectrum, list):
            return Listed(np.array(self.spectrum))
        return self.spectrum or Autocorrelation(self.autocorrelation)

    @property
    def between_samples(self) -> Array:
        variances = np.array(self.sample_variances or [1.0])
        return variances / variances.mean()

    def sample(self, x: Array, rng: np.random.Generator) -> Array:
        return x + self.sigma * self.between_features.colour(standard_normal(x.size, rng).reshape(x.shape))

    def score(self, z: Array) -> Array:
        return z / self.sigma**2

    def hessian(self, z: Array) -> float:
        return -1 / self.sigma**2

    def outcomes(self) -> tuple[Array, Array]:
        t = np.arange(-200, 201) / 20
        return self.sigma * t, np.exp(-(t**2) / 2)
