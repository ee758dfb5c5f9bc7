"""The project file of a results folder, which repeats the work."""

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
    """Written in ``staging``, with the paths that hold once it lies in ``folder``."""
    text = project_text(_with_saved_frames(settings, staging, folder), folder, guesses=guesses, command=command)
    (staging / PROJECT_FILE).write_text(text, encoding="utf-8")


def protected_inputs(settings: Settings, project: Path | None) -> list[Path]:
    # A project file that is still as we wrote it is a result, and may be replaced.
    return settings.input_paths() + ([project] if project and not is_as_written(project) else [])


def _with_saved_frames(settings: Settings, staging: Path, folder: Path) -> Settings:
    """Inputs that were given as frames are saved, so that the project file can repeat the run."""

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
    tables = ("pipes", "breaks", "costs", "consequence_rules", "critical")
    return replace(settings, overlays=overlays, **{name: saved(getattr(settings, name), name) for name in tables})
