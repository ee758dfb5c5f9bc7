"""Reporting progress and warnings from anywhere, to whichever listener the caller has set."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from spatialpipes.errors import DataWarning

T = TypeVar("T")


class Listener:
    """Receives progress and warnings. This default shows no progress, and gives ordinary Python warnings."""

    def progress(self, step: str, share_done: float) -> None:
        pass

    def warning(self, message: str) -> None:
        warnings.warn(message, DataWarning, stacklevel=3)


class _Recorder(Listener):
    def __init__(self, outer: Listener, pass_on: bool) -> None:
        self.messages: list[str] = []
        self._outer = outer
        self._pass_on = pass_on

    def progress(self, step: str, share_done: float) -> None:
        self._outer.progress(step, share_done)

    def warning(self, message: str) -> None:
        if message not in self.messages:
            self.messages.append(message)
            if self._pass_on:
                self._outer.warning(message)


class _WarningsOnly(Listener):
    def __init__(self, outer: Listener) -> None:
        self._outer = outer

    def warning(self, message: str) -> None:
        self._outer.warning(message)


_DEFAULT = Listener()
_listener = ContextVar("spatialpipes_listener", default=_DEFAULT)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send progress and warnings to this listener within the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def recording_warnings(*, pass_on: bool = True) -> Iterator[list[str]]:
    """Collect the block's warnings, each once. With ``pass_on`` they also reach the outer listener."""
    recorder = _Recorder(_listener.get(), pass_on)
    with listening(recorder):
        yield recorder.messages


def without_progress() -> AbstractContextManager[None]:
    """Hide the progress of steps that run within a longer one, which shows its own."""
    return listening(_WarningsOnly(_listener.get()))


def warn(message: str) -> None:
    """Tell the user of something that bears on how far to trust the results."""
    _listener.get().warning(message)


@contextmanager
def step(name: str) -> Iterator[None]:
    """Report the start and the end of the block as a named step."""
    _listener.get().progress(name, 0.0)
    yield
    _listener.get().progress(name, 1.0)


def track(items: Sequence[T], name: str) -> Iterator[T]:
    """Yield the items, and report the share of them that is done."""
    listener = _listener.get()
    for done, item in enumerate(items):
        listener.progress(name, done / len(items))
        yield item
    listener.progress(name, 1.0)
