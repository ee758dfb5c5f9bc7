"""Whatever goes wrong, earlier results and the user's own files stay whole."""

import errno
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import spatialpipes as sp
from spatialpipes.formats import recover_folder, replacing
from tests import programs
from tests.helpers import folder_bytes

OLD = {"summary.json": "old", "a.csv": "old", "sub/b.shp": "old"}
NEW = {"summary.json": "new", "a.csv": "new", "c.csv": "new"}
MOVES = 9  # the journal, then three files and the manifest out, and as many in


def write(folder, files, kind="run", inputs=()):
    with replacing(folder, kind, inputs) as staging:
        for name, text in files.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(text, encoding="utf-8")


@pytest.fixture
def before(tmp_path):
    write(tmp_path, OLD)
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    return folder_bytes(tmp_path)


def test_outdated_results_go_and_the_users_files_stay(tmp_path, before):
    with pytest.warns(sp.DataWarning, match="were removed from .*: 'sub'"):
        write(tmp_path, NEW)
    assert {path.name for path in tmp_path.iterdir()} == {*NEW, "notes.txt", ".spatialpipes.json"}
    assert (tmp_path / "a.csv").read_text(encoding="utf-8") == "new"


@pytest.mark.parametrize("failing_move", range(MOVES))
@pytest.mark.parametrize("failure", [PermissionError(errno.EACCES, "in use", "a.csv"), KeyboardInterrupt()])
def test_a_lock_or_an_interrupt_at_any_move(tmp_path, before, monkeypatch, failing_move, failure):
    """Windows refuses to move an open file; other systems cannot be made to."""
    moves, real = iter(range(100)), Path.replace

    def move(source, target):
        if next(moves) == failing_move:
            raise failure
        return real(source, target)

    monkeypatch.setattr(Path, "replace", move)
    with pytest.raises((sp.OutputError, KeyboardInterrupt)) as raised:
        write(tmp_path, NEW)
    assert raised.type is KeyboardInterrupt or "a.csv is locked or read-only. Close it" in str(raised.value)
    assert folder_bytes(tmp_path) == before


@pytest.mark.parametrize("failing_move", range(MOVES + 3))  # also the index, and the copy with its manifest
def test_a_failed_swap_leaves_edits_and_indexes_where_they_were(tmp_path, before, monkeypatch, failing_move):
    (tmp_path / "a.csv").write_text("edited", encoding="utf-8")
    (tmp_path / "sub" / "b.qix").touch()
    before, moves, real = folder_bytes(tmp_path), iter(range(100)), Path.replace

    def move(source, target):
        if next(moves) == failing_move:
            raise KeyboardInterrupt
        return real(source, target)

    monkeypatch.setattr(Path, "replace", move)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, NEW)
    assert folder_bytes(tmp_path) == before
    assert not (tmp_path / "your_edits").exists()


@pytest.mark.parametrize("last_move", [1, 4, 6, 8])
def test_a_killed_writer_is_undone_by_the_next(tmp_path, before, last_move):
    script = f"""
import os, pathlib
from spatialpipes.formats.folders import replacing
moves, real = iter(range(100)), pathlib.Path.replace
pathlib.Path.replace = lambda *paths: os._exit(9) if next(moves) == {last_move} else real(*paths)
with replacing(pathlib.Path("."), "run") as staging:
    for name in {list(NEW)}:
        (staging / name).write_text("new")
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    assert last_move == 1 or not (tmp_path / "summary.json").exists()
    recover_folder(tmp_path)
    assert folder_bytes(tmp_path) == before


@pytest.mark.parametrize("free_kb", [8, 300, 900, 1500])
def test_a_full_disk_is_named(town_result, town_folder, tmp_path, free_kb):
    size_kb = sum(4 * -(-len(file) // 4096) for file in folder_bytes(town_folder).values()) + free_kb  # whole pages
    with programs.small_disk(tmp_path, size_kb):
        shutil.copytree(town_folder, tmp_path / "out")
        with pytest.raises(sp.OutputError, match=r"disk .* is full"):
            town_result.write(tmp_path / "out", formats=["shp"])
        assert folder_bytes(tmp_path / "out") == folder_bytes(town_folder)


def test_refusals_change_nothing(tmp_path, before):
    with pytest.raises(sp.OutputError, match="is an input"):
        write(tmp_path, NEW, inputs=[tmp_path / "sub" / ".." / "a.csv"])
    with pytest.raises(sp.OutputError, match=r"'notes\.txt', which spatialpipes did not write"):
        write(tmp_path, {"notes.txt": "new"})
    with pytest.raises(sp.OutputError, match="holds the results of 'run'"):
        write(tmp_path, NEW, kind="hotspots")
    with pytest.raises(sp.OutputError, match="must be a folder"):
        write(tmp_path / "notes.txt" / "deeper", NEW)
    assert folder_bytes(tmp_path) == before


def test_an_earlier_result_that_is_now_an_input_stays(tmp_path, before):
    write(tmp_path, NEW, inputs=[tmp_path / "sub" / "b.shp"])
    assert (tmp_path / "sub" / "b.shp").exists()


def test_two_writers_do_not_mix(tmp_path):
    with replacing(tmp_path, "run"), pytest.raises(sp.OutputError, match="Another run"):
        write(tmp_path, NEW)


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "precious").touch()
    manifest = '{"format_version": 1, "kind": "run", "files": ["../precious"]}'
    (tmp_path / "out" / ".spatialpipes.json").write_text(manifest, encoding="utf-8")
    write(tmp_path / "out", NEW)
    assert (tmp_path / "precious").exists()


def test_an_edited_project_file_is_an_input(town_folder, tmp_path):
    project = shutil.copytree(town_folder, tmp_path / "out") / "project.toml"
    project.write_text(project.read_text(encoding="utf-8") + "# my note\n", encoding="utf-8")
    with pytest.raises(sp.OutputError, match=r"project\.toml is an input"):
        sp.run(project, out=project.parent)
