"""The zip, against the rules of the QGIS plugin repository. Needs no QGIS."""

import ast
import re
import shutil
import subprocess
import sys
import zipfile
from configparser import ConfigParser
from pathlib import PurePosixPath

import spatialpipes as sp
from tests.helpers import ROOT
from tests.qgis_plugin.starting import qgis_environment, unpack

SOURCES = [path for path in (ROOT / "qgis_plugin").rglob("*.py") if path.name != "build.py"]


def test_the_zip_is_fit_for_the_plugin_repository(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        paths = [PurePosixPath(name) for name in archive.namelist()]
        metadata = ConfigParser(interpolation=None)
        metadata.read_string(archive.read("spatialpipes_qgis/metadata.txt").decode())
    inside = {str(path.relative_to("spatialpipes_qgis")) for path in paths}
    general = metadata["general"]
    assert {"__init__.py", "LICENSE", general["icon"], "core/pyproject.toml", "core/spatialpipes/__main__.py"} <= inside
    assert not {path.suffix for path in paths} & {".pyc", ".so", ".dll", ".exe"}
    assert plugin_zip.stat().st_size < 25e6
    assert general["version"] == sp.__version__
    assert general["qgisMinimumVersion"] == "3.22"
    assert all(general[key] for key in ("name", "description", "about", "author", "email", "tracker", "repository"))


def test_the_build_refuses_versions_that_differ(tmp_path):
    for name in ("qgis_plugin/build.py", "metadata.txt", "spatialpipes/version.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "spatialpipes/version.py").write_text('__version__ = "9.9"', encoding="utf-8")
    done = subprocess.run([sys.executable, tmp_path / "qgis_plugin/build.py"], capture_output=True, text=True)
    assert done.returncode == 1
    assert "has 9.9. Make them the same" in done.stderr
    assert not (tmp_path / "dist").exists()


def test_the_plugin_is_python_3_9_and_imports_only_qgis_and_the_standard_library():
    imported = set()
    for path in SOURCES:
        tree = ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))
        nodes = list(ast.walk(tree))
        modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
        imported |= {module.split(".")[0] for module in modules}
        annotations = [getattr(node, part, None) for node in nodes for part in ("annotation", "returns")]
        if any("|" in ast.unparse(annotation) for annotation in annotations if annotation):
            assert "__future__" in modules, f"Python 3.9 cannot evaluate the unions in {path}"
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}


def test_the_algorithms_load_without_the_plugins_windows(qgis_python, plugin_zip, tmp_path):
    script = """import os, sys
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
before = set(sys.modules)
import spatialpipes_qgis
plugin = spatialpipes_qgis.classFactory(None)
plugin.initProcessing()
print(*set(sys.modules) - before, flush=True)
os._exit(0)"""
    plugins, variables = unpack(plugin_zip, tmp_path), qgis_environment(tmp_path)
    loaded = subprocess.check_output([qgis_python, "-c", script], cwd=plugins, env=variables, text=True).split()
    assert "spatialpipes_qgis.algorithms.run" in loaded
    assert not {"spatialpipes_qgis.gui", "qgis.gui", "qgis.PyQt.QtWidgets"} & set(loaded)


def test_enums_are_scoped_as_qt6_needs(qgis):
    text = "".join(path.read_text(encoding="utf-8") for path in SOURCES)
    members = set(re.findall(r"\b(Q\w+)\.([A-Z]\w+)", text))
    # QGIS itself keeps QVariant's type names under Qt6.
    assert qgis.enum_values([pair for pair in members if pair[0] != "QVariant"] + [("Qt", "AlignLeft")]) == [
        "Qt.AlignLeft"
    ]
