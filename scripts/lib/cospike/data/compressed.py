"""Gaussian views in a rotated basis of the samples, in which most rows are zero and need not be drawn.

CCA depends on the data only through products of columns, which a rotation of the samples keeps. Rotate so that the
planted v occupy the first L rows, and the noise of all other rows is upper triangular. By Bartlett's decomposition
that triangle has independent entries: Gaussian above the diagonal and chi on it. So the law is exactly that of stored
matrices, and the cost no longer grows with the number of samples.
"""

import numpy as np
from scipy.linalg import qr
from scipy.linalg.lapack import dormqr

from cospike.data.instance import Instance
from cospike.data.matrices import row_blocks
from cospike.model.spec import Array


class Compressed:
    """Needs `can_be_implicit`. Each of `matrices` ends where its rows turn to zero."""

    def __init__(self, instance: Instance) -> None:
        self._rotation, v = qr(instance.v, mode="raw")
        (samples, L), model = instance.v.shape, instance.model
        self.matrices, before = [], 0
        for z, (w, channel) in enumerate(zip(instance.w, model.channels)):
            rng = np.random.default_rng(instance.seeds[z])
            entries = np.zeros((min(samples, L + before + len(w)), len(w)), np.float32)
            entries[:L] = np.outer(model.strength[z] / np.sqrt(len(w)) * v[:, z], w)
            for rows in row_blocks(entries.shape):
                entries[rows] = np.triu(channel.sample(entries[rows], rng), rows.start - L - before)
            diagonal = np.arange(L + before, len(entries))
            entries[diagonal, diagonal - L - before] = np.sqrt(rng.chisquare(samples - diagonal) / channel.fisher)
            self.matrices.append(entries)
            before += len(w)

    def rotate_back(self, v: Array) -> Array:
        """Columns over the rotated samples, as columns over the instance's own."""
        reflectors, scales = self._rotation
        padded = np.pad(v, ((0, len(reflectors) - len(v)), (0, 0)))
        return dormqr("L", "N", reflectors, scales, padded, v.shape[1])[0]
