"""Reads all that tracking needs of a run, which is given as its Result or as its folder."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import listing, read_versioned_json, warn
from spatialpipes.errors import InputError
from spatialpipes.fields import pipe_field
from spatialpipes.formats import read_results_csv
from spatialpipes.inputs import LEFT_OUT, Table, as_text
from spatialpipes.results.plan_inputs import read_run_pipes, read_run_summary
from spatialpipes.results.run import Result
from spatialpipes.results.stored_project import PROJECT_FILE
from spatialpipes.scoring import rate_classes
from spatialpipes.settings import Settings, gather_settings

_MEND = "Restore the file as the run wrote it."
_NUMBERS = ["length_m", "n_breaks", "exp_breaks", "p_fail", "rate", "rank"]
_STRETCH_FIELDS = ["stretch", "rank", "location", "rate", "rate_class"]


@dataclass(frozen=True)
class StoredRun:
    """A run's forecast and plan. In a folder from before there were stretches, each pipe is one of its own."""

    summary: dict[str, Any]
    settings: Settings
    pipes: Table
    stretch: pd.Series  # of each pipe
    stretches: pd.DataFrame
    left_out_ids: pd.Series  # of the pipes that were read, but not forecast
    fitted_on: Mapping[str, Any]  # the model's training data; empty if they are not known
    projects: pd.DataFrame | None
    project_pipes: pd.DataFrame | None


def read_stored_run(results: Result | str | os.PathLike[str]) -> StoredRun:
    """Read the run from what it stored alone, and refuse a forecast that is no longer whole."""
    summary, pipes = read_run_summary(results), read_run_pipes(results)
    has_stretches, stretch_field = "stretches" in summary, pipe_field("stretch", summary)
    numbers = _checked(pipes.frame, [*_NUMBERS, *[stretch_field] * has_stretches], pipes.label)
    _require(pipes.frame, ["pipe_id", "diam_mm", "material", "inst_year", "imputed"], pipes.label)
    pipes = replace(pipes, frame=pipes.frame.assign(**numbers))
    _warn_of_edits(numbers, summary)
    projects, project_pipes, fitted_on = None, None, {}
    if isinstance(results, Result):
        settings, findings, stretches = results.settings, results.findings, pd.DataFrame(results.stretches)
        fitted_on = dict(results.model.fitted_on)
    else:
        folder = Path(results)
        settings, findings, stretches = _settings(folder), _findings(folder), pd.DataFrame()
        if has_stretches:
            stretches = _read(folder / "stretches.csv", ["stretch", "rank", "rate", "rate_class"], ["location"])
        if summary.get("plan", {}).get("projects"):
            projects = _read(folder / "projects.csv", ["project", "year"], [])
            projects = projects[projects.columns.intersection(["project", "year", "street"])]
            project_pipes = _read(folder / "project_pipes.csv", ["project", "length_m"], ["pipe_id"])
        with suppress(InputError, LookupError, TypeError, ValueError):
            fitted_on = dict(read_versioned_json(folder / "model.json")["fitted_on"])
    settings = settings.updated({"class_limits": summary.get("class_limits")})
    if not has_stretches:
        stretches = numbers.assign(
            stretch=np.arange(len(numbers)) + 1,
            location=None,
            rate_class=rate_classes(numbers["rate"], settings.rate_limits),
        )
    is_left_out = (findings["file"] == summary["understood"]["sources"]["pipes"]) & (findings["action"] == LEFT_OUT)
    return StoredRun(
        summary=summary,
        settings=settings,
        pipes=pipes,
        stretch=(numbers[stretch_field] if has_stretches else stretches["stretch"]).astype(np.int64),
        stretches=stretches[_STRETCH_FIELDS].astype({"stretch": np.int64, "rank": np.int64, "rate_class": np.int64}),
        left_out_ids=as_text(findings["id"][is_left_out]),
        fitted_on=fitted_on,
        projects=projects,
        project_pipes=project_pipes,
    )


def _settings(folder: Path) -> Settings:
    if (folder / PROJECT_FILE).is_file():
        return gather_settings(folder / PROJECT_FILE, {})
    warn(f"The run's {PROJECT_FILE} is missing, so its filters are not known. Give any --breaks-where again.")
    return Settings()


def _findings(folder: Path) -> pd.DataFrame:
    """Read the run's findings. They only help to tell why a break has no pipe, so tracking can do without."""
    with suppress(InputError, KeyError):
        return read_results_csv(folder / "findings.csv", ("id",))[["file", "id", "action"]]
    return pd.DataFrame(columns=["file", "id", "action"], dtype="str")


def _read(path: Path, numbers: list[str], texts: list[str]) -> pd.DataFrame:
    frame = read_results_csv(path, ("pipe_id", "street", "location"))
    _require(frame, texts, str(path))
    return frame.assign(**_checked(frame, numbers, str(path)))


def _require(frame: pd.DataFrame, names: list[str], label: str) -> None:
    if absent := [name for name in names if name not in frame]:
        raise InputError(f"The forecast cannot be tracked: {label} lacks {listing(absent)}. {_MEND}")


def _checked(frame: pd.DataFrame, names: list[str], label: str) -> pd.DataFrame:
    """Return these columns as numbers, or refuse them."""
    _require(frame, names, label)
    numbers = frame[names].apply(pd.to_numeric, errors="coerce")
    is_usable = numbers.astype(float).apply(lambda values: np.isfinite(values) & (values >= 0)).all()
    if not is_usable.all():
        raise InputError(
            f"The forecast cannot be tracked: {listing(is_usable.index[~is_usable])} of {label} has cells that are "
            f"empty, negative or no numbers. {_MEND}"
        )
    return numbers


def _warn_of_edits(pipes: pd.DataFrame, summary: dict[str, Any]) -> None:
    total = pipes["exp_breaks"].sum()
    if len(pipes) != summary["pipes"] or not np.isclose(total, summary["expected_breaks"], rtol=1e-3):
        warn(
            f"The run's table of pipes was edited. It has {len(pipes):,} pipes and {total:,.1f} expected breaks, where "
            f"the run had {summary['pipes']:,} and {summary['expected_breaks']:,.1f}. It is scored as it is now."
        )
