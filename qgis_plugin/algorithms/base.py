"""What every algorithm does: hand over the layers, run one command of the engine, and offer its results."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputFolder,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFolderDestination,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from .. import about
from ..engine import find_python, run_command
from ..errors import Cancelled, PluginError
from ..handover import Inputs
from ..passwords import shown
from ..results import (
    GEOPACKAGE,
    LegendEntry,
    doubts_of,
    is_in_use,
    load_on_completion,
    map_entries,
    table_entry,
    table_source,
    unused_name,
)
from .parameters import Call, Parameter
from .wording import with_labels

Values = dict[str, Any]


@dataclass(frozen=True)
class Output:
    """A ``file`` of the results folder, or a ``table`` of its GeoPackage. ``in_legend`` loads a file as a table."""

    name: str
    label: str
    file: str = GEOPACKAGE
    table: str = ""
    in_legend: bool = False
    preferred_file: str = ""  # used instead of ``file`` if it exists

    def path(self, folder: Path) -> Path:
        has_preferred = self.preferred_file and (folder / self.preferred_file).exists()
        return folder / (self.preferred_file if has_preferred else self.file)

    def definition(self) -> Any:
        # Not QgsProcessingOutputHtml for the report: the dialog would announce a report even after an error.
        return (QgsProcessingOutputVectorLayer if self.table else QgsProcessingOutputFile)(self.name, self.label)


class Algorithm(QgsProcessingAlgorithm):
    """The base of all the algorithms. A subclass only sets the class attributes, and is listed in the provider."""

    command: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    parameters: ClassVar[Sequence[Parameter]]
    outputs: ClassVar[Sequence[Output]] = ()
    results_title: ClassVar[str] = ""  # the name of the layer group
    # For a command that always writes into an earlier results folder: the parameter that names that folder.
    folder_parameter: ClassVar[str] = ""
    # For a command that writes into an earlier results folder if OUTPUT is empty: the parameter that names it.
    default_folder_parameter: ClassVar[str] = ""

    def name(self) -> str:
        return self.command.replace("-", "")

    def displayName(self) -> str:
        return self.title

    def icon(self) -> QIcon:
        return about.icon(self.name())

    def svgIconPath(self) -> str:
        return about.icon_path(self.name())

    def createInstance(self) -> Algorithm:
        return type(self)()

    def shortDescription(self) -> str:
        return self.summary.split(". ")[0]

    def shortHelpString(self) -> str:
        main = [
            f"<b>{escape(each.label)}</b>: {escape(each.full_help())}" for each in self.parameters if not each.advanced
        ]
        return "\n".join([escape(self.summary), *main, "Rest the pointer on any other parameter for its help."])

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        for parameter in self.parameters:
            self.addParameter(parameter.definition())
        if self.folder_parameter:
            self.addOutput(QgsProcessingOutputFolder("OUTPUT", "Results folder"))
        else:
            load = QgsProcessingParameterBoolean("LOAD", "Add the results to the project", True)
            load.setHelp("Turn this off for a step in the middle of a model.")
            load.setFlags(load.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
            self.addParameter(load)
            optional = bool(self.default_folder_parameter)
            folder = QgsProcessingParameterFolderDestination("OUTPUT", "Results folder", optional=optional)
            folder.setHelp("Earlier results in it are replaced. While they are open, a folder beside it is used.")
            self.addParameter(folder)
        for output in self.outputs:
            self.addOutput(output.definition())

    def validateInputCrs(self, parameters: Values, context: QgsProcessingContext) -> bool:
        return True  # the engine reprojects

    def checkParameterValues(self, parameters: Values, context: QgsProcessingContext) -> tuple[bool, str]:
        """QGIS's message quotes a source that it cannot open, with any password."""
        is_valid, message = super().checkParameterValues(parameters, context)
        for value in parameters.values():
            for item in value if isinstance(value, list) else [value]:
                message = message.replace(item, shown(item)) if isinstance(item, str) else message
        return is_valid, message

    def prepareAlgorithm(self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> bool:
        """Build the engine's arguments. Only this method runs in the layers' own thread, so only it may use them."""
        self._warnings: list[str] = []
        self._input_error: str | None = None
        self._succeeded = False
        try:
            self._folder = self._results_folder(values, context, feedback)
            self._inputs = Inputs(self._folder)
            call = Call(self, values, context, self._inputs, self._warnings)
            self._arguments = [self.command, *(word for each in self.parameters for word in each.arguments(call))]
            self._arguments += [] if self.folder_parameter else [f"--out={self._folder}"]
            self._load = not self.folder_parameter and self.parameterAsBoolean(values, "LOAD", context)
        except PluginError as error:
            self._input_error = str(error)  # raised later: from here, a script would get only "There were errors"
        return True

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        try:
            self._run(feedback or QgsProcessingFeedback())
        except Cancelled:
            message = "Cancelled."
        except PluginError as error:
            message = str(error)
        except OSError as error:
            message = f"{error.filename or self._folder} cannot be written ({error.strerror}). Choose another folder."
        else:
            return self._results()
        raise QgsProcessingException(message)

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        if not self._succeeded:
            return {}
        if self._load and (entries := self._legend_entries()):
            name, title = self._folder.name, self.results_title
            group = name if name.startswith(title) else f"{title} ({name})"
            load_on_completion(context, group, entries, self.provider().loaded.emit)
        results = self._results()
        report, in_doubt = results.get("OUTPUT_REPORT", ""), self._finds_shutoffs() and bool(doubts_of(self._folder))
        self.provider().finished.emit(self.title, results["OUTPUT"], report, self._warnings, in_doubt)
        return results

    def _finds_shutoffs(self) -> bool:
        return any(output.table == "segments" for output in self.outputs)

    def _results_folder(self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Path:
        """Return the folder to write to: the one asked for, or a new one beside it if its results are open."""
        if self.folder_parameter:
            return Path(self.parameterAsFile(values, self.folder_parameter, context)).absolute()
        given = self.parameterAsFileOutput(values, "OUTPUT", context)
        folder = Path(given or self.parameterAsFile(values, self.default_folder_parameter, context)).absolute()
        project = context.project() or QgsProject.instance()
        if not is_in_use(folder, project.mapLayers().values()):
            return folder
        # Windows would refuse to replace an open file; elsewhere its layers would mix old and new rows.
        beside = unused_name(folder if given else folder.with_name(self.results_title))
        self._warnings.append(f"The results in {folder} are open and stay as they are. The new ones are in {beside}.")
        return beside

    def _run(self, feedback: QgsProcessingFeedback) -> None:
        """Write the copies of the layers and run the engine. After a failure, remove what was made for it."""
        if self._input_error is not None:
            raise PluginError(self._input_error)
        feedback.setProgressText("Starting the engine")
        python = find_python(feedback.isCanceled)
        existed = self._folder.exists()
        try:
            self._warnings += self._inputs.write(feedback)
            for warning in self._warnings:
                feedback.pushWarning(warning)
            reword = partial(with_labels, parameters=self.parameters)
            self._warnings += run_command(python, self._arguments, feedback, reword)
            self._succeeded = True
        finally:
            if not self._succeeded:
                self._inputs.discard()
            if not self._succeeded and not existed:
                with suppress(OSError):
                    self._folder.rmdir()
        for warning in self._inputs.discard_unneeded(self._arguments):
            self._warnings.append(warning)
            feedback.pushWarning(warning)
        feedback.setProgress(100)

    def _results(self) -> Values:
        """Return the values of the outputs that the engine wrote."""
        results = {"OUTPUT": str(self._folder)}
        tables = {entry.source for entry in map_entries(self._folder)}
        for output in self.outputs:
            if output.table and table_source(self._folder, output.table) not in tables:
                continue
            if (path := output.path(self._folder)).exists():
                results[output.name] = table_source(self._folder, output.table) if output.table else str(path)
        return results

    def _legend_entries(self) -> list[LegendEntry]:
        """Return the results' maps, then the tables that no map already shows."""
        entries = map_entries(self._folder)
        mapped = {entry.source for entry in entries}
        for output in self.outputs:
            path = output.path(self._folder)
            repeats_a_map = table_source(self._folder, path.stem) in mapped
            if output.in_legend and path.exists() and not repeats_a_map:
                entries.append(table_entry(path, output.label))
        return entries
