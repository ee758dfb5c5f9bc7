"""Runs numpy work on several threads, and keeps BLAS from starting threads of its own."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController

ParallelMap = Callable[..., Iterator[Any]]


@contextmanager
def thread_map(threads: int) -> Iterator[ParallelMap]:
    """Yield a ``map`` that runs its tasks on a pool of threads and returns the results in order.

    Do not split work into tasks by the number of threads, or the results would depend on that number.
    """
    pool = ThreadPoolExecutor(threads)
    # The matrix products are small, so BLAS's own threads would only compete with the pool's.
    with one_blas_thread():
        try:
            yield pool.map
        finally:
            pool.shutdown(cancel_futures=True)


def one_blas_thread() -> AbstractContextManager[Any]:
    """Return a context manager that limits BLAS to one thread."""
    return _blas_controller().limit(limits=1, user_api="blas")


@cache
def _blas_controller() -> ThreadpoolController:
    """Return the controller of the loaded BLAS libraries.

    It is cached, because finding the libraries takes longer than the statistical tests of a small town.
    """
    import_module("scipy.linalg")  # SciPy has its own BLAS, which is found only once it is loaded
    return ThreadpoolController()
