import subprocess
import sys

import spatialpipes as sp
from spatialpipes.fields import BREAK_FIELDS, PIPE_FIELDS
from spatialpipes.settings import OPTIONS
from tests.helpers import ROOT


def test_the_command_line_starts_without_heavy_libraries():
    script = "import sys, spatialpipes.cli; print({'numpy', 'pandas', 'rich'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "set()"


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in sp.__all__:
        assert getattr(sp, name).__doc__
        assert name in manual


def test_the_manual_lists_every_option_and_field():
    options, results = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("options.md", "results.md"))
    assert [option.flag for option in OPTIONS.values() if f"`{option.flag} " not in options] == []
    assert [name for name in PIPE_FIELDS | BREAK_FIELDS if f"`{name}`" not in results] == []


def test_field_names_fit_a_shapefile():
    assert max(map(len, PIPE_FIELDS | BREAK_FIELDS)) <= 10
