"""Any mixture of Gaussians and atoms, as a list of `components`: the weight, the mean and the variance of each."""

from typing import Annotated

from pydantic import Field

from cospike.model.priors import Prior
from cospike.model.spec import Number


class MixturePrior(Prior):
    kind: str = "mixture"
    parts: Annotated[list[tuple[Number, Number, Number]], Field(alias="components", min_length=1, max_length=100)]

    def components(self) -> list[tuple[float, float, float]]:
        return self.parts
