"""`round_trip` in one pass over memory, for stored float32 matrices.

A few samples at a time are projected, coupled, and added to the result while they are still in cache. Samples are
split into a fixed number of chunks, each with its own sums, so the bits do not depend on the number of threads.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from cospike.model.spec import Array

CHUNKS = 8
ROWS = 4


def _compiled(**options: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Numba's compiler, with its cache wherever there is a folder to write to."""

    def compile_function(function: Callable[..., None]) -> Callable[..., None]:
        try:
            return numba.njit(nogil=True, cache=True, **options)(function)
        except RuntimeError:  # the installation and the home folder are both read-only
            return numba.njit(nogil=True, **options)(function)

    return compile_function


def fused_round_trip(
    arrays: Sequence[Array], ws: Sequence[Array], coupling: Array, offset: Array | float
) -> tuple[Array, Array, list[Array]]:
    samples, views = len(arrays[0]), len(arrays)
    v = np.array(np.broadcast_to(offset, (samples, views)), dtype=float, order="C")
    projected = np.empty_like(v)
    couplings = np.array(coupling, dtype=float, order="C").reshape(-1, views, views)
    vectors = tuple(w.astype(np.float32) for w in ws)
    sums = [tuple(np.zeros_like(w) for w in vectors) for _ in range(CHUNKS)]
    bounds = [samples * chunk // CHUNKS for chunk in range(CHUNKS + 1)]

    def run(chunk: int) -> None:
        _sweep(tuple(arrays), vectors, couplings, projected, v, sums[chunk], bounds[chunk], bounds[chunk + 1])

    with ThreadPoolExecutor(min(CHUNKS, numba.config.NUMBA_NUM_THREADS)) as pool:
        list(pool.map(run, range(CHUNKS)))
    return projected, v, [np.sum(parts, axis=0, dtype=float) for parts in zip(*sums)]


@_compiled()
def _sweep(
    arrays: tuple[Array, ...],
    vectors: tuple[Array, ...],
    couplings: Array,
    projected: Array,
    v: Array,
    sums: tuple[Array, ...],
    start: int,
    stop: int,
) -> None:
    views = len(arrays)
    projections = np.zeros((views, ROWS), np.float32)
    weights = np.zeros((views, ROWS), np.float32)
    for first in range(start, stop + ROWS, ROWS):  # one step more, to add the last rows
        for z in range(views):
            _project_and_add(arrays[z], first, start, stop - 1, vectors[z], projections[z], weights[z], sums[z])
        weights[:] = 0
        for j in range(first, min(first + ROWS, stop)):
            coupling = couplings[j % len(couplings)]
            for z in range(views):
                for y in range(views):
                    v[j, z] += coupling[z, y] * projections[y, j - first]
                weights[z, j - first] = v[j, z]
                projected[j, z] = projections[z, j - first]


@_compiled(fastmath={"reassoc", "contract"})
def _project_and_add(A: Array, j: int, low: int, high: int, w: Array, out: Array, weight: Array, total: Array) -> None:
    """Project rows j to j + 3 and, while waiting for them to load, add the four rows before them to `total`.

    Rows outside [low, high] are clamped into it; their weight is zero and their projection is ignored.
    """
    a0, a1, a2, a3 = A[min(j, high)], A[min(j + 1, high)], A[min(j + 2, high)], A[min(j + 3, high)]
    k = max(j - ROWS, low)
    b0, b1, b2, b3 = A[min(k, high)], A[min(k + 1, high)], A[min(k + 2, high)], A[min(k + 3, high)]
    c0, c1, c2, c3 = weight[0], weight[1], weight[2], weight[3]
    p0 = p1 = p2 = p3 = np.float32(0)
    for i in range(len(w)):
        p0 += a0[i] * w[i]
        p1 += a1[i] * w[i]
        p2 += a2[i] * w[i]
        p3 += a3[i] * w[i]
        total[i] += c0 * b0[i] + c1 * b1[i] + c2 * b2[i] + c3 * b3[i]
    out[0], out[1], out[2], out[3] = p0, p1, p2, p3
