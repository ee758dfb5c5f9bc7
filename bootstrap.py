"""Set up a private environment in .venv, then run the demo or the tests. Needs only Python.

python bootstrap.py demo [OPTIONS]
python bootstrap.py test [PYTEST OPTIONS]
python bootstrap.py lint
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# import-linter cannot be run as a module.
LINT_IMPORTS = ["-c", "from importlinter.cli import lint_imports_command as main; main()"]
# Task: (what to install, the arguments of each call of Python)
TASKS = {
    "demo": (".", [["-m", "spatialpipes", "demo", "--out", "out/demo"]]),
    "test": (".[dev]", [["-m", "pytest", "--numprocesses=2", "--dist=loadfile"]]),
    "lint": (
        ".[dev]",
        [["-m", "ruff", "check", "."], ["-m", "ruff", "format", "--check", "."], LINT_IMPORTS, ["-m", "mypy"]],
    ),
}


def run_python(*arguments: str) -> None:
    """Run the environment's Python, and exit with its status if it fails."""
    if status := subprocess.run([str(PYTHON), *arguments], cwd=ROOT, check=False).returncode:
        sys.exit(status)


def install(requirement: str) -> None:
    """Create the environment and install into it, unless that was done for this folder and pyproject.toml."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{requirement}".encode()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    print(f"Installing into {ENVIRONMENT}. The first time takes a few minutes.", flush=True)
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("This Python cannot create environments. On Debian or Ubuntu: sudo apt install python3-venv")
    run_python("-m", "pip", "install", "--quiet", "--editable", requirement)
    stamp.touch()


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - an older Python may run this file
        sys.exit("spatialpipes needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    requirement, commands = TASKS[sys.argv[1]]
    install(requirement)
    for command in commands:
        run_python(*command, *sys.argv[2:])


if __name__ == "__main__":
    main()
