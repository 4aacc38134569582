"""How much of a component is really background, in a view whose noise is correlated.

The model takes the background for further factors with known loadings. But noise
that is strong in some directions also draws a component towards them. A spectrum tells how far: the view's own for a
factor that stands out, and that of the cross products for a link.

Each share follows from its spectrum. How they are combined for a component that mixes links and factors is a heuristic.
Without this correction, accuracies under correlated noise are misstated by 0.15 and not by 0.04.
"""

import numpy as np

from cospike.fitting.counting.own_factors import OwnFactors
from cospike.fitting.counting.spiked_model import spike_of, spike_overlaps
from cospike.fitting.inference.joint_amp import Posterior
from cospike.fitting.linking.link import ComponentSpan
from cospike.fitting.numerics.algebra import nonzero, unit_columns
from cospike.model.spec import Array


def component_certainties(own: OwnFactors, span: ComponentSpan, posterior: Posterior, z: int) -> Array:
    """Components x 2: the share of the scores and of the loadings that is no background.

    If all that the components leave is white noise, AMP has allowed for that already.
    """
    rank = span.scores.shape[1]
    if not (own.has_background or own.has_surplus):
        return np.ones((rank, 2))
    scores = posterior.loadings[z].regressed_on(posterior.scores[:, posterior.blocks[z]])
    components = unit_columns(own.view.root_weights * scores[:, :rank])
    factors, of_factors = own.scores[:, : own.prominent], _factor_certainties(own)
    in_factors = np.square(components.T @ factors)
    if not own.has_background:  # AMP then follows the view's own factors, wherever a link points
        return 1 - in_factors @ (1 - of_factors)

    # The part of a link that lies along a factor is as certain as the better of the two spectra shows.
    links_in_factors = np.square(span.linked.T @ factors)
    of_links = span.link_certainties[:, None]
    gains = (_means(of_factors, links_in_factors) - of_links).clip(0)
    of_links = of_links + links_in_factors.sum(axis=1, keepdims=True) * gains

    # A component is a mixture of links and factors.
    in_links = np.square(components.T @ span.linked)
    linked_share = in_links.sum(axis=1, keepdims=True).clip(max=1)  # links with several views may coincide
    own_share = np.minimum(1 - linked_share, in_factors.sum(axis=1, keepdims=True))
    certain_share = linked_share * _means(of_links, in_links) + own_share * _means(of_factors, in_factors)
    return certain_share / nonzero(linked_share + own_share)


def _factor_certainties(own: OwnFactors) -> Array:
    """Prominent factors x 2: the accuracy of scores and loadings, relative to that in white noise."""
    samples, features = own.view.free_samples, own.view.shape[1]
    prominent, noise = np.split(_whole_spectrum(own), [own.prominent])
    others = own.prominent - 1
    in_any_noise = [spike_overlaps(np.append(x, noise), samples - others, features - others) for x in prominent]
    white = spike_of(prominent, samples, features)
    background_error = np.sum(own.eigenvalues[own.prominent :] - features) / samples  # the shrinkage allows for it
    allowed_for = np.column_stack([white.score_accuracy, white.loading_accuracy * (1 - background_error / prominent)])
    return np.minimum(np.reshape(in_any_noise, (-1, 2)) / allowed_for, 1)


def _whole_spectrum(own: OwnFactors) -> Array:
    """All eigenvalues. A large view has only the leading ones, and the others then share the remaining variance."""
    known = np.concatenate([own.eigenvalues, own.following.values])
    unknown = min(own.view.free_samples, own.view.shape[1]) - len(known)
    if unknown <= 0:
        return known
    mean = (own.view.column_squares().sum() - known.sum()) / unknown
    return np.append(known, np.full(unknown, np.clip(mean, 0, known[-1])))


def _means(values: Array, weights: Array) -> Array:
    """The mean of the rows of values under each row of weights, or zero if a row is all zeros."""
    return weights @ values / nonzero(weights.sum(axis=1, keepdims=True))
