"""Writing a plan's files into its run's folder, or into a folder of its own."""

import json
import sqlite3
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import pandas as pd
from geopandas import GeoDataFrame
from python_calamine import CalamineError, CalamineWorkbook

from spatialpipes.common import PLAN_REPORT, PROJECT_PAGES, REPORT, read_versioned_json, warn, write_json
from spatialpipes.errors import InputError, OutputError
from spatialpipes.fields import PROJECT_FIELDS
from spatialpipes.formats import (
    check_destination,
    recover_folder,
    write_csv,
    write_workbook,
)
from spatialpipes.inputs import list_layers
from spatialpipes.maps import (
    GEOPACKAGE,
    QGIS_PROJECT,
    MapLayer,
    add_project_layer,
    styles_of,
    write_maps,
    write_styled_geopackage,
)
from spatialpipes.renewal import COSTS_FILE, CURVE_FILE, OUTLOOK_FILE, check_costs_not_overwritten
from spatialpipes.results.exporting import stored_layers, write_format
from spatialpipes.results.tables import without_geometry
from spatialpipes.settings import Settings

Summary = dict[str, Any]

_WORKBOOK = "projects.xlsx"
_SUMMARY = "summary.json"
PLAN_REPORT_FILES = {"run": PLAN_REPORT, "plan": REPORT}  # by the kind of folder
# The file of each attribute of Plan that is written as a table. The workbook's sheets have the attributes' names.
PLAN_TABLE_FILES = {
    "projects": "projects.csv",
    "years": "plan_years.csv",
    "comparison": "plan_comparison.csv",
    "pipes": "project_pipes.csv",
    "costs": COSTS_FILE,
    "outlook": OUTLOOK_FILE,
    "outlook_curve": CURVE_FILE,
    "due": "due_years.csv",
}
# Where each export format keeps the projects.
_EXPORT_FILES = {
    "shp": "shapefile/projects.shp",
    "geojson": "geojson/projects.geojson",
    "parquet": "parquet/projects.parquet",
    "zip": "shapefile.zip",
    "gdb": "results.gdb",
    "xlsx": "results.xlsx",
}


def check_plan_destination(folder: Path, run_summary: Summary, settings: Settings) -> str:
    """Raise an error if the plan may not be written to ``folder``, and otherwise return the kind of folder it is.

    The kind is "run" for the folder of the run that the plan is made from, and "plan" for one of the plan alone.
    """
    check_costs_not_overwritten(folder, settings.costs)
    recover_folder(folder)
    kind = "run" if _holds_run(folder, run_summary) else "plan"
    files = [*PLAN_TABLE_FILES.values(), _WORKBOOK, PLAN_REPORT_FILES[kind], PROJECT_PAGES, _SUMMARY]
    check_destination(folder, kind, files, settings.input_paths())
    return kind


def write_plan_tables(staging: Path, tables: Mapping[str, pd.DataFrame], summary: Summary) -> None:
    """Write the tables that ``PLAN_TABLE_FILES`` names, each as a CSV file and most as one workbook."""
    sheets = {name: without_geometry(table) for name, table in tables.items()}
    for name, file in PLAN_TABLE_FILES.items():
        write_csv(sheets[name], staging / file)
    del sheets["due"]  # a row for every stretch would take a large city's workbook minutes
    # The outlook's come last, so that the sheets of the first release keep their places.
    outlook = {name: sheets.pop(name) for name in ("outlook", "outlook_curve")}
    write_workbook(sheets | {"about": _about_sheet(summary, sheets["projects"])} | outlook, staging / _WORKBOOK)


def add_plan_to_run(
    folder: Path, staging: Path, projects: pd.DataFrame, summary: Summary, run_summary: Summary, formats: Sequence[str]
) -> None:
    """Write into ``staging`` the maps, exports and summary of the run in ``folder``, with the plan added to them."""
    if not _holds_run(folder, run_summary):
        raise OutputError(f"A new run replaced the results in {folder}. Make the plan again.")
    summary = run_summary | {"plan": summary["plan"]}
    if isinstance(projects, GeoDataFrame) and (folder / GEOPACKAGE).is_file():
        _add_to_maps(folder, staging, projects, summary)
    outdated = [format for format in _EXPORT_FILES if format not in formats and _has_projects(folder, format)]
    formats = [*formats, *outdated]
    layers = {**(stored_layers(folder) if formats else {}), "projects": projects}
    for format in formats:
        write_format(format, staging, layers, summary)
    write_json(summary, staging / _SUMMARY)


def write_plan_alone(
    staging: Path, projects: pd.DataFrame, all_pipes: pd.DataFrame, summary: Summary, formats: Sequence[str]
) -> None:
    """Write the maps, exports and summary of a plan that has a folder of its own."""
    layers = {"network": all_pipes, "projects": projects}
    if isinstance(projects, GeoDataFrame):
        write_maps(staging, layers, summary)
    for format in formats:
        write_format(format, staging, layers, summary)
    write_json(summary, staging / _SUMMARY)


def _holds_run(folder: Path, run_summary: Summary) -> bool:
    """Return whether the folder's summary is that of this run, apart from any plan in either."""
    if not (folder / _SUMMARY).is_file():
        return False
    try:
        stored = read_versioned_json(folder / _SUMMARY)
    except InputError:
        return False
    as_stored = json.loads(json.dumps(run_summary))
    return bool(stored | {"plan": None} == as_stored | {"plan": None})


def _add_to_maps(folder: Path, staging: Path, projects: GeoDataFrame, summary: Summary) -> None:
    """Add the projects to copies of the GeoPackage and the QGIS project, so that all that the user added stays."""
    styles = styles_of("projects", projects, summary)
    try:
        # A copy of the file alone would lack the edits that QGIS still holds in its journal.
        with (
            closing(sqlite3.connect(folder / GEOPACKAGE)) as old,
            closing(sqlite3.connect(staging / GEOPACKAGE)) as new,
        ):
            old.backup(new)
            new.execute("PRAGMA journal_mode = DELETE")
        write_styled_geopackage(staging / GEOPACKAGE, {"projects": (projects, styles)})
    except sqlite3.Error as error:
        raise OutputError(
            f"The projects could not be added to {folder / GEOPACKAGE} ({error}). Give an --out."
        ) from None
    try:
        layer = MapLayer("projects", projects, styles[0], visible=True)
        add_project_layer(folder / QGIS_PROJECT, staging / QGIS_PROJECT, GEOPACKAGE, layer)
    except (FileNotFoundError, zipfile.BadZipFile, ParseError):
        warn(f"{QGIS_PROJECT} is missing or damaged. Add the layer projects of {GEOPACKAGE} to a map yourself.")


def _has_projects(folder: Path, format: str) -> bool:
    """Return whether an export holds an earlier plan, and so must be written again."""
    path = folder / _EXPORT_FILES[format]
    if not path.exists():
        return False
    if path.stem == "projects":
        return True
    try:
        if format != "xlsx":
            return any(layer.name == "projects" for layer in list_layers(path))
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            return "projects" in book.sheet_names
    except (InputError, CalamineError):
        return False


def _about_sheet(summary: Summary, projects: pd.DataFrame) -> pd.DataFrame:
    """Return the sheet that gives the plan's basis, its warnings and the meaning of each field."""
    prices = summary["plan"]["economics"]
    rows = [
        ("records end", summary["as_of"]),
        ("horizon", f"The field avoided is for {summary['horizon_years']:g} whole years, by the run's own forecast"),
        *(
            (name, f"{prices[name]:g}" + ", a placeholder" * (name in prices["placeholders"]))
            for name in ("project_cost", "break_cost", "outage_cost", "interest", "benefit_years")
        ),
        *(("warning", text) for text in summary["plan"]["warnings"]),
        *((name, PROJECT_FIELDS[name][1]) for name in projects.columns),
    ]
    return pd.DataFrame(rows, columns=["topic", "text"])
