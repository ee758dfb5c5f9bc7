"""Reading models as real programs save them, and listing their links."""

import os
import subprocess
import sys
import tempfile

import pytest
from geopandas import GeoDataFrame, read_file

from spatialpipes.errors import DataWarning, InputError
from spatialpipes.hydraulics import inventory_of, read_model
from tests.helpers import ROOT
from tests.hydraulics.networks import TREE, inp, model_of, shares, wntr_file

LONG_NAME = "Allée_des_Châtaigniers_élevée_1"  # the 31 letters that EPANET allows


def test_files_from_windows(tmp_path):
    text = (
        inp(TITLE="Réseau d’eau").replace("AB ", f"{LONG_NAME}\t").replace("\n", " ;é\r\n").replace("[PIPES", "[Pipes")
    )
    path = tmp_path / "Mes modèles 水" / "réseau 1.INP"
    path.parent.mkdir()
    for written, given in (("utf-8-sig", None), ("utf-16", None), ("cp1252", "cp1252")):
        path.write_bytes(text.encode(written))
        model = read_model(path, given)
        assert (model.label, shares(model, LONG_NAME)) == ("réseau 1.INP", [0.2])
    with pytest.warns(DataWarning, match="read as cp1252"):
        assert LONG_NAME in read_model(path, None).links.index
    path.write_bytes(inp().replace("AB ", "Водопроводная_улица_12 ").encode("cp1251"))
    assert shares(read_model(path, "cp1251"), "Водопроводная_улица_12") == [0.2]


def test_nothing_is_printed_or_left_behind(tmp_path, monkeypatch, capfd):
    scratch = tmp_path / "Zoë 水"
    scratch.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    files = {
        "OPTIONS": f"HYDRAULICS SAVE {tmp_path / 'saved.hyd'}",
        "REPORT": f"FILE {tmp_path / 'x.rpt'}\nSTATUS FULL",
    }
    assert shares(model_of(tmp_path, PIPES="CV A B 10 100 100 0 CV", **files), "AB CV", "AC") == [0.2, 0.7]
    with pytest.raises(InputError):
        model_of(tmp_path, PIPES="X A NOWHERE 1 1 1")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["Zoë 水", "town.inp"]
    assert tmp_path.samefile(os.curdir)
    assert capfd.readouterr() == ("", "")


def test_what_hydraulics_does_not_need_cannot_stop_it(tmp_path):
    model = model_of(
        tmp_path,
        COORDINATES="A 0 0\nB 200 0\nGONE 1 1\nC east north",
        VERTICES="GONE 1 1\nAC 5 5",
        QUALITY="GONE 1",
        LEAKAGE=";Pipe Area Expansion",
        OPTIONS="BACKFLOW ALLOWED YES\nQUALITY TRACE GONE",
        CONTROLS="LINK AB CLOSED AT TIME 0 DISABLED",
    )
    assert shares(model, "AB") == [0.2]
    assert inventory_of(model, "EPSG:32631").geometry.to_wkt().fillna("").tolist() == [
        "",
        "LINESTRING (0 0, 200 0)",
        "",
    ]


FLIPPING = "LINK RA CLOSED IF NODE A ABOVE 30\nLINK RA OPEN IF NODE A BELOW 20"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not an EPANET model"),
        ("id,length\n1,20\n", "not an EPANET model"),
        ("[JUNCTIONS]\nJ1 10 3\n[CONDUITS]\nC1 J1 J2 400 0.01", "not an EPANET model"),
        (inp(PIPES="X A NOWHERE 1 1 1"), r"undefined node NOWHERE in \[PIPES\] section: X A NOWHERE.*Mend the model"),
        (inp(PIPES="AB A C 1 1 1"), "duplicate ID label AB"),
        (inp(JUNCTIONS="ALONE 0 1"), "unconnected node.*ALONE"),
        (inp(TREE | {"RESERVOIRS": ""}, JUNCTIONS="R 0 0"), "no tanks or reservoirs"),
        (inp(TREE | {"JUNCTIONS": "A 0\nB 0\nC 0"}), "has no demand"),
        (inp(STATUS="RA CLOSED"), "delivers no water"),
        (inp(PIPES="THIN R A 1000 100 100", CONTROLS=FLIPPING), "does not converge at the peak hour, 00:00"),
    ],
    ids=range(10),
)
def test_a_model_that_cannot_be_used_is_refused(tmp_path, text, message):
    (tmp_path / "town.inp").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_model(tmp_path / "town.inp", None)


def test_other_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="Export > Network"):
        read_model(tmp_path / "town.net", None)
    with pytest.raises(InputError, match="does not exist"):
        read_model(tmp_path / "town.inp", None)


def test_without_wntr_the_message_says_how_to_get_it():
    script = (
        "import sys, pathlib; sys.modules['wntr'] = None\n"
        "from spatialpipes.hydraulics import read_model; read_model(pathlib.Path('town.inp'), None)"
    )
    last = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stderr.splitlines()[
        -1
    ]
    assert all(part in last for part in ("InputError", '".[hydraulics]"', "QGIS", "3.13"))


def test_the_inventory_of_ky4_is_its_layer(real_data):
    folder = real_data / "kentucky"
    layer = read_file(folder / "ky4_pipes.geojson").set_index("name")
    inventory = inventory_of(read_model(folder / "ky4.inp", None), "EPSG:3547").set_index("pipe_id")
    assert inventory["link_type"].value_counts().to_dict() == {"pipe": 1156, "pump": 2}
    pipes = inventory.loc[layer.index]
    assert pipes.geometry.geom_equals_exact(layer.geometry, 0.001).all()
    assert pipes["from_node"].tolist() == layer["start_node_name"].tolist()
    assert pipes["length_m"].tolist() == pytest.approx(layer["length"].tolist(), abs=0.001)
    assert pipes["diam_mm"].tolist() == pytest.approx((1000 * layer["diameter"]).tolist())


def test_closed_means_that_nothing_opens_it(tmp_path):
    with pytest.warns(DataWarning, match="rule"):
        model = model_of(
            tmp_path,
            PIPES="\n".join(f"{name} B C 10 100 100 0 CLOSED" for name in ("SHUT", "TIMED", "RULED", "WATCHED")),
            VALVES="V B C 100 TCV 1 0",
            STATUS="V CLOSED",
            CONTROLS="LINK TIMED OPEN AT TIME 5\nLINK SHUT CLOSED AT TIME 5",
            RULES="RULE 1\nIF SYSTEM TIME > 1\nAND LINK WATCHED STATUS IS OPEN\n"
            "THEN LINK AB STATUS IS OPEN\nAND LINK RULED STATUS IS OPEN",
        )
    inventory = inventory_of(model, "EPSG:32631")
    assert not isinstance(inventory, GeoDataFrame)
    assert inventory.query("closed")["pipe_id"].tolist() == ["SHUT", "WATCHED", "V"]
    assert inventory["link_type"].iloc[-1] == "valve"


def test_degrees_are_told_from_a_sketch(tmp_path):
    model = model_of(tmp_path, COORDINATES="R 7 46\nA 7 46.0009\nB 7 46.0027\nC 7.0039 46.0009")
    assert inventory_of(model, None).crs == "EPSG:4326"
    sketch = read_model(wntr_file("Net3"), None)
    assert not isinstance(inventory_of(sketch, None), GeoDataFrame)
    with pytest.warns(DataWarning, match="not drawn as long as the model says"):
        assert inventory_of(sketch, "EPSG:32631").crs == "EPSG:32631"
