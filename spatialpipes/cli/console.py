"""Progress, warnings and errors on standard error."""

import _thread
import json
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from spatialpipes.common import Listener
from spatialpipes.errors import without_passwords

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

# A private switch for the QGIS plugin, which reads one JSON object from each line.
_EVENTS_VARIABLE = "_SPATIALPIPES_EVENTS"
# It names a file, which it creates to cancel. Windows has no signal that would let a child tidy up.
_STOP_VARIABLE = "_SPATIALPIPES_STOP"
_STOP_POLL_S = 0.05


@contextmanager
def console_listener() -> Iterator[Listener]:
    if os.environ.get(_EVENTS_VARIABLE):
        with _interrupted_by(os.environ.get(_STOP_VARIABLE)):
            yield _Events()
    else:
        yield from [_Lines()] if not sys.stderr.isatty() else _bars()


def show_error(error: Exception) -> None:
    """Tell of something that the user can mend."""
    # Click quotes stray arguments, and one may be a database's address.
    message = without_passwords(error.format_message() if isinstance(error, click.ClickException) else str(error))
    if os.environ.get(_EVENTS_VARIABLE):
        _emit("error", message=message)
    elif isinstance(error, click.ClickException) and message == error.format_message():
        error.show()
    else:
        click.echo(f"Error: {message}", err=True)


@contextmanager
def _interrupted_by(stop_file: str | None) -> Iterator[None]:
    """Acts as Ctrl+C once the file exists."""
    over = threading.Event()

    def watch(path: Path) -> None:
        while not over.wait(_STOP_POLL_S):
            if path.exists():
                _thread.interrupt_main()
                return

    if stop_file:
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a parent may have had it ignored
        threading.Thread(target=watch, args=[Path(stop_file)], daemon=True).start()
    try:
        yield
    finally:
        over.set()


def _emit(event: str, **content: object) -> None:
    click.echo(json.dumps({"event": event, **content}), err=True)


def _bars() -> Iterator[Listener]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    display = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    try:
        yield _Bars(display)
    finally:
        display.stop()


class _Events(Listener):
    """For programs. The lines are ASCII, so no code page can garble them."""

    def progress(self, step: str, share_done: float) -> None:
        _emit("progress", step=step, share_done=float(share_done))

    def warning(self, message: str) -> None:
        _emit("warning", message=message)


class _Lines(Listener):
    """For logs: one line when a step begins."""

    def progress(self, step: str, share_done: float) -> None:
        if share_done == 0:
            click.echo(f"{step}...", err=True)

    def warning(self, message: str) -> None:
        click.echo(f"Warning: {message}", err=True)


class _Bars(Listener):
    """The display runs only while a step does, so that it never overwrites the closing summary."""

    def __init__(self, display: "Progress") -> None:
        self._display = display
        self._tasks: dict[str, TaskID] = {}

    def progress(self, step: str, share_done: float) -> None:
        if step not in self._tasks:
            self._tasks[step] = self._display.add_task(step, total=None)
            self._display.start()
        if share_done >= 1:
            self._display.remove_task(self._tasks.pop(step))
            if not self._tasks:
                self._display.stop()
        elif share_done > 0:
            self._display.update(self._tasks[step], total=1, completed=share_done)

    def warning(self, message: str) -> None:
        from rich.text import Text

        self._display.console.print(Text.assemble(("Warning: ", "yellow"), message), soft_wrap=True)
