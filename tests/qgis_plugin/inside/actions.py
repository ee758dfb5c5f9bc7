"""What the tests ask of a QGIS without windows. Arguments and answers are JSON."""

import os
import signal
from pathlib import Path
from types import SimpleNamespace

import processing
import spatialpipes_qgis
from observing import child_processes, legend, texts  # noqa: F401 - legend is an action
from processing.core.Processing import Processing
from qgis import core, gui
from qgis.analysis import QgsNativeAlgorithms
from qgis.PyQt import QtCore, QtGui, QtNetwork, QtWidgets
from qgis.PyQt.QtCore import QDateTime, Qt, QVariant
from qgis.PyQt.QtWidgets import QLabel
from spatialpipes_qgis.algorithms import wording
from spatialpipes_qgis.engine import environment, finding, installing, store
from spatialpipes_qgis.errors import Cancelled, PluginError
from spatialpipes_qgis.gui import inspector, notices, pipe_card, suggestions
from spatialpipes_qgis.results import folder as results_folder
from spatialpipes_qgis.results import pipe

registry, project = core.QgsApplication.processingRegistry(), core.QgsProject.instance()
Processing.initialize()
registry.addProvider(QgsNativeAlgorithms())
plugin = spatialpipes_qgis.classFactory(None)
plugin.initProcessing()
_VARIABLES = dict(os.environ)
_announced = {}
registry.providerById("spatialpipes").finished.connect(lambda *values: _announced.update(in_doubt=values[-1]))
registry.providerById("spatialpipes").loaded.connect(lambda id_: _announced.update(main=project.mapLayer(id_).name()))


def reset():
    project.clear()
    os.environ.clear()
    os.environ.update(_VARIABLES)
    core.QgsSettings().remove("spatialpipes")
    set_proxy(False)


def set_variables(**variables):
    for name, value in variables.items():
        os.environ.pop(name, None)
        os.environ.update({} if value is None else {name: value})


def set_proxy(enabled, **settings):
    for name, value in {"Enabled": enabled, **settings}.items():
        core.QgsSettings().setValue(f"proxy/proxy{name}", value)
    core.QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    return environment.proxy_variables()


def child_environment():
    return environment.clean_environment()


# Layers


def add_layer(source, name="layer", provider="ogr", *, where="", select="", crs="", encoding="", virtual=None):
    layer = core.QgsVectorLayer(source, name, provider)
    assert layer.isValid(), source
    if encoding:
        layer.setProviderEncoding(encoding)
    if where:
        assert layer.setSubsetString(where)
    if crs:
        layer.setCrs(core.QgsCoordinateReferenceSystem(crs))
    for field, expression in (virtual or {}).items():
        layer.addExpressionField(expression, core.QgsField(field, QVariant.String))
    if select:
        layer.selectByExpression(select)
    return project.addMapLayer(layer).id()


def add_raster(source, name, *, crs="", no_data=None):
    layer = core.QgsRasterLayer(source, name)
    if crs:
        layer.setCrs(core.QgsCoordinateReferenceSystem(crs))
    if no_data:
        layer.dataProvider().setUserNoDataValue(1, [core.QgsRasterRange(*no_data)])
    return project.addMapLayer(layer).id()


def add_scratch_layer(definition, name, rows):
    """Add a layer in memory, and return its id. Each row is a shape as WKT, then the attributes."""
    layer = project.mapLayer(add_layer(definition, name, "memory"))
    for shape, *values in rows:
        feature = core.QgsFeature(layer.fields())
        feature.setGeometry(core.QgsGeometry.fromWkt(shape or ""))
        is_time = [field.type() == QVariant.DateTime for field in layer.fields()]
        iso = Qt.DateFormat.ISODate
        feature.setAttributes([QDateTime.fromString(v, iso) if time else v for v, time in zip(values, is_time)])
        assert layer.dataProvider().addFeature(feature)
    return layer.id()


def clear_crs(layer_id):
    project.mapLayer(layer_id).setCrs(core.QgsCoordinateReferenceSystem())


def set_filter(layer_id, where):
    assert project.mapLayer(layer_id).setSubsetString(where)


def edit_without_saving(layer_id, where, field, value):
    layer = project.mapLayer(layer_id)
    layer.startEditing()
    for feature in layer.getFeatures(where):
        assert layer.changeAttributeValue(feature.id(), layer.fields().indexOf(field), value)


def join(layer_id, field, other_id, other_field):
    info = core.QgsVectorLayerJoinInfo()
    info.setJoinLayer(project.mapLayer(other_id))
    info.setTargetFieldName(field)
    info.setJoinFieldName(other_field)
    info.setPrefix("j_")
    assert project.mapLayer(layer_id).addJoin(info)


def remove_all_layers():
    project.clear()


# Algorithms


class _Feedback(core.QgsProcessingFeedback):
    def __init__(self, cancel_at, kill_at):
        super().__init__()
        self.seen = {"steps": [], "progress": [], "warnings": [], "log": [], "children": []}
        self._cancel_at, self._kill_at = cancel_at, kill_at
        self.progressChanged.connect(self.seen["progress"].append)

    def setProgressText(self, text):
        self.seen["steps"].append(text)
        self.seen["children"] += child_processes()
        if text == self._cancel_at:
            self.cancel()
        if text == self._kill_at:
            os.kill(child_processes()[0], signal.SIGKILL)

    def pushWarning(self, text):
        self.seen["warnings"].append(text)

    def pushInfo(self, text):
        self.seen["log"].append(text)

    def pushCommandInfo(self, text):
        self.pushInfo(text)


def run(algorithm, values, *, selected=(), load=False, cancel_at=None, kill_at=None):
    algorithm = f"spatialpipes:{algorithm}" if isinstance(algorithm, str) else algorithm
    values |= {name: core.QgsProcessingFeatureSourceDefinition(values[name], True) for name in selected}
    feedback, results, error = _Feedback(cancel_at, kill_at), None, None
    _announced.clear()
    try:
        results = (processing.runAndLoadResults if load else processing.run)(algorithm, values, feedback=feedback)
    except core.QgsProcessingException as raised:
        error = str(raised)
    return {"results": results, "error": error, "left_running": child_processes(), **feedback.seen, **_announced}


def run_model(first_values, out):
    """Run a model of three steps: native extraction, a forecast of what it gives, and hotspots of the forecast."""
    model, source = core.QgsProcessingModelAlgorithm("model"), core.QgsProcessingModelChildParameterSource
    steps = {
        "native:extractbyexpression": {"INPUT": first_values.pop("PIPES"), "EXPRESSION": "DIAMETER < 300"},
        "spatialpipes:run": first_values | {"PIPES": ("native:extractbyexpression", "OUTPUT"), "LOAD": False},
        "spatialpipes:hotspots": {"INPUT": ("spatialpipes:run", "OUTPUT_PIPES"), "FIELD": "rate", "OUTPUT": out},
    }
    for name, values in steps.items():
        child = core.QgsProcessingModelChildAlgorithm(name)
        child.setChildId(name)
        for key, value in values.items():
            given = source.fromChildOutput(*value) if isinstance(value, tuple) else source.fromStaticValue(value)
            child.addParameterSources(key, [given])
        if "OUTPUT" in values:
            output = core.QgsProcessingModelOutput("folder")
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"folder": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (destination,) = model.destinationParameterDefinitions()
    return run(model, {destination.name(): out}, load=True)["error"]


def describe_algorithms():
    return {
        algorithm.name(): {
            "command": algorithm.command,
            "help": algorithm.shortHelpString(),
            "has_icon": not algorithm.icon().pixmap(24).isNull(),
            "outputs": [output.name() for output in algorithm.outputDefinitions()],
            "declared": {each.name: vars(each) for each in algorithm.parameters},
            "parameters": {each.name(): _describe(each) for each in algorithm.parameterDefinitions()},
        }
        for algorithm in registry.providerById("spatialpipes").algorithms()
    }


def _describe(definition):
    flags = core.QgsProcessingParameterDefinition.Flag
    return {
        "help": definition.help(),
        "choices": definition.options() if isinstance(definition, core.QgsProcessingParameterEnum) else [],
        "required": not definition.flags() & flags.FlagOptional and definition.defaultValue() is None,
        "several": bool(getattr(definition, "allowMultiple", bool)()),
        "advanced": bool(definition.flags() & flags.FlagAdvanced),
    }


def constants():
    return {
        "disk_mb": installing.DISK_MB,
        "colours": list(pipe_card.GRADE_COLOURS.values()),
        "rate_classes": list(pipe.RATE_CLASSES.values()),
        "grades": list(pipe.GRADES.values()),
    }


def reword(algorithm, message):
    return wording.with_labels(message, registry.algorithmById(f"spatialpipes:{algorithm}").parameters)


def suggested(algorithm):
    return suggestions.suggested_values(registry.algorithmById(f"spatialpipes:{algorithm}"), None)


class _Browser(QtCore.QObject):
    """Records the names of the files that the desktop is asked to open."""

    def __init__(self):
        super().__init__()
        self.opened = []

    @QtCore.pyqtSlot(QtCore.QUrl)
    def open(self, url):
        self.opened.append(url.fileName())


def open_report(layer_id):
    """List the files that "Open the report" opens with this layer active, then those that its buttons open."""
    window, bar, browser = QtWidgets.QWidget(), gui.QgsMessageBar(), _Browser()
    layer = project.mapLayer(layer_id)
    iface = SimpleNamespace(mainWindow=lambda: window, messageBar=lambda: bar, activeLayer=lambda: layer)
    QtGui.QDesktopServices.setUrlHandler("file", browser, "open")
    try:
        notices.Notices(iface).open_current_report()
        for offer in bar.findChildren(QtWidgets.QPushButton):
            offer.click()
    finally:
        QtGui.QDesktopServices.unsetUrlHandler("file")
    return browser.opened


def save_project(path):
    assert project.write(path)


def open_project(path):
    assert project.read(path)


def save_style(layer_id, name):
    project.mapLayer(layer_id).saveStyleToDatabase(name, "", False, "")


def inspect(layer_id, where):
    layer = project.mapLayer(layer_id)
    if not pipe.is_forecast(layer):
        return None
    details = pipe.pipe_details(next(layer.getFeatures(where)), results_folder.folder_of(layer))
    card = pipe_card.PipeCard(details, "")
    card.resize(360, 600)
    picture = card.grab().toImage()
    timeline = card.findChild(pipe_card.Timeline).geometry()
    dots = [
        (x - timeline.left()) / timeline.width()
        for x in range(timeline.left(), timeline.right())
        if any(picture.pixelColor(x, y).name() == "#b5213f" for y in range(timeline.top(), timeline.bottom()))
    ]
    is_plain = all(label.textFormat() == Qt.TextFormat.PlainText for label in card.findChildren(QLabel))
    return {"texts": texts(card), "dots": dots, "is_plain": is_plain}


def panel(layer_id, where):
    """Return the texts of the inspector's panel once these features are selected."""
    window, canvas, layer = QtWidgets.QMainWindow(), gui.QgsMapCanvas(), project.mapLayer(layer_id)
    iface = SimpleNamespace(mainWindow=lambda: window, mapCanvas=lambda: canvas, activeLayer=lambda: layer)
    iface.currentLayerChanged = canvas.currentLayerChanged
    dock = inspector.Inspector(iface)
    window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
    window.show()
    canvas.setLayers([layer])
    layer.selectByExpression(where)
    dock.shut_down()
    return texts(dock.findChild(QtWidgets.QScrollArea))


# The engine


def name_python(path):
    core.QgsSettings().setValue(finding.PYTHON_SETTING, path)


def _problem(work):
    try:
        work()
    except PluginError as error:
        return str(error)
    except Cancelled:
        return "cancelled"
    return None


def set_up_engine(cancel_at=None):
    steps = []
    problem = _problem(
        lambda: installing.set_up(
            lambda percent, text: steps.append(text),
            lambda: any(cancel_at and step.startswith(cancel_at) for step in steps),
        )
    )
    return {"problem": problem, "steps": steps, "left_running": child_processes()}


def set_up_engine_twice_at_once():
    with store.locked():
        return set_up_engine()["problem"]


def make_environment_with_uv(folder):
    """Make an environment as on Windows, macOS and older Pythons, and return its Python."""
    installation = installing.Installation(Path(folder), lambda *_: None, lambda: False)
    installation.temp_folder.mkdir()
    installation.environment_from_uv()
    return store.python_in(Path(folder))


def remove_engine():
    return _problem(store.remove)


def engine():
    return {"home": store.home(), "present": finding.is_present(), "problem": _problem(finding.find_python)}


def enum_values(pairs):
    """Return those of the (class, member) pairs that name an enum's value rather than an enum."""
    modules = (core, gui, QtCore, QtGui, QtNetwork, QtWidgets)
    classes = {name: getattr(module, name) for module in modules for name, _ in pairs if hasattr(module, name)}
    return [f"{name}.{member}" for name, member in pairs if isinstance(getattr(classes[name], member), int)]
