"""What every estimator returns."""

from dataclasses import dataclass, field

from cospike.model.spec import Array

MAX_ITERATIONS = 200


@dataclass(frozen=True, repr=False)
class Estimate:
    w: list[Array]
    v: Array  # samples x L
    iterations: int
    converged: bool
    q_w: Array | None = field(default=None, kw_only=True)  # AMP's self-overlap: its own estimate of cs2_w

    def __repr__(self) -> str:
        features = " + ".join(str(len(w)) for w in self.w)
        outcome = "converged" if self.converged else "not converged"
        return f"Estimate(w: {features} features, v: {len(self.v)} samples, {outcome} in {self.iterations} iterations)"
