"""What import-linter and ruff cannot check of the layout, and that their rules are really in force."""

import ast
import configparser
import shutil
import subprocess
import sys

import pytest

import spatialpipes as sp
from bootstrap import LINT_IMPORTS
from spatialpipes.fields import BREAK_FIELDS, PIPE_FIELDS
from spatialpipes.settings import OPTIONS
from tests.helpers import ROOT

PACKAGES = ["spatialpipes", "qgis_plugin"]
FACES = sorted(face for package in PACKAGES for face in (ROOT / package).glob("*/**/__init__.py"))


def package_of(face):
    return ".".join(face.parent.relative_to(ROOT).parts)


def test_every_package_has_a_face_that_import_linter_protects():
    rules = configparser.ConfigParser()
    rules.read(ROOT / ".importlinter", encoding="utf-8")
    protected = {(each.get("protected_modules"), each.get("allowed_importers")) for each in rules.values()}
    assert len(FACES) > 20
    for face in FACES:
        assert (f"{package_of(face)}.*", package_of(face)) in protected
        assert ast.get_docstring(ast.parse(text := face.read_text(encoding="utf-8")))
        assert "__all__" in text
    assert not [name for name, rule in rules.items() if any(key.startswith("ignore") for key in rule)]


def test_import_linter_finds_each_kind_of_fault(tmp_path):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / ".importlinter", tmp_path)
    faults = {
        "inputs/table.py": "import spatialpipes.network",
        "models/terms.py": "import spatialpipes.models.drivers",
        "pipeline.py": "import spatialpipes.overlays.polygons",
    }
    for file, line in faults.items():
        with (tmp_path / "spatialpipes" / file).open("a", encoding="utf-8") as source:
            source.write(f"\n{line}\n")
    command = [sys.executable, "-X", "utf8", *LINT_IMPORTS]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 1
    for finding in (
        "spatialpipes.inputs is not allowed to import spatialpipes.network",
        "No cycles are allowed in spatialpipes.models",
        "The face of overlays BROKEN",
    ):
        assert finding in done.stdout


def test_the_command_line_starts_without_heavy_libraries():
    script = "import sys, spatialpipes.cli; print({'numpy', 'pandas', 'rich'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "set()"


@pytest.mark.parametrize("name", sp.__all__)
def test_every_public_name_exists_and_is_in_the_manual(name):
    assert getattr(sp, name).__doc__
    assert name in (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_manual_lists_every_option_and_field():
    options, results = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("options.md", "results.md"))
    assert [option.flag for option in OPTIONS.values() if f"`{option.flag} " not in options] == []
    assert [name for name in PIPE_FIELDS | BREAK_FIELDS if f"`{name}`" not in results] == []


def test_field_names_fit_a_shapefile():
    assert max(map(len, PIPE_FIELDS | BREAK_FIELDS)) <= 10
