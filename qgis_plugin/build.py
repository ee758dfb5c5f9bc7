"""Write the plugin's zip, with the core's source inside. Needs Python 3.11 or later, and nothing else.

python qgis_plugin/build.py [FOLDER]     (default: dist)
"""

import json
import runpy
import sys
import zipfile
from collections.abc import Iterator
from configparser import ConfigParser
from pathlib import Path

import tomllib

ROOT = Path(__file__).resolve().parent.parent
# Not "spatialpipes": QGIS puts its plugins on the import path, where that name would hide the core.
PACKAGE = "spatialpipes_qgis"


def build(folder: Path) -> Path:
    """Write the zip into ``folder``, and return its path."""
    _check_versions()
    contents = dict(_contents())
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PACKAGE}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for name in sorted(contents):
            entry = zipfile.ZipInfo(f"{PACKAGE}/{name}")  # undated, so that the same source gives the same zip
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, contents[name], zipfile.ZIP_DEFLATED)
    return target


def _check_versions() -> None:
    metadata = ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    plugin = metadata["general"]["version"]
    core = runpy.run_path(str(ROOT / "spatialpipes" / "version.py"))["__version__"]
    if plugin != core:
        sys.exit(f"metadata.txt has version {plugin} and spatialpipes/version.py has {core}. Make them the same.")


def _contents() -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each file in the zip."""
    yield from ((name, content) for name, content in _files(ROOT / "qgis_plugin") if name != "build.py")
    yield from ((name, (ROOT / name).read_bytes()) for name in ("metadata.txt", "LICENSE"))
    yield from ((f"core/spatialpipes/{name}", content) for name, content in _files(ROOT / "spatialpipes"))
    # With these, core/ is a project that pip can install at an offline site.
    yield from ((f"core/{name}", (ROOT / name).read_bytes()) for name in ("pyproject.toml", "README.md", "LICENSE"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lists = {"requirements": project["dependencies"], "hydraulics": project["optional-dependencies"]["hydraulics"]}
    yield from ((f"core/{name}.txt", "".join(f"{line}\n" for line in lines).encode()) for name, lines in lists.items())
    yield "core/options.json", json.dumps(_core_options(), indent=1).encode()


def _core_options() -> dict[str, dict[str, object]]:
    """Return the choices and default of each flag, so that the dialogs need not repeat them."""
    from spatialpipes.settings import OPTIONS, Settings

    return {
        option.flag: {
            "choices": option.metavar.split("|"),
            "default": None if option.repeatable else getattr(Settings, name, None),
        }
        for name, option in OPTIONS.items()
    }


def _files(folder: Path) -> Iterator[tuple[str, bytes]]:
    for path in folder.rglob("*"):
        inside = path.relative_to(folder)
        if path.is_file() and not any(part == "__pycache__" or part.startswith(".") for part in inside.parts):
            yield inside.as_posix(), path.read_bytes()


if __name__ == "__main__":
    sys.path[0] = str(ROOT)
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
