"""Shows progress, warnings and errors on standard error."""

import os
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

# Two environment variables are for the QGIS plugin alone. This one asks for one JSON object on each line.
_EVENTS_VARIABLE = "_SPATIALPIPES_EVENTS"
# This one names a file that the plugin creates to cancel. Windows has no signal that would let a child clean up.
_STOP_VARIABLE = "_SPATIALPIPES_STOP"
_STOP_POLL_S = 0.05


@contextmanager
def console_listener() -> Iterator[Listener]:
    """Yield the display that suits the reader: JSON for the plugin, bars for a terminal, or lines for a log."""
    if os.environ.get(_EVENTS_VARIABLE):
        with _interrupt_on_file(os.environ.get(_STOP_VARIABLE)):
            yield _JsonEvents()
    else:
        yield from [_LogLines()] if not sys.stderr.isatty() else _progress_bars()


def show_error(error: Exception) -> None:
    """Print an error that the user can fix, with any passwords removed."""
    # Click quotes stray arguments, and one may be a database's address.
    message = without_passwords(error.format_message() if isinstance(error, click.ClickException) else str(error))
    if os.environ.get(_EVENTS_VARIABLE):
        _emit("error", message=message)
    elif isinstance(error, click.ClickException) and message == error.format_message():
        error.show()
    else:
        click.echo(f"Error: {message}", err=True)


@contextmanager
def _interrupt_on_file(stop_file: str | None) -> Iterator[None]:
    """Interrupt the block, as Ctrl+C would, as soon as ``stop_file`` exists."""
    finished = threading.Event()

    def watch(path: Path) -> None:
        while not finished.wait(_STOP_POLL_S):
            if path.exists():
                _send_interrupt()
                return

    if stop_file:
        import signal

        signal.signal(signal.SIGINT, signal.default_int_handler)  # the parent process may have ignored it
        threading.Thread(target=watch, args=[Path(stop_file)], daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def _send_interrupt() -> None:
    """Raise KeyboardInterrupt in the main thread, where Python runs the handler of a signal that any thread gets."""
    import signal

    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])  # the parent process may have blocked it
    signal.raise_signal(signal.SIGINT)  # not os.kill, which on Windows would end the process without any clean-up


def _emit(event: str, **content: object) -> None:
    import json  # not at the top, as --help does not need it

    click.echo(json.dumps({"event": event, **content}), err=True)


def _progress_bars() -> Iterator[Listener]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    display = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    try:
        yield _ProgressBars(display)
    finally:
        display.stop()


class _JsonEvents(Listener):
    """Prints JSON lines for programs. They are ASCII, so no code page can garble them."""

    def progress(self, step: str, share_done: float) -> None:
        _emit("progress", step=step, share_done=float(share_done))

    def warning(self, message: str) -> None:
        _emit("warning", message=message)


class _LogLines(Listener):
    """Prints one line when a step begins, for logs."""

    def progress(self, step: str, share_done: float) -> None:
        if share_done == 0:
            click.echo(f"{step}...", err=True)

    def warning(self, message: str) -> None:
        click.echo(f"Warning: {message}", err=True)


class _ProgressBars(Listener):
    """Shows a bar for each running step. It stops between steps, so that it never overwrites the closing summary."""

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
