"""Replacing the files of a results folder all together or not at all.

New files are written in a work folder inside it. The old ones are then moved aside, and the new ones moved in.
A journal lets the move be undone: at once after an error, or by the next writer after a crash. A manifest
records which files are ours, so that no other is ever replaced or removed.
"""

import errno
import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from spatialpipes.common import FORMAT_VERSION, listing, read_versioned_json, write_json
from spatialpipes.errors import InputError, OutputError
from spatialpipes.settings import is_edited

CHECK = "check"  # the one kind of folder that any other may replace
_MANIFEST = ".spatialpipes.json"
_WORK = ".spatialpipes-work"
_LOCK = ".spatialpipes.lock"
# SQLite would apply an old database's journal to the new one.
_COMPANIONS = ("-wal", "-shm", "-journal")
_NEARLY_FULL_BYTES = 2**21
_KEPT = "Earlier results are unchanged."


def check_destination(folder: Path, kind: str, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, to write ``names`` where they would replace something that is not ours."""
    with _explaining(folder):
        if (existing := _nearest_existing(folder)).is_file():
            raise OutputError(f"{existing} is a file, and --out must be a folder. Give another --out.")
        recover(folder)
        _check_names(folder, kind, list(names), list(inputs))


def is_whole(folder: Path) -> bool:
    """Whether every file that was written to the folder is still there."""
    recover(folder)
    names = _manifest(folder)["files"]
    return bool(names) and all((folder / name).is_file() for name in names)


def read_summary(folder: Path) -> dict[str, Any]:
    recover(folder)
    if not (folder / "summary.json").is_file():
        raise InputError(f"{folder} is not a results folder: it has no summary.json. Give the --out of a run.")
    return read_versioned_json(folder / "summary.json")


def recover(folder: Path) -> None:
    """Put back the earlier results if a writer died while replacing them."""
    if (folder / _WORK / "journal.json").exists():
        with _explaining(folder), _locked(folder):
            pass


@contextmanager
def replacing(folder: Path, kind: str, inputs: Iterable[Path] = (), *, adding: bool = False) -> Iterator[Path]:
    """A place to write the folder's new files. Unless ``adding``, our other files there are outdated, and go."""
    inputs = list(inputs)
    check_destination(folder, kind, [], inputs)
    with _explaining(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with _locked(folder), _explaining(folder):
        staging = folder / _WORK / "new"
        staging.mkdir(parents=True)
        try:
            yield staging
        except OutputError as error:
            if (
                shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES
                or "is full" in str(error)
                or "No space" in str(error)
            ):
                raise OSError(errno.ENOSPC, "") from None
            raise OutputError(f"{error} {_KEPT}") from None
        new = sorted(path.relative_to(staging).as_posix() for path in staging.rglob("*") if path.is_file())
        _check_names(folder, kind, new, inputs)
        ours = _manifest(folder)["files"]
        # A subfolder is one export: a geodatabase with files of two would be corrupt.
        renewed = tuple(name.partition("/")[0] + "/" for name in new)
        staying = [
            name
            for name in ours
            if name not in new and ((adding and not name.startswith(renewed)) or _is_the_users(folder / name, inputs))
        ]
        write_json({"format_version": FORMAT_VERSION, "kind": kind, "files": new + staying}, staging / _MANIFEST)
        _swap(folder, [name for name in ours if name not in staying], new)


def _check_names(folder: Path, kind: str, names: list[str], inputs: list[Path]) -> None:
    for name in names:
        if _is_input(folder / name, inputs):
            raise OutputError(f"{folder / name} is an input, and the results would replace it. Give another --out.")
    manifest = _manifest(folder)
    if manifest["kind"] not in (None, CHECK, kind):
        raise OutputError(
            f"{folder} holds the results of '{manifest['kind']}', which would be lost. Give another --out."
        )
    if edited := [name for name in names if _is_the_users(folder / name, [])]:
        raise OutputError(
            f"{folder / edited[0]} has been edited, and the edits would be lost. Move it, or give another --out."
        )
    if foreign := [name for name in names if name not in manifest["files"] and (folder / name).exists()]:
        raise OutputError(
            f"{folder} holds {listing(foreign)}, which spatialpipes did not write and will not replace. "
            "Give another --out."
        )


def _is_the_users(path: Path, inputs: list[Path]) -> bool:
    return _is_input(path, inputs) or (path.suffix == ".toml" and is_edited(path))


def _is_input(path: Path, inputs: list[Path]) -> bool:
    def belongs_to(source: Path) -> bool:
        own = path.with_suffix(source.suffix) if source.suffix.lower() == ".shp" else path
        return own.exists() and source.exists() and own.samefile(source)

    return any(map(belongs_to, inputs))


def _manifest(folder: Path) -> dict[str, Any]:
    if not (folder / _MANIFEST).exists():
        return {"kind": None, "files": []}
    stored = read_versioned_json(folder / _MANIFEST)
    return {"kind": stored.get("kind"), "files": _within(folder, stored.get("files", []))}


def _within(folder: Path, names: list[str]) -> list[str]:
    return [name for name in names if folder.resolve() in (folder / name).parent.resolve().joinpath("_").parents]


def _swap(folder: Path, old: list[str], new: list[str]) -> None:
    work = folder / _WORK
    # The summary goes first and comes last: while it is there, the folder is whole.
    old = sorted([_MANIFEST, *old, *(name + end for name in old for end in _COMPANIONS)], key="summary.json".__ne__)
    new = sorted([_MANIFEST, *new], key="summary.json".__eq__)
    (work / "journal.tmp").write_text(json.dumps(new), encoding="utf-8")
    (work / "journal.tmp").replace(work / "journal.json")
    for name in old:
        if (folder / name).is_file():
            _move(folder / name, work / "old" / name)
    for name in new:
        _move(work / "new" / name, folder / name)
    (work / "journal.json").unlink()
    for emptied in {(folder / name).parent for name in old} - {folder}:
        with suppress(OSError):
            emptied.rmdir()


def _undo(folder: Path) -> None:
    """Safe to interrupt and to repeat."""
    work = folder / _WORK
    if (work / "journal.json").exists():
        for name in _within(folder, json.loads((work / "journal.json").read_text(encoding="utf-8"))):
            if not (work / "new" / name).exists() and (folder / name).exists():
                _move(folder / name, work / "new" / name)
        for path in [path for path in (work / "old").rglob("*") if path.is_file()]:
            _move(path, folder / path.relative_to(work / "old"))
        (work / "journal.json").unlink()
    shutil.rmtree(work, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / _LOCK)
    with _explaining(folder):
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise OutputError(f"Another run is writing to {folder}. Wait for it, or give another --out.") from None
    try:
        with _explaining(folder):
            _undo(folder)
        yield
    finally:
        try:
            with _explaining(folder):
                _undo(folder)
        finally:
            lock.release()
            with suppress(OSError):
                (folder / _LOCK).unlink()


@contextmanager
def _explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause = f"The disk that holds {folder} is full. Free some space, or give another --out."
        elif isinstance(error, PermissionError) or error.errno == errno.EBUSY:
            cause = (
                f"{error.filename or folder} is locked or read-only. "
                "Close it in QGIS, Excel or whatever has it open, or give another --out."
            )
        else:
            cause = f"{error.filename or folder} cannot be written ({error.strerror or error}). Give another --out."
        raise OutputError(f"{cause} {_KEPT}") from None


def _nearest_existing(path: Path) -> Path:
    return next(candidate for candidate in (path, *path.absolute().parents) if candidate.exists())
