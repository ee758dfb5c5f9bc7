"""Decides what leaves a results folder when new files come in, what is kept of it, and what the user is told."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from spatialpipes.common import PLAN_REPORT, listing
from spatialpipes.formats.checksums import WHOLE, checksums_of
from spatialpipes.formats.companions import added_to_geodatabases, data_set_of, derived_files
from spatialpipes.formats.edits import edited_parts, files_under, lost_data_sets, stage_copies, without_edits
from spatialpipes.formats.manifest import Manifest, read_manifest
from spatialpipes.formats.without_checksums import presumed_checksums
from spatialpipes.settings import is_as_written, text_without_passwords

_PROJECT = "project.toml"
_PLAN_FILES = (
    "outlook",
    "due_years.csv",
    "project_pages.html",
    "plan",
    "projects.",
    "project_pipes.",
    "costs_used.",
)  # how their names begin
_BOOKKEEPING = "batch_stamp.json"
_MOST_PARTS = 4


@dataclass(frozen=True)
class Changeover:
    """The files to move out of a folder and into it, and the warnings to give once that is done."""

    old: list[str]
    new: list[str]
    warnings: list[str]


def prepare_changeover(
    folder: Path, staging: Path, kind: str, *, adding: bool, belongs_to_user: Callable[[Path], bool]
) -> Changeover:
    """Add the manifest and copies of edited files to ``staging``, which holds the new results."""
    manifest = read_manifest(folder)
    warnings = list(_drop_saved_password(folder, staging, manifest, adding=adding))
    new = files_under(staging)
    # A subfolder is replaced as a whole: a geodatabase with the files of two exports would be corrupt.
    replaced = set(map(_top, new))
    staying = [
        name
        for name in manifest.files
        if name not in new and ((adding and _top(name) not in replaced) or belongs_to_user(folder / name))
    ]
    old = [name for name in manifest.files if name not in staying]
    removed = sorted({_top(name) for name in old if (folder / name).exists()} - replaced - {_BOOKKEEPING})
    old += [name for name in added_to_geodatabases(folder, old) if name not in staying]

    written = manifest.checksums
    if written is None:
        written = presumed_checksums(folder, manifest.kind, manifest.files)
    # The project file has a checksum of its own, which a change of line ends does not upset.
    edits = edited_parts(
        folder, [name for name in old if name != _PROJECT or not is_as_written(folder / name)], written
    )
    checksums = {name: checksums_of(staging / name) for name in new}
    copies: list[str] = []
    if lost := lost_data_sets(edits, checksums):
        place, copies = stage_copies(folder, staging, [name for name in old if data_set_of(name) in lost])
        warnings.append(_edits_warning(lost, folder / place, is_certain=manifest.checksums is not None))
    if removed:
        warnings.append(_removal_warning(folder, removed))
    checksums = without_edits(checksums, edits) if adding else checksums
    Manifest(kind, new + staying, checksums | {name: written.get(name, {}) for name in staying}).write(staging)
    return Changeover(old + derived_files(folder, old + new), new + copies, warnings)


def _top(name: str) -> str:
    return name.partition("/")[0]


def _drop_saved_password(folder: Path, staging: Path, manifest: Manifest, *, adding: bool) -> Iterator[str]:
    """Write again a project file in which release 0.1.0 saved a password, and yield what to tell the user."""
    project, staged = folder / _PROJECT, staging / _PROJECT
    if _PROJECT not in manifest.files or not project.is_file() or (text := text_without_passwords(project)) is None:
        return
    mend = "Put it in the variable PGPASSWORD or in the pgpass file."
    if not staged.exists() and not is_as_written(project):
        yield f"{project} holds a database's password. It has been edited, so it was left as it is. {mend}"
        return
    if adding:
        staged.write_text(text, encoding="utf-8")
    yield f"A database's password was removed from {project}. {mend}"


def _edits_warning(lost: dict[str, list[str]], place: Path, *, is_certain: bool) -> str:
    files = [
        f"{name} ({listing(parts, _MOST_PARTS)})" if name.endswith(".gpkg") and WHOLE not in parts else name
        for name, parts in lost.items()
    ]
    text = f"{', '.join(files)} {'had' if is_certain else 'may have'} been edited. The new results lack those edits, "
    text += f"so {'a copy was' if len(lost) == 1 else 'copies were'} kept in {place}."
    if any(name.endswith(".qgz") for name in lost):
        text += " To use the QGIS project, copy it back under another name."
    return text


def _removal_warning(folder: Path, removed: list[str]) -> str:
    has_plan = PLAN_REPORT in removed or "projects.csv" in removed
    others = [name for name in removed if not (has_plan and name.startswith(_PLAN_FILES))]
    what = (["the plan"] if has_plan else []) + ([listing(others)] if others else [])
    return (
        f"Earlier results that do not go with the new ones were removed from {folder}: {' and '.join(what)}. "
        "Make them again if you need them, or keep each run in its own --out."
    )
