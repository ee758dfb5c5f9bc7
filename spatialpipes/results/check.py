"""The folder that the check command writes."""

from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.common import step, write_json
from spatialpipes.formats import CHECK, check_destination, replacing, write_csv
from spatialpipes.results.stored_project import PROJECT_FILE, protected_inputs, store_project
from spatialpipes.results.tables import without_geometry
from spatialpipes.settings import Settings, is_as_written

_GUESSES = ("length_unit", "diameter_unit", "records_from", "as_of")


def check_check_destination(folder: Path, settings: Settings, project: Path | None) -> None:
    names = ["pipes.csv", "findings.csv", "summary.json", *([] if _is_corrected(folder, project) else [PROJECT_FILE])]
    check_destination(folder, CHECK, names, protected_inputs(settings, project))


def write_check(
    folder: Path,
    pipes: pd.DataFrame,
    findings: pd.DataFrame,
    summary: dict[str, Any],
    settings: Settings,
    project: Path | None,
) -> None:
    with step("Writing"), replacing(folder, CHECK, protected_inputs(settings, project)) as staging:
        write_csv(without_geometry(pipes), staging / "pipes.csv")
        write_csv(findings, staging / "findings.csv")
        if not _is_corrected(folder, project):
            # As comments: stating a unit would switch off the search for rows in another.
            found = summary["understood"] | (summary if summary["breaks_read"] else {})
            guesses = {key: found.get(key) for key in _GUESSES if getattr(settings, key) is None}
            store_project(settings, staging, folder, guesses=guesses)
        write_json(summary, staging / "summary.json")


def _is_corrected(folder: Path, project: Path | None) -> bool:
    """Whether the user is checking the folder's own project file after editing it. It then stays as it is."""
    own = folder / PROJECT_FILE
    return project is not None and own.is_file() and own.samefile(project) and not is_as_written(own)
