"""The example of docs/development.md, added to a copy of the project as its steps say."""

import os
import re
import shutil
import subprocess
import sys

from tests.helpers import ROOT


def test_a_new_model_is_one_file_and_one_line(tmp_path):
    manual = (ROOT / "docs" / "development.md").read_text(encoding="utf-8")
    source, line = re.findall(r"(?s)```python\n(.*?)```", manual)
    for folder in ("spatialpipes", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "spatialpipes" / "models" / "loglinear.py").write_text(source, encoding="utf-8")
    registry = tmp_path / "spatialpipes" / "settings" / "models.py"
    registry.write_text(registry.read_text(encoding="utf-8").replace("\n}\n", f"\n{line}}}\n"), encoding="utf-8")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    common_tests = python("-m", "pytest", "tests/models/test_every_model.py", "-k", "loglinear")
    assert int(re.search(r"(\d+) passed", common_tests)[1]) >= 12
    assert "loglinear" in python("-m", "spatialpipes", "run", "--help")
