"""Exports the layers of a results folder to other formats."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.common import step, warn
from spatialpipes.errors import InputError
from spatialpipes.fields import FAULT_LAYERS
from spatialpipes.formats import plain_names, read_results_csv, read_summary, replacing
from spatialpipes.inputs import list_layers, read_layer
from spatialpipes.maps import GEOPACKAGE
from spatialpipes.results.export_writers import TABLE_FORMATS, WRITERS, Layers, Summary
from spatialpipes.results.tables import without_geometry
from spatialpipes.settings import OutputOptions
from spatialpipes.settings import path as parse_path

_LONGEST_SHEET_NAME = 31
_TEXT_FIELDS = (
    "pipe_id", "street", "from_st", "to_st", "location",
    "valves", "valve_id", "cust_id", "source_id", "id", "other_pipe",
)  # fmt: skip
# A folder without a GeoPackage holds its layers as CSV files.
_TABLES = {name: name for name in ("pipes", "stretches", "projects")}
SHUTOFF_TABLES = {name: name for name in ("segments", "new_valves", "faults")}
# The user's own valves.csv or customers.csv may lie in the folder, so those names are not taken.
SHUTOFF_TABLES |= {name: f"placed_{name}" for name in ("valves", "customers", "sources", "critical")}


def export(results: str | os.PathLike[str], format: str = "shp") -> Path:
    """Add the layers of a results folder to it in another format.

    Any layers that the user has added to the folder's GeoPackage are exported too.

    Parameters
    ----------
    results : str or path-like
        The results folder.
    format : {"shp", "zip", "gdb", "geojson", "parquet", "xlsx"}, default "shp"
        The format. ``zip`` is zipped shapefiles, and ``gdb`` is a File Geodatabase. The last two need no geometry.

    Returns
    -------
    pathlib.Path
        The file to open: that of the main layer, or the one that holds all layers.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.export(result.write("out"), "gdb").name
    'results.gdb'
    """
    return export_all(parse_path(Path(results)), [format])[0]


def export_all(folder: Path, formats: Sequence[str]) -> list[Path]:
    """Add the folder's layers to it in each format, and return the file to open for each one that was written."""
    formats = OutputOptions(formats=tuple(formats)).formats
    summary = read_summary(folder)
    if not (folder / GEOPACKAGE).is_file() and set(formats) - set(TABLE_FORMATS):
        raise InputError(f"{folder} has no {GEOPACKAGE}, so there is nothing to map. Give --format xlsx or parquet.")
    with step("Exporting"), replacing(folder, summary.get("command", "run"), adding=True) as staging:
        layers = stored_layers(folder)
        written = [write_format(format, staging, layers, summary) for format in formats]
        return [folder / path.relative_to(staging) for path in written if path]


def write_format(format: str, folder: Path, layers: Mapping[str, pd.DataFrame | None], summary: Summary) -> Path | None:
    """Write the layers that the format can hold, and return the file to open. With none, warn and return None."""
    required_type = pd.DataFrame if format in TABLE_FORMATS else GeoDataFrame
    if writable := {name: frame for name, frame in layers.items() if isinstance(frame, required_type)}:
        return WRITERS[format](folder, writable, summary)
    warn(f"The pipes have no geometry, so --format {format} wrote nothing. xlsx and parquet need none.")
    return None


def stored_layers(folder: Path) -> Layers:
    """Read a results folder's layers, the main one first, from its GeoPackage or else from its CSV files."""
    if (folder / GEOPACKAGE).is_file():
        stored = sorted(list_layers(folder / GEOPACKAGE), key=lambda layer: layer.name not in ("pipes", "hotspots"))
        # A layer's name becomes a file's or a sheet's, and users can add layers with any name.
        names = plain_names((layer.name for layer in stored), _LONGEST_SHEET_NAME, ["fields"])
        layers = {names[layer.name]: read_layer(layer, GEOPACKAGE) for layer in stored}
    else:
        layers = _stored_tables(folder)
    if not layers:
        raise InputError(f"{folder} holds no layers and no pipes.csv. Give the --out of a run.")
    return layers


def fault_layers(faults: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return a layer for each kind of fault that occurs, with only the fields that it fills."""
    layers = {name: faults[faults["fault"].isin(kinds)] for name, kinds in FAULT_LAYERS.items()}
    return {
        name: layer.drop(columns=[field for field in without_geometry(layer) if layer[field].isna().all()])
        for name, layer in layers.items()
        if len(layer)
    }


def _stored_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """Read the layers of a folder without a GeoPackage."""

    def read(names: Mapping[str, str]) -> dict[str, pd.DataFrame]:
        files = {name: folder / f"{stem}.csv" for name, stem in names.items()}
        return {name: read_results_csv(file, _TEXT_FIELDS) for name, file in files.items() if file.is_file()}

    # In any other folder, a segments.csv is the user's own.
    shutoffs = read(SHUTOFF_TABLES) if "segments" in (read_summary(folder).get("shutoffs") or {}) else {}
    faults = fault_layers(shutoffs.pop("faults")) if "faults" in shutoffs else {}
    return read(_TABLES) | {name: table for name, table in shutoffs.items() if len(table)} | faults
