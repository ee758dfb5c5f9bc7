"""What every report ends with: doubts about the data, the settings and the versions."""

import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.report.table import Columns, Table
from spatialpipes.settings import OPTIONS, Settings, options_of
from spatialpipes.version import __version__
from spatialpipes.wording import capital, whole

_LIBRARIES = (
    "numpy", "pandas", "scipy", "geopandas", "shapely", "pyproj", "scikit-learn", "lightgbm", "matplotlib",
    "xstatic-leaflet",
)  # fmt: skip
_NO_BEARING = ("out", "threads", "formats")  # on the numbers
_MOST_FINDINGS = 40


def appendix(
    settings: Settings, topics: Iterable[str], warnings: Iterable[str], findings: pd.DataFrame | None = None
) -> dict[str, Any]:
    """``topics`` are those of the command's options, or single options."""
    options = {
        OPTIONS[name].flag: _value(getattr(settings, name), OPTIONS[name].is_path)
        for name in options_of(*topics, "units")
        if name not in _NO_BEARING
    }
    return {
        "options": {flag: value for flag, value in options.items() if value},
        "versions": {"spatialpipes": __version__, "Python": platform.python_version(), **_versions()},
        "warnings": [without_folders(text, settings) for text in warnings],
        "findings": None if findings is None or findings.empty else _finding_table(findings),
    }


def without_folders(text: str, settings: Settings) -> str:
    """A report is passed around, and a folder's name can tell whose computer it was made on."""
    for path in settings.input_paths():
        for spelled in (path.absolute(), path):
            text = text.replace(str(spelled), path.name)
    return text


def _value(value: Any, is_source: bool) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{name} = {_value(each, is_source)}" for name, each in value.items())
    if isinstance(value, tuple):
        return ", ".join(_value(each, is_source) for each in value)
    if value is not None and is_source:
        # Of a database not even the server is named.
        return value.name if isinstance(value, Path) else "a table" if hasattr(value, "columns") else "a database"
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _versions() -> dict[str, str]:
    found = {}
    for name in _LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found


def _finding_table(findings: pd.DataFrame) -> Table:
    # What stands in brackets differs from row to row.
    kinds = findings.assign(reason=findings["reason"].str.replace(r"(?s) \(.*?\)(;|$)", r"\1", regex=True))
    groups = kinds.groupby(["file", "action", "reason"], sort=False)
    table = groups.agg(rows=("row", "size"), example=("id", "first")).reset_index()
    table = table.sort_values("rows", ascending=False, kind="stable").astype({"example": "str"})
    if len(rest := table[_MOST_FINDINGS:]):
        others = pd.DataFrame({"reason": [f"{len(rest):,} rarer findings"], "rows": rest["rows"].sum()})
        table = pd.concat([table[:_MOST_FINDINGS], others])
    columns: Columns = {
        "rows": ("Rows", whole),
        "reason": ("What was found", capital),
        "action": ("What was done", capital),
        "file": ("File", str),
        "example": ("For example", str),
    }
    return Table.of(table, columns)
