"""Lists the layers, sheets and tables in a file, a folder or a zip."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath

from spatialpipes.common import suggestion
from spatialpipes.errors import InputError
from spatialpipes.inputs.limits import (
    MAX_TEXT_BYTES,
    MAX_ZIP_BYTES,
    MAX_ZIP_MEMBERS,
    check_limit,
    check_unpacked_size,
)
from spatialpipes.inputs.sources.delimited import read_delimited
from spatialpipes.inputs.sources.paths import File
from spatialpipes.inputs.sources.vector import Layer, list_layers, read_layer, read_parquet
from spatialpipes.inputs.sources.workbook import list_sheets
from spatialpipes.inputs.table import Entry, Table, table_of

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv")
_PARQUET_SUFFIXES = (".parquet", ".geoparquet")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".gdb", ".fgb", ".kml", ".gml", ".tab", ".mif", ".sqlite")
_DATA_SUFFIXES = (*_LAYER_SUFFIXES, *_PARQUET_SUFFIXES, *_WORKBOOK_SUFFIXES, *_TEXT_SUFFIXES)
_WORKBOOK_SIGNATURES = (b"PK\3\4", b"\xd0\xcf\x11\xe0")  # the first bytes of xlsx or ods, and of xls
_MAX_FOLDER_DEPTH = 4


def check_exists(path: Path) -> None:
    """Raise an ``InputError`` unless the path is a file or a folder, and suggest a similar name if any."""
    if not path.exists():
        siblings = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = suggestion(path.name, siblings) if siblings else ""
        raise InputError(f"{path} does not exist. {hint if hint.startswith('Did') else 'Check the path.'}")
    if not path.is_file() and not path.is_dir():
        raise InputError(f"{path} is not a file or a folder. Save the data to a file, and give that.")


@contextmanager
def files_in(path: Path) -> Iterator[list[File]]:
    """Yield the files of a zip or a folder, or a list of the one file. A geodatabase counts as a file."""
    check_exists(path)
    if path.suffix.lower() == ".zip" and path.is_file():
        with zipfile.ZipFile(path) as archive:
            check_unpacked_size(path, archive, MAX_ZIP_BYTES)
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise InputError(f"{path} is locked with a password. Unpack it, and give the file inside.")
            names = {_up_to_geodatabase(name) for name in archive.namelist() if not name.endswith("/")}
            root = zipfile.Path(archive)
            yield [root / name for name in sorted(names) if not any(map(_is_hidden, PurePosixPath(name).parts))]
    elif path.is_dir() and path.suffix.lower() != ".gdb":
        files: list[File] = list(islice(_walk(path, _MAX_FOLDER_DEPTH), MAX_ZIP_MEMBERS + 1))
        if len(files) > MAX_ZIP_MEMBERS:
            raise InputError(f"{path} holds over {MAX_ZIP_MEMBERS:,} files. Give the one that you mean.")
        yield files
    else:
        yield [path]


def entries_in(path: Path, files: list[File], code_page: str | None) -> list[Entry]:
    """Return the layers, sheets and tables in ``files``, which :func:`files_in` gave for ``path``."""
    if files == [path]:
        return _entries_in_file(path, code_page)
    data = [file for file in files if file.suffix.lower() in _DATA_SUFFIXES]
    # Beside other data, .txt and .json files are the notes and metadata that come with a download.
    data = [file for file in data if file.suffix.lower() not in (".txt", ".json")] or data
    found = []
    for file in data:
        entries = _entries_in_file(file, code_page)
        if file.suffix.lower() in _WORKBOOK_SUFFIXES:  # named after the file, as every workbook has a Sheet1
            entries = [replace(each, name=f"{file.stem}.{each.name}" if entries[1:] else file.stem) for each in entries]
        found += entries
    return found


def _entries_in_file(file: File, code_page: str | None) -> list[Entry]:
    """Return the layers, sheets or table of one file, judging its format by its ending and first bytes."""
    suffix = file.suffix.lower()
    if suffix in _PARQUET_SUFFIXES:
        return [Entry(file.stem, "mixed", lambda label: table_of(read_parquet(file), label))]
    if suffix in (*_TEXT_SUFFIXES, *_WORKBOOK_SUFFIXES):
        size = file.stat().st_size if isinstance(file, Path) else file.root.getinfo(file.at).file_size
        check_limit(file, size, MAX_TEXT_BYTES, "bytes", "Export it as a GeoPackage.")
        with file.open("rb") as content:
            start = content.read(4096)
        # Work-order systems name tab-separated text .xls, and people rename workbooks to .csv.
        is_text = b"\t" in start and not start.lstrip().startswith((b"<", *_WORKBOOK_SIGNATURES))
        if start.startswith(_WORKBOOK_SIGNATURES) or (suffix in _WORKBOOK_SUFFIXES and not is_text):
            return list_sheets(file)
        return [Entry(file.stem, "table", lambda label: replace(read_delimited(file, code_page), label=label))]
    return [
        Entry(layer.name, layer.geometry_kind, partial(_layer_table, layer, code_page)) for layer in list_layers(file)
    ]


def _layer_table(layer: Layer, code_page: str | None, label: str) -> Table:
    return table_of(read_layer(layer, label, code_page), label)


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    """Yield the files and geodatabases in a folder, to ``depth`` levels, leaving out hidden ones."""
    for path in sorted(folder.iterdir()):
        if _is_hidden(path.name):
            continue
        if path.is_file() or path.suffix.lower() == ".gdb":
            yield path
        elif path.is_dir() and depth > 1:
            yield from _walk(path, depth - 1)


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))


def _up_to_geodatabase(name: str) -> str:
    """Return the path of the geodatabase that a zip member is part of, or else the member's own."""
    end = name.lower().find(".gdb/")
    return name if end < 0 else name[: end + len(".gdb")]
