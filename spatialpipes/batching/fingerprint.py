"""Whether a project's results are still those of its inputs and settings."""

import hashlib
from dataclasses import replace
from pathlib import Path

from spatialpipes.common import FORMAT_VERSION, read_versioned_json, write_json
from spatialpipes.errors import SpatialPipesError
from spatialpipes.formats import is_whole, replacing
from spatialpipes.settings import Settings, project_text
from spatialpipes.version import __version__

_STAMP = "batch_stamp.json"


def fingerprint(settings: Settings, folder: Path) -> str | None:
    """Of the release, the settings and the content of every input. None where a change could not be seen."""
    sources = settings.sources()
    if not all(isinstance(each, Path) and each.suffix.lower() != ".vrt" for each in sources):
        return None
    digest = hashlib.sha256(f"{__version__}\n{project_text(replace(settings, threads=None), folder)}".encode())
    try:
        for path in (path for source in sources for path in _files_of(source)):
            with path.open("rb") as file:
                digest.update(path.name.encode(errors="replace") + hashlib.file_digest(file, "sha256").digest())
    except OSError:
        return None
    return digest.hexdigest()


def is_current(folder: Path, digest: str | None) -> bool:
    try:
        return digest is not None and is_whole(folder) and read_versioned_json(folder / _STAMP).get("inputs") == digest
    except SpatialPipesError:
        return False


def stamp(folder: Path, digest: str | None) -> None:
    """As one of the run's files, so that any later run into the folder removes it."""
    with replacing(folder, "run", adding=True) as staging:
        write_json({"format_version": FORMAT_VERSION, "inputs": digest}, staging / _STAMP)


def _files_of(source: Path) -> list[Path]:
    """With its companions, such as a shapefile's table or a GeoPackage's unsaved journal."""
    if source.is_dir():
        return sorted(path for path in source.rglob("*") if path.is_file() and path.suffix != ".lock")
    stem = f"{source.stem}.".casefold()
    companions = (path for path in source.parent.iterdir() if path.name.casefold().startswith(stem) and path.is_file())
    return sorted({source, *(path for path in companions if not path.name.endswith((".toml", "-shm", ".lock")))})
