"""How deep code tells the user about progress and doubts, without knowing who listens."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from spatialpipes.errors import DataWarning

T = TypeVar("T")


class Listener:
    """The library's default: no progress display, and ordinary Python warnings."""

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
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def recording_warnings(*, pass_on: bool = True) -> Iterator[list[str]]:
    recorder = _Recorder(_listener.get(), pass_on)
    with listening(recorder):
        yield recorder.messages


def without_progress() -> AbstractContextManager[None]:
    """For steps that repeat within a longer one, which shows its own progress."""
    return listening(_WarningsOnly(_listener.get()))


def warn(message: str) -> None:
    _listener.get().warning(message)


@contextmanager
def step(name: str) -> Iterator[None]:
    _listener.get().progress(name, 0.0)
    yield
    _listener.get().progress(name, 1.0)


def track(items: Sequence[T], name: str) -> Iterator[T]:
    listener = _listener.get()
    for done, item in enumerate(items):
        listener.progress(name, done / len(items))
        yield item
    listener.progress(name, 1.0)
