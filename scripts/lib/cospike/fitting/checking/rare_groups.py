"""A few samples that stand out together in two views, such as a rare cell type.

Sign flips cannot attest a factor that lives in m samples beyond a p-value of about 2^-m. Its evidence is that the same
samples stand out in both views. Noisy samples do so too, so such a group is named as a candidate, and not as shared.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from cospike.fitting import constants
from cospike.fitting.axes.components import Components
from cospike.fitting.checking.misfits import Finding
from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.numerics.algebra import orthonormal, residualise
from cospike.fitting.numerics.guards import nonzero
from cospike.model.spec import Array

NORMAL_QUARTILE = 0.6745


def check_rare_groups(own: Sequence[OwnFactors], components: Components, flips: SignFlips) -> Iterator[Finding]:
    """They are sought in what each view shows by itself, and named unless a shared component has them already."""
    for z, y in combinations(range(len(own)), 2):
        common = np.flatnonzero(own[z].view.present & own[y].view.present)
        is_shared = components.shared[:, z] & components.shared[:, y]
        bases = [_unshared_scores(own[view], components.scores[view][:, is_shared], common) for view in (z, y)]
        if not (bases[0].size and bases[1].size):
            continue
        left, correlations, right = np.linalg.svd(bases[0].T @ bases[1], full_matrices=False)
        for first, second, correlation in zip(left.T, right, correlations):
            members = _standing_out(bases[0] @ first, bases[1] @ second)
            samples = common[members]
            if (
                len(np.unique(flips.groups[samples])) >= constants.SMALLEST_RARE_GROUP
                and all(np.median(own[view].sample_noise[samples]) < constants.RARE_GROUP_NOISE for view in (z, y))
                and all(_are_alike(basis[members]) for basis in bases)
                and _beats_permutations(correlation, bases, flips.rng)
            ):
                yield from (Finding("rare group", view, samples.tolist()) for view in (z, y))


def _unshared_scores(own: OwnFactors, shared_scores: Array, samples: Array) -> Array:
    """An orthonormal basis of the view's prominent factors on these samples, without the shared directions."""
    scores = own.view.unweighted(own.scores[:, : own.prominent])[samples]
    basis = orthonormal(residualise(scores, orthonormal(own.view.basis[samples])))
    shared = orthonormal(basis.T @ shared_scores[samples])
    return basis @ np.linalg.svd(shared)[0][:, shared.shape[1] :] if shared.size else basis


def _standing_out(first: Array, second: Array) -> Array:
    """The samples that lie far out on the same side in both scores, if they are most of those that do in either."""
    deviations = np.array([first - np.median(first), second - np.median(second)])
    deviations *= np.sign(np.sum(deviations**3))
    scales = np.median(np.abs(deviations), axis=1, keepdims=True) / NORMAL_QUARTILE
    is_far = deviations > constants.RARE_GROUP_DISTANCE * scales
    members = np.flatnonzero(is_far.all(axis=0))
    return members if 2 * len(members) > is_far.any(axis=0).sum() else members[:0]


def _are_alike(scores: Array) -> bool:
    """Whether the samples' mean holds most of their sum of squares. Noisy samples each go their own way."""
    return bool(np.square(scores.mean(axis=0)).sum() / nonzero(np.square(scores).sum(axis=1).mean()) > 0.5)


def _beats_permutations(correlation: float, bases: list[Array], rng: np.random.Generator) -> bool:
    """Whether no shuffle of the samples gives so high a canonical correlation."""
    shuffled = (bases[0].T @ rng.permutation(bases[1]) for _ in range(constants.RARE_GROUP_SHUFFLES))
    return all(np.linalg.norm(cross, 2) < correlation for cross in shuffled)
