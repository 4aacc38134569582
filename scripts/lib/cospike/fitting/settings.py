"""What a fit is asked to do."""

from dataclasses import dataclass

from cospike.errors import InputError


@dataclass(frozen=True)
class Settings:
    rank: int | None = None  # how many components are listed; None lists all that are found
    prior: str = "gaussian"
    max_iterations: int = 500
    tolerance: float = 1e-3
    noise: str = "independent"
    dependence: str = "auto"  # with "none", the samples are independent whatever they look like
    flips: int | None = None  # of the test for links; by default as many as the study's size affords

    def __post_init__(self) -> None:
        if self.prior not in ("gaussian", "sparse"):
            raise InputError(f"prior must be 'gaussian' or 'sparse', not {self.prior!r}")
        if self.noise not in ("independent", "correlated"):
            raise InputError(f"noise must be 'independent' or 'correlated', not {self.noise!r}")
        if self.dependence not in ("auto", "none"):
            raise InputError(f"dependence must be 'auto' or 'none', not {self.dependence!r}")
        if self.noise == "correlated" and self.prior == "sparse":
            raise InputError("noise='correlated' cannot be combined with prior='sparse': whitened loadings are dense")
