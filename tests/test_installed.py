"""The package as users get it, away from the checkout."""

import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

from tests import programs
from tests.helpers import ROOT


def call(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def as_wheel(source):
    call(sys.executable, "-m", "build", "--outdir", source / "dist", source)
    return next((source / "dist").glob("*.whl"))


def as_git_url(source):
    git = programs.git()
    for arguments in (["init"], ["add", "."], ["commit", "--message", "test"]):
        call(*git, *arguments, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_the_demo_runs(package, tmp_path):
    source, environment = tmp_path / "source", tmp_path / "environment"
    shutil.copytree(ROOT / "spatialpipes", source / "spatialpipes")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    python = programs.virtual_environment(environment)
    programs.package_index(python, "hatchling")  # building the package downloads it
    call(python, "-m", "pip", "install", "--no-deps", package(source))
    shutil.rmtree(source / "spatialpipes")
    # The dependencies are borrowed from this environment, which saves minutes.
    packages = Path(call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()), encoding="utf-8")

    assert "4,000 in service" in call(python.with_name("spatialpipes"), "demo", "--out", "démo 1", cwd=tmp_path)
    assert (tmp_path / "démo 1" / "project.qgz").exists()
    assert (packages / "spatialpipes" / "py.typed").exists()


def test_the_script_of_an_editable_first_release_still_starts():
    script = "from spatialpipes.cli._main import main; main()"
    assert "service-life" in call(sys.executable, "-c", script, "--help", cwd=ROOT)
