"""Run by the QGIS desktop: a first visit, by mouse. Writes what it saw, and screenshots, to the folder of its job."""

import json
import os
import sys
import traceback
from pathlib import Path

import pyplugin_installer
from qgis.core import Qgis, QgsApplication, QgsProcessingContext, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsFileWidget, QgsHighlight, QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QObject, QPoint, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDialog,
    QDialogButtonBox,
    QDockWidget,
    QLabel,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QTextEdit,
    QToolBar,
)
from qgis.utils import iface, unloadPlugin

JOB = json.loads(os.environ["DESKTOP_JOB"])
sys.path.insert(0, JOB["inside"])

from observing import child_processes, legend, texts  # noqa: E402

FOLDER, window, canvas, project = Path(JOB["folder"]), iface.mainWindow(), iface.mapCanvas(), QgsProject.instance()
DIALOG_SIZE = (900, 620)
seen = {"raised": [], "opened": []}


class Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, url):
        seen["opened"].append(url.toLocalFile())


def visit():
    """Each yield hands control back to QGIS, until its condition holds."""
    window.setGeometry(0, 0, 1500, 900)
    window.findChild(QDockWidget, "Browser").hide()
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [400], Qt.Orientation.Horizontal)
    pyplugin_installer.instance().installFromZipFile(JOB["zip"])
    for name, source in JOB["layers"].items():
        project.addMapLayer(QgsVectorLayer(source, name))
    project.write(str(FOLDER / "city.qgz"))
    iface.messageBar().clearWidgets()
    yield from name_the_engine()
    dialog = yield from shown(QgsProcessingAlgorithmDialogBase)
    yield from forecast(dialog)
    yield from inspect()
    yield from run_again_and_cancel()
    yield from open_the_other_dialogs()
    yield from plan()
    yield from check_as_a_batch()
    project.clear()
    seen["emptied"] = card(window.findChild(QDockWidget, "spatialpipes_inspector")), halos()
    unloadPlugin("spatialpipes_qgis")
    yield lambda: window.findChild(QToolBar, "spatialpipes_toolbar") is None
    seen["provider_after_unloading"] = QgsApplication.processingRegistry().providerById("spatialpipes") is not None


def name_the_engine():
    click_toolbar("run")
    dialog = yield from shown(QDialog, "spatialpipes_engine_dialog")
    seen["offer"] = texts(dialog)
    yield from screenshot("engine", dialog)
    status = dialog.findChild(QLabel, "status")
    click(button(dialog, "Set up"))
    yield lambda: status.text().startswith("Preparing")
    click(button(dialog, "Cancel"))
    yield button(dialog, "Set up").isEnabled
    seen["after_cancelling"] = status.text()
    dialog.findChild(QgsFileWidget).lineEdit().setText(str(FOLDER / "no python"))
    click(button(dialog, "Use"))
    yield dialog.findChild(QPlainTextEdit).isVisible
    seen["wrong_python"] = dialog.findChild(QPlainTextEdit).toPlainText()
    yield from screenshot("engine-problem", dialog)
    dialog.findChild(QgsFileWidget).lineEdit().setText(JOB["python"])
    click(button(dialog, "Use"))


def forecast(dialog):
    dialog.resize(*DIALOG_SIZE)
    seen["suggested"] = dialog.createProcessingParameters()
    yield from screenshot("dialog", dialog)
    dialog.setParameters(JOB["values"])
    canvas.setExtent(QgsRectangle(0, 0, 100, 100))
    seen["turns_while_running"] = 0
    click_run(dialog)
    while dialog.cancelButton().isEnabled():
        seen["turns_while_running"] += bool(child_processes())
        yield lambda: True
    seen["log"], seen["first"] = log_of(dialog), legend()
    seen["in_view"] = iface.activeLayer().name(), canvas.extent().contains(iface.activeLayer().extent())
    yield from screenshot("log", dialog)
    dialog.close()
    seen["messages"] = [f"{item.title()}: {item.text()}" for item in iface.messageBar().items()]
    click(button(iface.messageBar(), "Read the warnings"))
    box = yield from shown(QMessageBox)
    seen["warnings"] = box.text()
    box.accept()
    for target in iface.messageBar().findChildren(QPushButton):
        if target.text().startswith("Open the"):
            click(target)
    click_toolbar("report")


def inspect():
    for node in project.layerTreeRoot().children()[1:]:
        node.setItemVisibilityChecked(False)
        node.setExpanded(False)
    click_toolbar("inspect")
    panel, layer = window.findChild(QDockWidget, "spatialpipes_inspector"), iface.activeLayer()
    pipe = min(layer.getFeatures("n_breaks > 3 and length_m > 50"), key=lambda feature: feature["rank"])
    middle = pipe.geometry().interpolate(pipe.geometry().length() / 2).asPoint()
    canvas.setDestinationCrs(layer.crs())
    yield lambda: True
    canvas.setExtent(QgsRectangle(middle.x() - 40, middle.y() - 40, middle.x() + 40, middle.y() + 40))
    pixel = canvas.getCoordinateTransform().transform(middle)
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(round(pixel.x()), round(pixel.y())))
    seen["clicked"], seen["inspector"] = f"Stretch {pipe['stretch']}: {pipe['location']}", card(panel)
    iface.zoomToActiveLayer()
    yield from screenshot("results", window)
    seen["ranks"] = [pipe["rank"]]
    for text in ("Rank below", "Rank below", "Rank above"):
        click(button(panel, text))
        seen["ranks"] += [each["rank"] for each in layer.selectedFeatures()]
    seen["stepped_to"] = card(panel)
    click(button(panel, "Zoom"))
    seen["zoomed"] = (round(canvas.scale()), canvas.extent().contains(layer.boundingBoxOfSelected()))
    yield from screenshot("zoomed", window)
    seen["halos"] = [halos()]
    layer.removeSelection()
    seen["halos"] += [halos()]
    layer.selectByIds([pipe.id()])


def card(panel):
    return texts(panel.findChild(QScrollArea))


def halos():
    return sum(isinstance(item, QgsHighlight) for item in canvas.scene().items())


def run_again_and_cancel():
    click_toolbar("run")
    dialog = yield from shown(QgsProcessingAlgorithmDialogBase)
    seen["suggested_again"] = dialog.createProcessingParameters()
    dialog.setParameters({"PIPES_WHERE": "<b>STATE</b>=1"})
    click_run(dialog)
    yield lambda: not dialog.cancelButton().isEnabled()
    seen["error_log"] = log_of(dialog)
    dialog.setParameters({"PIPES_WHERE": ""})
    dialog.showParameters()
    click_run(dialog)
    yield lambda: "Linking breaks" in log_of(dialog)[len(seen["error_log"]) :]
    click(dialog.cancelButton())
    yield lambda: not QgsApplication.taskManager().countActiveTasks()
    seen["left_running"], seen["last"] = child_processes(), legend()
    dialog.close()


def open_the_other_dialogs():
    seen["dialogs"] = {}
    for algorithm in QgsApplication.processingRegistry().providerById("spatialpipes").algorithms():
        window.findChild(QAction, f"spatialpipes_{algorithm.name()}").trigger()
        dialog = yield from shown(QgsProcessingAlgorithmDialogBase)
        if algorithm.name() == "plan":
            dialog.setParameters({"BUDGET": "1M"})
        dialog.resize(*DIALOG_SIZE)
        seen["dialogs"][dialog.algorithm().name()] = dialog.createProcessingParameters()
        yield from screenshot(f"dialog-{algorithm.name()}", dialog)
        dialog.close()


def plan():
    click_toolbar("plan")
    dialog = yield from shown(QgsProcessingAlgorithmDialogBase)
    dialog.setParameters({"BUDGET": "1M"})
    click_run(dialog)
    yield lambda: not dialog.cancelButton().isEnabled()
    seen["planned"] = legend()
    dialog.close()
    window.findChild(QDockWidget, "spatialpipes_inspector").hide()
    yield lambda: True
    seen["halos"] += [halos()]
    canvas.setExtent(iface.activeLayer().extent().scaled(1.3))
    canvas.refresh()
    yield from screenshot("plan", window)


def check_as_a_batch():
    """In QGIS 3.22 batch mode runs in the window's own thread. Cancel is clicked during the third row."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("spatialpipes:check")
    dialog = BatchAlgorithmDialog(algorithm, window)
    dialog.show()
    panel, names = dialog.mainWidget(), ["a", "b", "c"]
    context = QgsProcessingContext()
    panel.addRow(len(names) - panel.batchRowCount())
    for row, name in enumerate(names):
        panel.wrappers[row][panel.parameter_to_column["PIPES"]].setParameterValue(JOB["layers"]["Water mains"], context)
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(str(FOLDER / name))

    def cancel_the_third():
        if "3/3" in log_of(dialog) and child_processes() and dialog.cancelButton().isEnabled():
            click(dialog.cancelButton())

    timer = QTimer(interval=100, timeout=cancel_the_third)
    timer.start()
    click_run(dialog)
    yield lambda: ("Cancelled." in log_of(dialog) or (FOLDER / "c").exists()) and not child_processes()
    timer.stop()
    seen["batch"] = [name for name in names if (FOLDER / name).exists()], legend(), log_of(dialog)
    yield from screenshot("batch", dialog)
    dialog.close()


def click(widget):
    assert widget.isEnabled()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def click_toolbar(name):
    toolbar = window.findChild(QToolBar, "spatialpipes_toolbar")
    click(toolbar.widgetForAction(window.findChild(QAction, f"spatialpipes_{name}")))


def click_run(dialog):
    click(dialog.buttonBox().button(QDialogButtonBox.StandardButton.Ok))


def button(parent, text):
    return next(each for each in parent.findChildren(QPushButton) if each.text() == text)


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def shown(kind, name=""):
    def found():
        return [each for each in window.findChildren(kind) if each.isVisible() and name in each.objectName()]

    yield found
    return found()[0]


def screenshot(name, widget):
    for item in iface.messageBar().items():
        if item.title() == "Task complete":  # QGIS's own, since no window has the focus here
            iface.messageBar().popWidget(item)
    for _ in range(3):
        yield lambda: not canvas.isDrawing()
    widget.grab().save(str(FOLDER / f"{name}.png"))


def finish(*error):
    seen["raised"] += traceback.format_exception(*error) if error else []
    QApplication.primaryScreen().grabWindow(0).save(str(FOLDER / "last.png"))
    (FOLDER / "seen.json").write_text(json.dumps(seen, default=str), encoding="utf-8")
    os._exit(0)


def advance(condition=lambda: True):
    if condition():
        condition = next(steps, None) or finish()
    QTimer.singleShot(50, lambda: advance(condition))


def give_up():
    steps.throw(TimeoutError("QGIS never got further than this"))


def note_python_error(message, tag, level):
    if tag.startswith("Python") and level == Qgis.MessageLevel.Critical:
        seen["raised"].append(message)


steps, browser = visit(), Browser()
QDesktopServices.setUrlHandler("file", browser, "open")
QgsApplication.messageLog().messageReceived.connect(note_python_error)
sys.excepthook = finish
QTimer.singleShot(JOB["patience_s"] * 1000, give_up)
QTimer.singleShot(0, advance)
