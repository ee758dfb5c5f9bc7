"""Spreading numpy work over threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController

Spread = Callable[..., Iterator[Any]]


@contextmanager
def workers(threads: int) -> Iterator[Spread]:
    """A ``map`` that keeps its order. Tasks must not be cut by the thread count, or results would depend on it."""
    pool = ThreadPoolExecutor(threads)
    # The products are small, so BLAS's own threads would only fight ours.
    with one_blas_thread():
        try:
            yield pool.map
        finally:
            pool.shutdown(cancel_futures=True)


def one_blas_thread() -> AbstractContextManager[Any]:
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    # Finding them takes longer than testing a small town.
    import_module("scipy.linalg")  # which has a BLAS of its own
    return ThreadpoolController()
