"""Writes the project file of a results folder, from which the work can be repeated."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.formats import storable
from spatialpipes.inputs import distinct_names
from spatialpipes.settings import Settings, is_as_written, project_text

PROJECT_FILE = "project.toml"


def store_project(
    settings: Settings,
    staging: Path,
    folder: Path,
    *,
    guesses: Mapping[str, str | None] | None = None,
    command: str = "run",
) -> None:
    """Write the project file in ``staging``, with paths that will hold in ``folder`` and ``guesses`` as comments."""
    text = project_text(_with_saved_frames(settings, staging, folder), folder, guesses=guesses, command=command)
    (staging / PROJECT_FILE).write_text(text, encoding="utf-8")


def protected_inputs(settings: Settings, project: Path | None) -> list[Path]:
    """Return the files that writing the results must not replace."""
    # A project file that is still as spatialpipes wrote it is a result, and may be replaced.
    return settings.input_paths() + ([project] if project and not is_as_written(project) else [])


def _with_saved_frames(settings: Settings, staging: Path, folder: Path) -> Settings:
    """Save the inputs that were given as frames, and return settings that point to the saved files."""

    def saved(source: Any, name: str) -> Any:
        if not isinstance(source, pd.DataFrame):
            return source
        (staging / "inputs").mkdir(exist_ok=True)
        frame = source.reset_index() if all(source.index.names) and source.index.name not in source else source
        storable(frame.set_axis(distinct_names(frame.columns), axis=1)).to_parquet(
            staging / "inputs" / f"{name}.parquet"
        )
        return folder / "inputs" / f"{name}.parquet"

    overlays = {name: saved(source, f"overlay_{n}") for n, (name, source) in enumerate(settings.overlays.items(), 1)}
    tables: tuple[str, ...] = ("pipes", "breaks", "costs", "consequence_rules", "critical", "streets", "weather")
    tables += ("valves", "customers", "sources", "road_works")
    return replace(settings, overlays=overlays, **{name: saved(getattr(settings, name), name) for name in tables})
