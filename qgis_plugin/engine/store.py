"""Where the plugin keeps the engine that it set up.

A virtual environment cannot be moved, so each is made in a folder of its own. It is used only once ready.json names
that folder.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QLockFile

from .. import about
from ..errors import PluginError

_RECORD = "ready.json"
_LOCK = "setup.lock"


def home() -> Path:
    """Return the folder that holds this QGIS profile's engines."""
    profile = Path(QgsApplication.qgisSettingsDirPath())
    if os.name == "nt" and (local := os.environ.get("LOCALAPPDATA")):
        # A profile roams with its user, and its path leaves too few of Windows's 260 characters.
        return Path(local, about.NAME, f"{zlib.crc32(os.fsencode(profile)):08x}")
    return profile / "spatialpipes_engine"


def python_in(folder: Path) -> Path:
    return folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def installed_folder() -> Path | None:
    """Return the folder of the engine in use, or None if none was set up."""
    name = _read_record().get("folder")
    return home() / name if name else None


def is_outdated() -> bool:
    """Return whether the engine was set up from another core than the one in this plugin."""
    return _read_record().get("core") != _core_digest()


def make_current(folder: Path) -> None:
    """Record this folder as the engine in use."""
    draft = home() / f"{_RECORD}.new"
    draft.write_text(json.dumps({"folder": folder.name, "core": _core_digest()}), encoding="utf-8")
    draft.replace(home() / _RECORD)


def remove() -> None:
    """Delete the engine that the plugin set up."""
    with locked():
        (home() / _RECORD).unlink(missing_ok=True)
    if home().exists():
        raise PluginError(f"Some files in {home()} are in use. Wait for running forecasts, then remove it again.")


@contextmanager
def locked() -> Iterator[None]:
    """Lock out other QGIS windows, and delete every engine but the one in use, before and after the block."""
    home().mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(home() / _LOCK))
    lock.setStaleLockTime(0)  # stale only once its process is gone, however long a download takes
    if not lock.tryLock(0):
        if lock.error() == QLockFile.LockError.LockFailedError:
            raise PluginError("Another QGIS window is setting up the engine. Wait for it to finish.")
        raise PluginError(f"{home()} cannot be written. Check the disk's free space and your rights there.")
    try:
        _remove_unused_folders()
        yield
    finally:
        _remove_unused_folders()
        lock.unlock()
        with suppress(OSError):
            home().rmdir()


def _remove_unused_folders() -> None:
    for path in home().iterdir():
        if path.is_dir() and path != installed_folder():
            shutil.rmtree(path, ignore_errors=True)


def _read_record() -> dict[str, str]:
    try:
        return dict(json.loads((home() / _RECORD).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _core_digest() -> str:
    """Return a hash of the core and the requirements that this plugin includes."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(about.CORE.glob("*.txt"))))
    for path in sorted((about.CORE / about.NAME).rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.read_bytes())
    return digest.hexdigest()
