"""Finds out whether a project's inputs and settings have changed since its results were written."""

import hashlib
from dataclasses import replace
from pathlib import Path

from spatialpipes.common import FORMAT_VERSION, read_versioned_json, write_json
from spatialpipes.errors import SpatialPipesError
from spatialpipes.formats import is_complete, replacing
from spatialpipes.settings import Settings, project_text
from spatialpipes.version import __version__

_STAMP = "batch_stamp.json"


def fingerprint(settings: Settings, folder: Path) -> str | None:
    """Return a hash of the release, the settings and the content of every input.

    Return None if a change could go unnoticed, as with a database, a VRT or a file that cannot be read.
    """
    sources = settings.given_inputs()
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
    """Return whether the folder's results are complete and were made from inputs with this fingerprint."""
    try:
        return (
            digest is not None and is_complete(folder) and read_versioned_json(folder / _STAMP).get("inputs") == digest
        )
    except SpatialPipesError:
        return False


def write_stamp(folder: Path, digest: str | None) -> None:
    """Store the fingerprint. It counts as one of the run's files, so any later run into the folder removes it."""
    with replacing(folder, "run", adding=True) as staging:
        write_json({"format_version": FORMAT_VERSION, "inputs": digest}, staging / _STAMP)


def _files_of(source: Path) -> list[Path]:
    """List the files of an input, with companions such as a shapefile's table or a GeoPackage's unsaved journal."""
    if source.is_dir():
        return sorted(path for path in source.rglob("*") if path.is_file() and path.suffix != ".lock")
    stem = f"{source.stem}.".casefold()
    companions = (path for path in source.parent.iterdir() if path.name.casefold().startswith(stem) and path.is_file())
    return sorted({source, *(path for path in companions if not path.name.endswith((".toml", "-shm", ".lock")))})
