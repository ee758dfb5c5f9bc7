"""A stretch of fitting and forecasting within which no network changes, so that slow steps need not be repeated."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, TypeVarTuple

from spatialpipes.numerics import one_blas_thread

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_latest: ContextVar[dict[object, tuple[Any, Any]] | None] = ContextVar("spatialpipes_latest", default=None)


@contextmanager
def workspace() -> Iterator[None]:
    if _latest.get() is not None:
        yield
        return
    token = _latest.set({})
    try:
        # Threaded BLAS sums in an order that depends on the machine, and gains little on such narrow matrices.
        with one_blas_thread():
            yield
    finally:
        _latest.reset(token)


def remembered(function: Callable[[*Arguments], T]) -> Callable[[*Arguments], T]:
    """Keep the latest result within a workspace. Between calls, users may edit a network's tables."""

    @wraps(function)
    def recall(*arguments: *Arguments) -> T:
        if (latest := _latest.get()) is None:
            return function(*arguments)
        key = (function, *map(type, arguments))  # so that the members of a blend do not displace each other
        if key not in latest or latest[key][0] != arguments:
            latest.pop(key, None)  # frees its memory first
            latest[key] = arguments, function(*arguments)
        return latest[key][1]

    return recall
