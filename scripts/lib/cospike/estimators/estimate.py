"""What every estimator returns."""

from dataclasses import KW_ONLY, dataclass

from cospike.model.spec import Array

MAX_ITERATIONS = 200


@dataclass(frozen=True, repr=False)
class Estimate:
    w: list[Array]
    v: Array  # samples x L
    iterations: int
    converged: bool
    _: KW_ONLY
    q_w: Array | None = None  # AMP's self-overlap: its own estimate of cs2_w
    weights: list[Array] | None = None  # the scores are readout @ (S_z weights_z); by default the weights are w,
    readout: Array | None = None  # and the readout is the identity
    predictor: list[Array] | None = None  # the outcome is predicted by the sum of S_z predictor_z

    def __repr__(self) -> str:
        features = " + ".join(str(len(w)) for w in self.w)
        outcome = "converged" if self.converged else "not converged"
        return f"Estimate(w: {features} features, v: {len(self.v)} samples, {outcome} in {self.iterations} iterations)"
