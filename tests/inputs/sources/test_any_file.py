"""Whatever is given ends in a result or in an error that the user can act on, and too much is refused early."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
import xlsxwriter
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st

import spatialpipes as sp
from spatialpipes.inputs import LEFT_OUT, limits
from spatialpipes.inputs.sources import containers
from spatialpipes.network import linking
from tests.helpers import EAST, NORTH, UTM, break_log, on_map, parallel_pipes, quietly, read, reasons

LOG = break_log(("2010-01-01", "P0"))


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "geojson", "parquet", "zip", "toml"])
def test_files_cut_short_or_with_bytes_changed(tmp_path, suffix):
    pipes, whole = parallel_pipes(length_m=100), tmp_path / f"whole.{suffix}"
    writers = {
        "csv": pipes.to_csv,
        "xlsx": pipes.to_wkt().to_excel,
        "parquet": pipes.to_parquet,
        "zip": lambda path: pipes.to_file(tmp_path / "a.shp.zip") or (tmp_path / "a.shp.zip").rename(path),
        "toml": lambda path: path.write_text('pipes = "a.csv"\nseed = 1\n[column]\nx = "east"\n', encoding="utf-8"),
    }
    writers.get(suffix, pipes.to_file)(whole)
    data, rng, refused = np.frombuffer(whole.read_bytes(), np.uint8), np.random.default_rng(0), 0
    for trial in range(16):
        damaged = data[: rng.integers(len(data))] if trial % 2 else data.copy()
        if not trial % 2:
            damaged[rng.integers(len(data), size=len(data) // 300 + 1)] = rng.integers(256)
        (path := tmp_path / f"{trial}.{suffix}").write_bytes(damaged.tobytes())
        try:
            with quietly():
                sp.check(path) if suffix == "toml" else sp.check(pipes=path, crs=UTM)
        except sp.InputError:
            refused += 1
    assert refused


def cells(*usual):
    odd = [None, "", 0, -1, 1e300, "n/a", "é", "9999", "1/2", "2010-13-45", True, "=1+1", "POINT (1 2)"]
    return st.sampled_from([*usual * 8, *odd])


def tables(**columns):
    return st.lists(st.fixed_dictionaries(columns), min_size=1, max_size=8).map(pd.DataFrame)


@given(
    tables(
        pipe_id=cells("P0", "P1", "P2"),
        material=cells("CI", "PVC"),
        diameter=cells(150, '6"'),
        installed=cells(1960, "2011-05-01"),
        retired=cells(None, None, "2012-01-01"),
        length_m=cells(100, "12,5"),
    ),
    tables(
        date=cells("2010-01-01", "2011-06-01", 2013),
        pipe_id=cells("P0", "P1", "gone", None),
        x=cells(EAST + 50, EAST + 900),
        y=cells(NORTH, NORTH + 52),
    ),
    st.booleans(),
)
@settings(max_examples=40, suppress_health_check=[HealthCheck.too_slow])
def test_every_row_is_used_or_reported(pipes, log, placed):
    if placed:
        pipes = on_map(list(parallel_pipes(len(pipes)).geometry.translate(-EAST, -NORTH)), **pipes)
    try:
        with quietly():
            found = sp.check(pipes=pipes, breaks=log)
    except sp.InputError:
        reject()  # a fair outcome, but it must not count as an example
    left_out = found.findings[found.findings["action"] == LEFT_OUT]
    for noun, rows, used in (("pipes", pipes, found.pipes), ("breaks", log, found.network.breaks)):
        reported = left_out.loc[left_out["file"] == f"the {noun} table", "row"] - 1
        assert sorted([*used.index, *reported]) == list(range(len(rows)))
        assert found.summary[f"{noun}_read"] == len(used) + sum(found.summary[f"{noun}_left_out"].values())
    assert found.pipes["length_m"].gt(0).all()


def test_curves_become_lines(tmp_path):
    arc = f"CIRCULARSTRING ({EAST} {NORTH}, {EAST + 10} {NORTH + 10}, {EAST + 20} {NORTH})"
    measured = f"LINESTRING M ({EAST} {NORTH} 0, {EAST + 30} {NORTH + 40} 7)"
    table = pd.DataFrame({"pipe_id": ["P0", "P1"], "WKT": [arc, measured]})
    # GDAL keeps the curve, and reads it as a layer under this ending.
    table.to_csv(tmp_path / "cells.csv", index=False)
    layer = '<OGRVRTLayer name="cells"><SrcDataSource relativeToVRT="1">cells.csv</SrcDataSource></OGRVRTLayer>'
    (tmp_path / "layer.vrt").write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", encoding="utf-8")
    for source in (table, tmp_path / "layer.vrt"):
        assert read(source, LOG, crs=UTM).pipes["length_m"].tolist() == pytest.approx([np.pi * 10, 50], abs=0.02)


def test_pipes_with_no_usable_line_take_their_length_from_the_column():
    pipes = parallel_pipes(24, length=100)
    point = shapely.Point(EAST, NORTH)
    pipes.loc[:4, "geometry"] = [
        None,
        shapely.LineString(),
        shapely.LineString([point, point]),
        shapely.LineString([point, (0, 0)]),
        shapely.GeometryCollection([point, pipes.geometry[4]]),
    ]
    network = read(pipes, break_log(("2010-01-01", "P3"), ("2010-01-01", "P4")))
    assert network.pipes["length_m"].tolist() == pytest.approx([100] * 24)
    assert "its line reaches far beyond the network and was not measured" in reasons(network, "kept")


def test_a_table_of_end_points_gives_lines():
    ends = {"START_X": EAST, "START_Y": NORTH, "END_X": EAST + 30, "END_Y": NORTH + 40}
    pipes = pd.DataFrame({"pipe_id": ["P0", "P1"], "length_m": [60, None], **ends})
    network = read(pipes, LOG, crs=UTM)
    assert (network.pipes["length_m"].tolist(), network.geometry.length.tolist()) == ([60, 50], [50, 50])
    assert read(pipes, LOG).geometry is None


def test_a_zip_that_unpacks_to_too_much(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("mains.csv", "id,length\n1,2\n")
        archive.infolist()[0].file_size = 10**12
    with pytest.raises(sp.InputError, match="1,000,000,000,000 bytes once unpacked, and the limit is 20,000,000,000"):
        read(tmp_path / "a.zip", None)


def test_a_stray_cell_in_the_far_corner_of_a_sheet(tmp_path):
    for name, stray in (("formatted", None), ("filled", "x")):
        with xlsxwriter.Workbook(tmp_path / f"{name}.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["id", "length_m"])
            sheet.write_row(1, 0, [1, 20])
            sheet.write("XFD1048576", stray, book.add_format({"bold": True}))
    assert len(read(tmp_path / "formatted.xlsx", None).pipes) == 1
    with pytest.raises(sp.InputError, match="stray cells"):
        read(tmp_path / "filled.xlsx", None)


@pytest.mark.parametrize(
    ("checked_in", "limit", "name", "message"),
    [
        (limits, "MAX_ROWS", "a.gpkg", "4 rows"),
        (limits, "MAX_ROWS", "a.parquet", "4 rows"),
        (limits, "MAX_COLUMNS", "a.csv", "columns"),
        (containers, "MAX_TEXT_BYTES", "a.csv", "bytes"),
        (linking, "MAX_LINK_CANDIDATES", "a.gpkg", "--snap-distance"),
    ],
)
def test_limits(tmp_path, monkeypatch, checked_in, limit, name, message):
    pipes, path = parallel_pipes(), tmp_path / name
    {".gpkg": pipes.to_file, ".parquet": pipes.to_parquet, ".csv": pipes.to_csv}[path.suffix](path)
    monkeypatch.setattr(checked_in, limit, 3)
    with pytest.raises(sp.InputError, match="the limit is 3") as refusal:
        read(path, break_log(("2010-01-01", None, 50, 20)), snap_distance="1km")
    assert message in str(refusal.value)


def test_a_web_page_saved_as_a_table(tmp_path):
    (tmp_path / "a.csv").write_text("<!DOCTYPE html>\n<title>Sign in, please</title>", encoding="utf-8")
    with pytest.raises(sp.InputError, match="web page"):
        read(tmp_path / "a.csv", None)


def test_a_project_file_pasted_from_a_web_page(tmp_path):
    parallel_pipes().to_file(tmp_path / "a\u00a0b.gpkg")
    text = '```toml\nformat_version = "1"\npipes\u00a0=\u00a0"a\u00a0b.gpkg"\nsnap_distance = “20 m”\n```\n'
    (tmp_path / "project.toml").write_text(text, encoding="utf-8")
    assert sp.check(tmp_path / "project.toml").settings.snap_distance == "20 m"


def test_a_damaged_cell_of_geometry_costs_only_its_own_line():
    table = parallel_pipes(length_m=90).to_wkt()
    table.loc[:1, "geometry"] = ['LINESTRING (1 2,\0 "', "LINESTRING (1 2)"]
    assert read(table, LOG, crs=UTM).pipes["length_m"].tolist() == pytest.approx([90, 90, 100, 100])
