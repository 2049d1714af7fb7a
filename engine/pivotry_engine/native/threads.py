"""Holds the BLAS to the threads that a solve was given."""

from contextlib import AbstractContextManager

import scipy.linalg.cython_blas  # noqa: F401 - loaded first, so that the controller finds its library
from threadpoolctl import ThreadpoolController

_CONTROLLER = ThreadpoolController()


def blas_threads(count: int) -> AbstractContextManager[object]:
    return _CONTROLLER.limit(limits=count, user_api="blas")
