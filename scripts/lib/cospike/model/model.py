"""The spiked multi-view model: view z observes lambda / sqrt(n) * v^z (w^z)^T through its channel."""

from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, SerializeAsAny, model_validator

from cospike.model.channels import Channel, ScoreMoments
from cospike.model.channels.gaussian import GaussianChannel
from cospike.model.covariance import Covariance
from cospike.model.latents import Latent
from cospike.model.latents.gaussian import Normal
from cospike.model.noise import NoiseSpectra, SampleKinds
from cospike.model.outcome import Outcome
from cospike.model.priors import Prior
from cospike.model.priors.gaussian import Gaussian
from cospike.model.spec import Array, Number, Scale, Spec, by_kind

MOST_VIEWS = 200
"""The theory's time grows with the cube of their number."""
MOST_WITH_ABSENT = 8
AnyPrior = Annotated[SerializeAsAny[Prior], by_kind("cospike.model.priors", Prior)]
AnyChannel = Annotated[SerializeAsAny[Channel], by_kind("cospike.model.channels", Channel)]


class View(Spec):
    strength: Annotated[Number, Field(alias="lambda", ge=0, le=1e6)] = 1.0
    alpha: Scale = 1.0  # samples per feature, d / n
    prior: AnyPrior = Field(default_factory=Gaussian)
    channel: AnyChannel = Field(default_factory=GaussianChannel)
    absent: Annotated[Number, Field(ge=0, lt=1, exclude_if=lambda share: not share)] = 0.0  # of the samples


class FurtherFactor(Spec):
    """Another factor in the same data, independent of all others. Its scores are Gaussian, and of unit variance."""

    strength: Annotated[dict[str, Annotated[Number, Field(gt=0, le=1e6)]], Field(alias="lambda", min_length=1)]
    correlation: Annotated[Number, Field(ge=-1, le=1)] = 0.0  # between its scores in any two views

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if len(self.strength) > 1 and "correlation" not in self.model_fields_set:
            raise ValueError("a factor in several views needs their `correlation`")
        if (len(self.strength) - 1) * self.correlation < -1:
            raise ValueError("no covariance has this correlation between so many views")
        return self

    def strengths(self, views: Iterable[str]) -> Array:
        return np.array([self.strength.get(name, 0.0) for name in views])

    def correlations(self, views: Iterable[str]) -> Array:
        has_part = self.strengths(views) > 0
        return np.where(np.eye(len(has_part), dtype=bool), 1, self.correlation * np.outer(has_part, has_part))


class Model(Spec):
    views: Annotated[dict[str, View], Field(min_length=1, max_length=MOST_VIEWS)]
    latent: Annotated[SerializeAsAny[Latent], by_kind("cospike.model.latents", Latent)]
    outcome: Annotated[Outcome | None, Field(exclude_if=lambda outcome: outcome is None)] = None
    further: Annotated[list[FurtherFactor], Field(max_length=20, exclude_if=lambda factors: not factors)] = []  # noqa: RUF012

    @model_validator(mode="before")
    @classmethod
    def _expand_latent(cls, data: Any) -> Any:
        """`latent: {kind: gaussian, correlation: c}` is short for unit variances and c between all views.

        A graph is told the names of the views. One view needs no `latent`.
        """
        match data:
            case {"views": dict(views)} if len(views) == 1 and "latent" not in data:
                return {**data, "latent": {"kind": "gaussian", "covariance": [[1]]}}
            case {"views": dict(views), "latent": {"kind": "gaussian", "correlation": c, **rest}}:
                if "covariance" in rest:
                    raise ValueError("latent: give `covariance` or `correlation`, not both")
                covariance = [[1 if z == y else c for y in views] for z in views]
                return {**data, "latent": {"kind": "gaussian", "covariance": covariance, **rest}}
            case {"views": dict(views), "latent": {"kind": "graph"} as graph}:
                return {**data, "latent": {**graph, "views": list(views)}}
        return data

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        if (size := len(self.latent.second_moment)) != len(self.views):
            raise ValueError(f"`latent` describes {size} views, but `views` has {len(self.views)}")
        return self

    @model_validator(mode="after")
    def _outcome_is_possible(self) -> Self:
        if self.outcome is None:
            return self
        r = np.array(self.outcome.correlation)
        if len(r) != len(self.views):
            raise ValueError(f"outcome.correlation: needs one number for each of the {len(self.views)} views")
        if not isinstance(self.latent, Normal):
            raise ValueError(f"outcome: is Gaussian jointly with the scores, so `latent` cannot be {self.latent.kind}")
        if np.linalg.eigvalsh(self.latent.correlation - np.outer(r, r))[0] < -1e-10:
            raise ValueError("outcome.correlation: no covariance has these correlations beside those of `latent`")
        return self

    @model_validator(mode="after")
    def _additions_are_supported(self) -> Self:
        if unknown := [name for factor in self.further for name in factor.strength if name not in self.views]:
            raise ValueError(f"further: {unknown[0]!r} is not one of the views {', '.join(self.views)}")
        if self.outcome and (self.further or self.absent.any() or self.has_sample_variances):
            reason = "as its theory is for one factor, in samples that are all alike"
            raise ValueError(f"outcome: cannot go with `absent`, `sample_variances` or `further`, {reason}")
        if self.further and self.absent.any():
            raise ValueError("further: cannot go with `absent`, for which the spectral methods have no theory")
        if self.further and any(prior.first_moment for prior in self.priors):
            raise ValueError("further: cannot go with a prior that has a mean, as the loadings would not be orthogonal")
        if np.count_nonzero(self.absent) > MOST_WITH_ABSENT:
            raise ValueError(
                f"absent: at most {MOST_WITH_ABSENT} views can have it, as the theory sums over all their sets"
            )
        return self

    @model_validator(mode="after")
    def _noise_has_a_theory(self) -> Self:
        for (name, view), noise in zip(self.views.items(), self.noises):
            if not noise.is_white and (view.channel.missing or not isinstance(view.prior, Gaussian)):
                fault = "missing entries" if view.channel.missing else f"the prior {view.prior.kind}"
                raise ValueError(
                    f"views.{name}: a `spectrum` or an `autocorrelation` cannot go with {fault}, "
                    "for which it has no theory"
                )
        if len(lengths := {len(channel.between_samples) for channel in self.channels} - {1}) > 1:
            raise ValueError(f"sample_variances: need the same length in all views, but have {sorted(lengths)}")
        return self

    @cached_property
    def absent(self) -> Array:
        """The share of samples that lack each view, independently of the others."""
        return np.array([view.absent for view in self.views.values()])

    @cached_property
    def sample_kinds(self) -> SampleKinds:
        return SampleKinds.of([channel.between_samples for channel in self.channels], self.absent)

    def sample_variances(self, view: int, samples: int) -> Array | None:
        """Each sample's factor on the variance of this view's noise; None if all are alike."""
        in_turn = self.channels[view].between_samples
        return np.resize(in_turn, samples) if np.ptp(in_turn) else None

    @property
    def score_count(self) -> int:
        """The scores of one sample, over all factors and views."""
        return len(self.views) + sum(len(factor.strength) for factor in self.further)

    @property
    def labelled(self) -> float:
        """The share of samples whose outcome is known."""
        return self.outcome.labelled if self.outcome else 0.0

    @cached_property
    def outcome_correlation(self) -> Array:
        return np.array(self.outcome.correlation) if self.outcome else np.zeros(len(self.views))

    @property
    def outcome_covariance(self) -> Array:
        return self.outcome_correlation * self.latent.std

    @cached_property
    def is_guided(self) -> bool:
        """Whether labels, or the mean of a prior, tell of some view's signal, so that zero is no fixed point."""
        has_a_mean = any(prior.first_moment for prior in self.priors)
        return has_a_mean or bool(self.labelled and (self.outcome_correlation * self.strength).any())

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether the priors leave the sign of the factors open."""
        return all(law.is_symmetric for law in (*self.priors, self.latent))

    @cached_property
    def priors(self) -> list[Prior]:
        return [view.prior for view in self.views.values()]

    @cached_property
    def channels(self) -> list[Channel]:
        return [view.channel for view in self.views.values()]

    @cached_property
    def noises(self) -> list[Covariance]:
        return [channel.between_features for channel in self.channels]

    @cached_property
    def noise_spectra(self) -> NoiseSpectra:
        return NoiseSpectra.of(self.noises)

    @property
    def has_sample_variances(self) -> bool:
        return any(np.ptp(channel.between_samples) for channel in self.channels)

    @cached_property
    def has_white_noise(self) -> bool:
        """Whether each view's noise is independent between features, and alike in all samples."""
        return all(noise.is_white for noise in self.noises) and not self.has_sample_variances

    def with_white_noise(self) -> "Model":
        if self.has_white_noise:
            return self
        structure = {"channel": {"autocorrelation", "spectrum", "sample_variances"}}
        return Model(**self.model_dump(by_alias=True, exclude={"views": {"__all__": structure}}))

    @cached_property
    def snr_per_sample(self) -> Array:
        """theta^4 E[1 / s^2] over the noise's spectrum. A view alone is detected if alpha times this exceeds 1."""
        return self.theta**4 * self.noise_spectra.mean(self.noise_spectra.values**-2.0)

    @cached_property
    def strength(self) -> Array:
        return np.array([view.strength for view in self.views.values()])

    @cached_property
    def alpha(self) -> Array:
        return np.array([view.alpha for view in self.views.values()])

    @cached_property
    def mean_square_w(self) -> Array:
        return np.array([prior.mean_square for prior in self.priors])

    @cached_property
    def amplitude(self) -> Array:
        """lambda * sigma_w * sigma_v: the strength once both factors have the mean square 1."""
        return self.strength * np.sqrt(self.mean_square_w) * self.latent.std

    @cached_property
    def theta(self) -> Array:
        """The amplitude in units of the noise."""
        return self.amplitude * np.sqrt([channel.fisher for channel in self.channels])

    @property
    def has_gaussian_priors(self) -> bool:
        return isinstance(self.latent, Normal) and all(isinstance(prior, Gaussian) for prior in self.priors)

    def features(self, samples: int) -> list[int]:
        return [round(samples / view.alpha) for view in self.views.values()]

    def score_moments(self, assumed: "Model | None") -> list[ScoreMoments]:
        """For each view, the moments of the score that `assumed` uses; of the raw data if it is None."""
        if assumed is None:
            return [channel.raw_moments[1] for channel in self.channels]
        return [channel.moments(other) for channel, other in zip(self.channels, assumed.channels)]
