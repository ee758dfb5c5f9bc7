"""The dialog that sets up or removes the engine, or chooses an existing Python for it."""

from __future__ import annotations

import os
import traceback
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings, QgsTask
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGroupBox,
    QHBoxLayout,
    QPlainTextEdit,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from .. import about, engine
from ..errors import Cancelled, PluginError
from .widgets import button, plain_label


class _Task(QgsTask):
    """Runs ``work`` in the background, where QGIS's task bar shows it."""

    step = pyqtSignal(str)

    def __init__(self, title: str, work: Callable[[_Task], None]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._work = work
        self.problem = ""

    def run(self) -> bool:
        try:
            self._work(self)
        except Cancelled:
            return False
        except (PluginError, OSError) as error:
            self.problem = str(error)
        except Exception:  # QGIS would silently drop the error
            self.problem = traceback.format_exc()
        return not self.problem

    def report(self, percent: float, text: str) -> None:
        self.setProgress(percent)
        self.step.emit(text)


class EngineDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setObjectName("spatialpipes_engine_dialog")
        self.setWindowTitle("spatialpipes engine")
        self.setMinimumWidth(560)
        self._task: _Task | None = None
        self._on_ready: Callable[[], None] | None = None
        self._status = plain_label(name="status", bold=True)
        self._progress = QProgressBar()
        self._problem = QPlainTextEdit(objectName="problem", readOnly=True)
        self._problem.setMaximumHeight(8 * self.fontMetrics().height())
        self._set_up = button("Set up", self._start_set_up)
        self._remove = button("Remove", lambda: self._start("Removing the engine", lambda _: engine.remove()))
        self._cancel = button("Cancel", self._cancel_task)
        self._use = button("Use", self._choose_python)
        self._python = QgsFileWidget()
        self._python.setDialogTitle("The Python that has spatialpipes")
        self._lay_out()

    def show_window(self, on_ready: Callable[[], None] | None = None) -> None:
        """Show the dialog. ``on_ready`` is called as soon as there is an engine, to resume what the user asked for."""
        self._on_ready = on_ready
        if self._task is None:
            self._python.setFilePath(engine.chosen_python())
            self._show_state()
        self.show()
        self.raise_()
        self._set_up.setFocus()

    def shut_down(self) -> None:
        """Cancel any running task, and wait for it to end."""
        if (task := self._task) is not None:
            self._task = None
            task.cancel()
            task.waitForFinished()

    def _lay_out(self) -> None:
        private = self._box(
            "A private engine (recommended)",
            f"Downloads about {engine.DOWNLOAD_MB} MB of scientific libraries, and takes about "
            f"{engine.DISK_MB} MB on disk and a few minutes. You can go on working meanwhile. "
            "It needs no administrator, and changes nothing in QGIS.",
            self._set_up,
            self._remove,
        )
        private.setToolTip(f"In {engine.home()}")
        private.layout().itemAt(1).addStretch()
        existing = self._box(
            "Or an existing Python",
            f"For computers without internet: a Python that has spatialpipes {about.version()}. "
            "Leave this empty to use the private engine.",
            self._python,
            self._use,
        )
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(self.reject)
        working = QHBoxLayout()
        working.addWidget(self._progress)
        working.addWidget(self._cancel)
        layout = QVBoxLayout(self)
        layout.addWidget(
            plain_label("spatialpipes calculates in an engine of its own. Your data stays on this computer.")
        )
        for widget in (private, existing, self._status):
            layout.addWidget(widget)
        layout.addLayout(working)
        layout.addWidget(self._problem, 1)
        layout.addWidget(close, 0, Qt.AlignmentFlag.AlignBottom)

    @staticmethod
    def _box(title: str, text: str, *widgets: QWidget) -> QGroupBox:
        box, row = QGroupBox(title), QHBoxLayout()
        for widget in widgets:
            row.addWidget(widget)
        layout = QVBoxLayout(box)
        layout.addWidget(plain_label(text))
        layout.addLayout(row)
        return box

    def _start_set_up(self) -> None:
        def work(task: _Task) -> None:
            engine.set_up(task.report, task.isCanceled)
            QgsSettings().remove(engine.PYTHON_SETTING)

        self._start("Setting up the spatialpipes engine", work)

    def _choose_python(self) -> None:
        chosen = engine.unquoted(self._python.lineEdit().text())

        def work(task: _Task) -> None:
            if chosen:
                engine.check_python(Path(chosen), task.isCanceled)
            QgsSettings().setValue(engine.PYTHON_SETTING, chosen)

        self._start("Checking the Python", work)

    def _start(self, title: str, work: Callable[[_Task], None]) -> None:
        self._task = task = _Task(title, work)
        task.step.connect(self._status.setText)
        task.progressChanged.connect(lambda percent: self._progress.setValue(int(percent)))
        task.taskCompleted.connect(lambda: self._finish(task, succeeded=True))
        task.taskTerminated.connect(lambda: self._finish(task, succeeded=False))
        self._progress.setValue(0)
        self._show_state(f"{title}…")
        QgsApplication.taskManager().addTask(task)

    def _cancel_task(self) -> None:
        if self._task is not None:
            self._status.setText("Stopping…")
            self._task.cancel()

    def _finish(self, task: _Task, *, succeeded: bool) -> None:
        if task is not self._task:  # the plugin was unloaded
            return
        self._task = None
        if not succeeded:
            self._show_state(f"{'That did not work' if task.problem else 'Cancelled'}. {_state_text()}", task.problem)
            self.setVisible(self.isVisible() or bool(task.problem))
            return
        self._python.setFilePath(engine.chosen_python())
        self._show_state()
        if self._on_ready is not None and engine.is_present():
            on_ready, self._on_ready = self._on_ready, None
            self.hide()
            on_ready()

    def _show_state(self, status: str = "", problem: str = "") -> None:
        busy, set_by_variable = self._task is not None, bool(os.environ.get(engine.PYTHON_VARIABLE))
        self._status.setText(status or _state_text())
        self._problem.setPlainText(problem)
        self._problem.setVisible(bool(problem))
        self._progress.setVisible(busy)
        self._cancel.setVisible(busy)
        self._set_up.setText(
            "Set up" if engine.installed_folder() is None else "Update" if engine.is_outdated() else "Repair"
        )
        self._remove.setEnabled(not busy and engine.home().exists())
        for widget in (self._set_up, self._python, self._use):
            widget.setEnabled(not busy and not set_by_variable)
        self.layout().activate()
        self.resize(self.width(), self.layout().totalHeightForWidth(self.width()))


def _state_text() -> str:
    if chosen := engine.chosen_python():
        by = f", as the variable {engine.PYTHON_VARIABLE} says" if os.environ.get(engine.PYTHON_VARIABLE) else ""
        return f"The engine is {chosen}{by}."
    if engine.installed_folder() is None:
        return "There is no engine yet."
    if engine.is_outdated():
        return "The engine belongs to another release of the plugin. Update it."
    return "The engine is ready." if engine.is_present() else "The engine's Python is gone. Repair it."
