"""Keeping BLAS to one thread, where a second would only be in the way.

NumPy and SciPy each bring a BLAS, whose idle threads spin. In a loop that calls both on small matrices, they take the
cores from each other, and the loop runs several times slower.
"""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg  # noqa: F401  (so that its BLAS is loaded when we look)
from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager:
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
