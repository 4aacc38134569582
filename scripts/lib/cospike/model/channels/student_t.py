"""z = x + sigma * t_nu. The Fisher information is (nu + 1) / ((nu + 3) sigma^2)."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from cospike.model.channels import Channel
from cospike.model.spec import Array, Scale


class StudentT(Channel):
    kind: str = "student_t"
    nu: Annotated[Scale, Field(ge=1)]
    sigma: Scale = 1.0
    bounded_score: ClassVar[bool] = True

    def sample(self, x: Array, rng: np.random.Generator) -> Array:
        return x + self.sigma * rng.standard_t(self.nu, x.shape)

    def score(self, z: Array) -> Array:
        return (self.nu + 1) * z / (self.nu * self.sigma**2 + z**2)

    def hessian(self, z: Array) -> Array:
        spread = self.nu * self.sigma**2 + z**2
        return (self.nu + 1) / spread * (2 * z**2 / spread - 1)

    def outcomes(self) -> tuple[Array, Array]:
        s = np.arange(-500, 501) / 20  # t = sinh(s) reaches far into the tails in few steps
        t = np.sinh(s)
        return self.sigma * t, np.cosh(s) * (1 + t**2 / self.nu) ** (-(self.nu + 1) / 2)

    @property
    def heavy_tailed(self) -> bool:
        return self.nu <= 4
