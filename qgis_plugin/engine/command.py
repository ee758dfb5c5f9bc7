"""Runs one of the core's commands, and passes its progress and warnings on to QGIS."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from qgis.core import QgsProcessingFeedback

from .. import about
from ..errors import PluginError
from .environment import clean_environment, isolated_command
from .process import run_process
from .progress import Progress


def run_command(
    python: Path, arguments: Sequence[str], feedback: QgsProcessingFeedback, reword: Callable[[str], str]
) -> list[str]:
    """Run the command, and return its warnings. ``reword`` turns a message about flags into one about the dialog."""
    events = _Events(arguments[0], feedback, reword)
    command = isolated_command(python, "-m", about.NAME, *arguments)
    with tempfile.TemporaryDirectory(prefix=about.NAME) as folder:
        stop = Path(folder, "stop")
        variables = clean_environment() | {"_SPATIALPIPES_EVENTS": "1", "_SPATIALPIPES_STOP": str(stop)}
        done = run_process(command, variables, feedback.isCanceled, events.read, stop.touch)
    if events.error is not None:
        raise PluginError(events.error)
    if done.status is None:
        raise PluginError(f"The engine was stopped from outside, or ran out of memory.\n{done.last_lines}".strip())
    if done.status != 0:
        raise PluginError(
            "The engine failed, through a fault in spatialpipes or in its installation. "
            f"Please report it with this text:\n{done.last_lines}"
        )
    for line in done.errors:
        feedback.pushConsoleInfo(line)
    for line in done.output:
        # In a fixed-width font, and with spaces that the log does not merge, the summary keeps its columns.
        feedback.pushCommandInfo(reword(line).replace("  ", 2 * "\N{NO-BREAK SPACE}"))
    return events.warnings


class _Events:
    """Reads the JSON lines in which the engine reports progress, warnings and errors."""

    def __init__(self, command: str, feedback: QgsProcessingFeedback, reword: Callable[[str], str]) -> None:
        self.warnings: list[str] = []
        self.error: str | None = None
        self._feedback, self._reword = feedback, reword
        self._progress = Progress(command, feedback)

    def read(self, line: str) -> bool:
        """Handle the line if it is an event, and return whether it was."""
        try:
            event = json.loads(line)
            kind = event["event"]
        except (ValueError, TypeError, KeyError):
            return False
        if kind == "progress":
            self._progress.update(event["step"], event["share_done"])
        elif kind == "warning":
            self.warnings.append(self._reword(event["message"]))
            self._feedback.pushWarning(self.warnings[-1])
        elif kind == "error":
            self.error = self._reword(event["message"])
        return True
