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
from spatialpipes.results.run import Result
from spatialpipes.settings import path as parse_path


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


def _stored_pipes(folder: Path) -> pd.DataFrame:
    layers = list_layers(folder / GEOPACKAGE) if (folder / GEOPACKAGE).is_file() else []
    for layer in layers:
        if layer.name == "pipes":
            return read_layer(layer, GEOPACKAGE)
    return read_results_csv(folder / "pipes.csv", ("pipe_id", "material", "street", "sp_street"))
