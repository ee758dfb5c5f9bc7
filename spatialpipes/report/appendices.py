"""Gathers what every report ends with: the warnings and findings about the data, the settings and the versions."""

import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.network import role_rows
from spatialpipes.report.table import Columns, Table
from spatialpipes.settings import OPTIONS, Settings, options_of
from spatialpipes.version import __version__
from spatialpipes.wording import capital, whole

_LIBRARIES = (
    "numpy", "pandas", "scipy", "geopandas", "shapely", "pyproj", "scikit-learn", "lightgbm", "matplotlib",
    "xstatic-leaflet",
)  # fmt: skip
_NOT_LISTED = ("out", "threads", "formats")  # these do not affect the numbers
_MOST_FINDINGS = 40


def appendix(
    settings: Settings,
    topics: Iterable[str],
    warnings: Iterable[str],
    findings: pd.DataFrame | None = None,
    understood: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Return the template values of the closing sections. ``topics`` names the options to list, by topic or singly."""
    options = {
        OPTIONS[name].flag: _option_text(getattr(settings, name), OPTIONS[name].is_path)
        for name in options_of(*topics, "units")
        if name not in _NOT_LISTED
    }
    return {
        "options": {flag: value for flag, value in options.items() if value},
        "versions": {"spatialpipes": __version__, "Python": platform.python_version(), **_versions()},
        "warnings": [without_folders(text, settings) for text in warnings],
        "findings": None if findings is None or findings.empty else _finding_table(findings),
        "roles": None if understood is None else role_table(understood),
    }


def without_folders(text: str, settings: Settings) -> str:
    """Reduce input paths to file names. A report is passed around, and a folder can tell whose computer made it."""
    for path in settings.input_paths():
        for spelling in (path.absolute(), path):
            text = text.replace(str(spelling), path.name)
    return text


def _option_text(value: Any, is_source: bool) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{name} = {_option_text(each, is_source)}" for name, each in value.items())
    if isinstance(value, tuple):
        return ", ".join(_option_text(each, is_source) for each in value)
    if value is None:
        return ""
    if not is_source:
        return f"{value:.10g}" if isinstance(value, float) else str(value)
    if isinstance(value, Path):
        return value.name
    # Nothing about a database is given, not even its server.
    return "a table" if hasattr(value, "columns") else "a database"


def _versions() -> dict[str, str]:
    versions = {}
    for name in _LIBRARIES:
        try:
            versions[name] = version(name)
        except PackageNotFoundError:
            continue
    return versions


def role_table(understood: Mapping[str, Any]) -> Table:
    """List the column that was taken for each role, and what was made of it."""
    rows = pd.DataFrame(role_rows(understood), columns=["role", "column", "notes", "examples"])
    columns: Columns = {
        "role": ("Role", str),
        "column": ("Column", str),
        "examples": ("Values, as given and as read", str),
        "notes": ("Notes", capital),
    }
    return Table.of(rows, columns)


def _finding_table(findings: pd.DataFrame) -> Table:
    """Count the findings of each kind, the commonest first."""
    # The details in brackets differ from row to row, so they are dropped before grouping.
    kinds = findings.assign(reason=findings["reason"].str.replace(r"(?s) \(.*?\)(;|$)", r"\1", regex=True))
    groups = kinds.groupby(["file", "action", "reason"], sort=False)
    table = groups.agg(rows=("row", "size"), example=("id", "first")).reset_index()
    table = table.sort_values("rows", ascending=False, kind="stable").astype({"example": "str"})
    rest = table[_MOST_FINDINGS:]
    if len(rest):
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
