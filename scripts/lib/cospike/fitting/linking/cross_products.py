"""The cross products of two views' directions, under every flip of a subgroup."""

from collections.abc import Iterator

import numpy as np

from cospike.fitting.constants import LEAST_CENTRED_SHARE
from cospike.fitting.numerics.blocks import BLOCK
from cospike.fitting.numerics.patterns import Patterns
from cospike.model.spec import Array

SMALLEST_STACK, LARGEST_STACK = 8, 64
"""A stack of flips saves the more work the larger it is, until adding up its sets of samples takes over."""


def flipped_cross_products(a: Array, b: Array, mean_span: Array, signs: Array) -> Iterator[Array]:
    """Stacks of a^T diag(signs) b, one matrix for each column of signs.

    Flipped directions are no longer centred. They are centred again, and stretched back to the lengths and angles that
    they had. That counts the degrees of freedom that the mean and the covariates take.
    """
    inverse_gram = np.linalg.pinv(b.T @ b, rtol=1e-4, hermitian=True).astype(np.float32)
    for products in signed_products(np.hstack([a, mean_span]), b, signs):
        crosses, on_mean = np.split(products, [a.shape[1]], axis=1)
        towards_mean = on_mean @ inverse_gram
        lost, axes = np.linalg.eigh(towards_mean @ on_mean.mT)  # the shares that centring takes of some combinations
        kept = np.sqrt((1 - lost).clip(LEAST_CENTRED_SHARE))
        stretch = axes / (kept * (1 + kept))[:, None, :] @ axes.mT
        for cross, left, right in zip(crosses, crosses @ towards_mean.mT, stretch @ on_mean):
            cross += np.dot(left, right)
        yield crosses


def signed_products(left: Array, right: Array, signs: Array) -> Iterator[Array]:
    """Stacks of left^T diag(s) right in single precision, for the columns s of some rows of a Hadamard matrix.

    In Sylvester's order, each stack of columns is the first stack times one column. So the samples that agree in the
    first stack have their products summed once, and all flips of a stack only give those few sums other signs.
    With a product for each flip, a fit of 10,000 samples takes 40% longer.
    """
    affordable = 2 ** int(np.log2(BLOCK / left.shape[1] / right.shape[1]))
    stack_size = int(np.clip(affordable, SMALLEST_STACK, LARGEST_STACK))
    alike = Patterns(signs[:, :stack_size])
    signs_of_sums = signs[alike.first, :stack_size].T.astype(np.float32)
    left, right = left.astype(np.float32), right.astype(np.float32)
    sums = np.empty((len(alike), left.shape[1], right.shape[1]), np.float32)
    for first_flip in signs.T[::stack_size]:
        flipped = first_flip[:, None] * right
        for members, total in zip(alike.members, sums):
            np.dot(left[members].T, flipped[members], out=total)
        yield np.tensordot(signs_of_sums, sums, 1)
