"""Reading the summary and the pipes of a run, which is given as its Result or as its folder."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.errors import InputError
from spatialpipes.formats import read_results_csv, read_summary
from spatialpipes.inputs import PIPES, Table, list_layers, read_layer, read_table
from spatialpipes.maps import GEOPACKAGE
from spatialpipes.results.run import BREAK_DATES, Result
from spatialpipes.settings import path as parse_path

_NAMES = ("from_st", "to_st", "location")


def read_run_summary(results: Result | str | os.PathLike[str]) -> dict[str, Any]:
    """Return the run's summary, or raise an error if ``results`` are not those of a run."""
    if isinstance(results, Result):
        return results.summary
    if not isinstance(results, str | os.PathLike):
        raise InputError(f"Give the Result of a run or its results folder, not a {type(results).__name__}.")
    parse_path(folder := Path(results))  # refuses a database's address without repeating it
    summary = read_summary(folder)
    if summary.get("command") != "run":
        raise InputError(f"{folder} holds the results of {summary.get('command')!r}. Give the --out of a run.")
    return summary


def read_run_pipes(results: Result | str | os.PathLike[str]) -> Table:
    """Return the run's scored pipes, with their geometry if they have any."""
    frame = results.pipes if isinstance(results, Result) else _stored_pipes(Path(results))
    return replace(read_table(frame, PIPES), label="the run's table of pipes")


def read_run_stretches(results: Result | str | os.PathLike[str], summary: dict[str, Any]) -> pd.DataFrame | None:
    """Return where each stretch lies, by its number, or None if the run has no stretches."""
    if isinstance(results, Result):
        table = pd.DataFrame(results.stretches)
    elif "stretches" in summary and (file := Path(results) / "stretches.csv").is_file():
        table = read_results_csv(file, _NAMES)
    else:
        return None
    return table.set_index("stretch")[list(_NAMES)] if {"stretch", *_NAMES} <= set(table) else None


def read_project_breaks(results: Result | str | os.PathLike[str], chosen: pd.DataFrame) -> pd.DataFrame | None:
    """Return the run's breaks on the ``chosen`` pipes, with their projects, or None if its folder has no breaks."""
    breaks = results.breaks if isinstance(results, Result) else _stored_layer(Path(results), "breaks")
    if breaks is None and not isinstance(results, Result) and (file := Path(results) / BREAK_DATES).is_file():
        breaks = read_results_csv(file, ("pipe_id",))
    if breaks is None or not {"pipe_id", "date"} <= set(breaks):
        return None
    project = breaks["pipe_id"].map(chosen.drop_duplicates("pipe_id").set_index("pipe_id")["project"])
    breaks = breaks.filter(["pipe_id", "date", "geometry"]).assign(project=project.astype("Int32"))
    return breaks.dropna(subset="project").reset_index(drop=True)


def _stored_layer(folder: Path, name: str) -> pd.DataFrame | None:
    layers = list_layers(folder / GEOPACKAGE) if (folder / GEOPACKAGE).is_file() else []
    return next((read_layer(layer, GEOPACKAGE) for layer in layers if layer.name == name), None)


def _stored_pipes(folder: Path) -> pd.DataFrame:
    if (pipes := _stored_layer(folder, "pipes")) is not None:
        return pipes
    return read_results_csv(folder / "pipes.csv", ("pipe_id", "material", "street", "sp_street"))
