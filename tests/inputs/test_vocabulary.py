import os
import shutil
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spatialpipes.inputs.vocabulary import plain, read_header, vocabulary
from spatialpipes.settings.reading import ASSET_ROLES, BREAK_ROLES, PIPE_ROLES
from tests.helpers import ROOT
from tests.village import YEARS, mains, repeated


def test_every_word_is_written_as_it_is_looked_up():
    known = vocabulary()
    tables = (known.headers, known.statuses, known.material_names, known.loose_material_names, known.material_words)
    tables += (known.place_headers, known.addresses, known.asset_headers, known.kinds, known.positions)
    entries = [entry.strip("*") for table in tables for words in table.values() for entry in words]
    assert [entry for entry in entries if entry != plain(entry)] == []


def test_every_list_has_a_meaning_that_the_manual_explains():
    known, manual = vocabulary(), (ROOT / "docs" / "vocabulary.md").read_text(encoding="utf-8")
    names = {
        *known.headers,
        *known.place_headers,
        *known.addresses,
        *known.layers,
        *known.asset_headers,
        *known.kinds,
        *known.positions,
        *known.material_words,
        *(kind.removesuffix("_alone") for kind in known.statuses),
    }
    assert [name for name in names if f"`{name}`" not in manual] == []
    assert {*known.material_codes, *known.material_names, *known.loose_material_names} <= set(known.families)
    assert {role for schema in known.schemas for role in schema.columns} <= {*PIPE_ROLES, *BREAK_ROLES, *ASSET_ROLES}


def test_no_code_has_two_families():
    codes = Counter(code for codes in vocabulary().material_codes.values() for code in set(codes))
    assert [code for code, count in codes.items() if count > 1] == []


@pytest.mark.parametrize(
    ("header", "meant", "not_meant"),
    [
        ("INSTALLDAT", "installed date", "id"),
        ("INCIDENT_D", "event date", "diameter"),
        ("PIPE_MATER", "pipe material", "length"),
        ("Schadensdatum", "event date", "id"),
        ("WATBREAKINCIDENTID", "event id", "date"),
        ("codtrabajo", "id", "date"),
        ("DATELAID", "date installed", "id"),
        ("LASTUPDATE", "record", "date"),
        ("PIPEAGE", "age", "date"),
        ("drainage", "", "age"),
    ],
)
def test_headers_are_split_into_words(header, meant, not_meant):
    assert all(map(read_header(header).has, meant.split())) and not read_header(header).has(not_meant)


@given(st.text(max_size=300))
def test_any_header_has_at_most_a_word_for_each_letter(header):
    assert len(read_header(header).words) <= len(plain(header))


def test_a_language_is_added_with_one_file(tmp_path):
    shutil.copytree(ROOT / "spatialpipes", tmp_path / "spatialpipes")
    language = """headers.installed = ["izgradnj*"]
        materials.names.steel = ["celik*"]
        statuses.out_of_service = ["napusten*"]"""
    (tmp_path / "spatialpipes/inputs/vocabulary/languages/hr.toml").write_text(language, encoding="utf-8")
    columns = {"GodinaIzgradnje": YEARS, "material": "Čelik", "Stanje": repeated("U pogonu", "Napušten")}
    mains("installed", **columns).to_file(tmp_path / "mains.gpkg")
    command = [sys.executable, "-m", "spatialpipes", "check", "--pipes", "mains.gpkg"]
    environment = os.environ | {"PYTHONUTF8": "1", "COLUMNS": "300"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8", check=True)
    shown = " ".join((done.stdout + done.stderr).split())
    assert all(words in shown for words in ("installed 'GodinaIzgradnje'", "steel: 'Čelik'", "30 rows with Stanje"))
