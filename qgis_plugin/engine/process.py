"""Runs a child process to its end, from any thread."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from qgis.PyQt.QtCore import QCoreApplication, QProcess, QProcessEnvironment, QThread

from ..errors import Cancelled, PluginError

_POLL_MS = 50
_GRACE_S = 3
_TAIL_LINES = 12


@dataclass(frozen=True)
class ProcessResult:
    status: int | None  # None after a crash
    output: list[str]
    errors: list[str]

    @property
    def last_lines(self) -> str:
        return "\n".join((self.errors or self.output)[-_TAIL_LINES:])


def run_process(
    command: Sequence[object],
    environment: Mapping[str, str],
    cancelled: Callable[[], bool] = lambda: False,
    on_line: Callable[[str], bool] = lambda line: False,
    ask_to_stop: Callable[[], None] | None = None,
) -> ProcessResult:
    """Run the command, and return its exit status and its lines of output.

    ``on_line`` gets each line as it comes, and returns whether it has handled it; only the other lines are kept. A
    cancel kills the process. If ``ask_to_stop`` is given, that is called first, and the process gets a few seconds to
    stop by itself. No shell is involved, and on Windows QProcess opens no console window.
    """
    program, *arguments = map(str, command)
    variables = QProcessEnvironment()
    for name, value in environment.items():
        variables.insert(name, value)
    process = QProcess()
    process.setProcessEnvironment(variables)
    process.setStandardInputFile(QProcess.nullDevice())  # a prompt must fail, not wait for ever
    process.start(program, arguments)
    if not process.waitForStarted(-1):
        raise PluginError(f"{program} cannot be started ({process.errorString()}).")
    output, errors = _LineReader(on_line), _LineReader(on_line)
    running, asked_at = True, None
    try:
        while running:
            if asked_at is None and cancelled():
                if ask_to_stop is None:
                    raise Cancelled
                ask_to_stop()
                asked_at = time.monotonic()
            if asked_at is not None and time.monotonic() - asked_at > _GRACE_S:
                raise Cancelled
            process.waitForFinished(_POLL_MS)
            _process_window_events()
            running = process.state() != QProcess.ProcessState.NotRunning
            output.add(bytes(process.readAllStandardOutput()), last=not running)
            errors.add(bytes(process.readAllStandardError()), last=not running)
    finally:
        if process.state() != QProcess.ProcessState.NotRunning:
            process.kill()
            process.waitForFinished(-1)
    crashed = process.exitStatus() != QProcess.ExitStatus.NormalExit
    status = None if crashed else process.exitCode()
    if asked_at is not None and status != 0:  # 0 means that the work was complete before the cancel
        raise Cancelled
    return ProcessResult(status, output.kept, errors.kept)


def _process_window_events() -> None:
    """Keep Cancel clickable in QGIS 3.22's batch mode, which runs algorithms in the window's own thread."""
    if QThread.currentThread() == QCoreApplication.instance().thread():
        QCoreApplication.processEvents()


class _LineReader:
    """Joins chunks of output into whole lines. A chunk may end within a line, or within a character."""

    def __init__(self, on_line: Callable[[str], bool]) -> None:
        self.kept: list[str] = []
        self._on_line = on_line
        self._unfinished = b""

    def add(self, chunk: bytes, *, last: bool) -> None:
        *lines, self._unfinished = (self._unfinished + chunk + (b"\n" if last else b"")).split(b"\n")
        for raw in lines:
            line = raw.decode("utf-8", errors="replace").rstrip()
            if line and not self._on_line(line):
                self.kept.append(line)
