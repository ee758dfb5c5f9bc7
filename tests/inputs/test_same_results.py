"""The synthetic town, saved as utilities save their data, reads the same each time."""

import json
import shutil
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xlwt

import spatialpipes as sp
from tests.helpers import assert_same_network, quietly, read

FEET = "+proj=tmerc +lat_0=43 +lon_0=-32.5 +k=0.9999 +x_0=200000 +datum=WGS84 +units=us-ft"
INCHES = {100: 4, 150: 6, 200: 8, 250: 10, 300: 12, 400: 16, 500: 20, 600: 24, 0: 0}


@pytest.fixture(scope="module")
def small():
    return sp.synthetic_town(400, seed=5)


@pytest.fixture(scope="module")
def reference(small):
    return read(small.pipes, small.breaks)


def as_points(breaks, crs):
    return gpd.GeoDataFrame(breaks.drop(columns=["X", "Y"]), geometry=gpd.points_from_xy(breaks.X, breaks.Y), crs=crs)


def as_table(pipes, **columns):
    return pd.DataFrame(pipes.drop(columns="geometry")).assign(**columns)


def save_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for row, cells in enumerate([frame.columns, *frame.astype(object).to_numpy()]):
        for place, cell in enumerate(cells):
            sheet.write(row, place, None if pd.isna(cell) else cell)
    book.save(path)


def save(layer, path):
    if path.suffix == ".parquet":
        layer.to_parquet(path)
    elif path.suffix in (".csv", ".xlsx", ".xls"):
        table = as_table(layer, WKT=layer.geometry.to_wkt(rounding_precision=-1))
        if path.suffix == ".xls":
            save_xls(table, path)
        else:
            (table.to_csv if path.suffix == ".csv" else table.to_excel)(path, index=False)
    else:
        with quietly(), pytest.warns() if path.suffix == ".shp" and "INSTALLDATE" in layer else quietly():
            layer = layer.astype(dict.fromkeys(layer.select_dtypes("int64"), "int32"))
            layer.to_file(path, driver="OpenFileGDB" if path.suffix == ".gdb" else None)
    return path


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "gdb", "geojson", "parquet", "csv", "xlsx", "xls"])
@pytest.mark.parametrize("zipped", [False, True])
def test_containers(small, reference, tmp_path, suffix, zipped):
    folder = tmp_path / "export" / "gis data"
    folder.mkdir(parents=True)
    pipes = save(small.pipes, folder / f"mains.{suffix}")
    breaks = save(as_points(small.breaks, small.pipes.crs), folder / f"main_breaks.{suffix}")
    if zipped:
        (folder / "readme.txt").write_text("Exported on Monday", encoding="utf-8")
        pipes = breaks = shutil.make_archive(tmp_path / "all", "zip", tmp_path / "export")
    assert_same_network(read(pipes, breaks, crs=small.pipes.crs.to_string()), reference)


def test_a_folder_with_odd_characters_in_its_path(small, reference, tmp_path):
    save(small.pipes, tmp_path / "mains.shp")
    small.breaks.to_csv(tmp_path / "log.csv", index=False)
    folder = tmp_path.rename(tmp_path.with_name("!GIS; #1 Überörtlich"))
    assert_same_network(read(folder, folder / "log.csv"), reference)


@pytest.mark.parametrize(
    ("encoding", "options", "before", "after"),
    [
        ("utf-8-sig", {"lineterminator": "\r\n"}, "", "\r\n,,,\r\n"),
        ("utf-16", {"sep": "\t"}, "", ""),
        ("cp1252", {"sep": ";", "decimal": ",", "lineterminator": "\r"}, "Ruptures, état 2025\r\r", ""),
        ("utf-8", {"sep": "|", "quoting": 1}, "# Exported: 2025-01-02\n", "\n(213 rows affected)\n"),
        ("utf-8", {}, "```csv\n", "```\n"),
        ("utf-8", {}, "", "Total,,,,,,213\nSource: the depot's log\n"),
    ],
)
def test_text_tables(small, reference, tmp_path, encoding, options, before, after):
    text = small.breaks.assign(NOTE='Gelé,\n"très" profond').to_csv(index=False, **options)
    (tmp_path / "log.csv").write_bytes((before + text + after).encode(encoding))
    network = read(small.pipes, tmp_path / "log.csv")
    assert_same_network(network, reference)
    assert set(network.provenance.break_columns["NOTE"]) == {'Gelé,\n"très" profond'}


def test_files_under_the_wrong_ending(small, reference, tmp_path):
    small.breaks.to_csv(tmp_path / "text.xls", sep="\t", index=False)
    small.breaks.to_excel(tmp_path / "book.xlsx", index=False)
    for file in (tmp_path / "text.xls", (tmp_path / "book.xlsx").rename(tmp_path / "book.csv")):
        assert_same_network(read(small.pipes, file), reference)


def days_since(start):
    return lambda days: (days - pd.Timestamp(start)).dt.days


SPELLINGS = {
    "day first": lambda days: days.dt.strftime("%d.%m.%Y"),
    "month first, 12-hour clock": lambda days: days.dt.strftime("%m/%d/%Y 11:30:00 PM"),
    "zone": lambda days: days.dt.strftime("%Y/%m/%d 23:15:00+00"),
    "month name": lambda days: days.dt.strftime("%B %d, %Y"),
    "compact": lambda days: days.dt.strftime("%Y%m%d"),
    "full-width": lambda days: days.astype("str").str.translate({48 + n: 0xFF10 + n for n in range(10)}),
    "typed": lambda days: days + pd.Timedelta(hours=23),
    "typed with a zone": lambda days: (days + pd.Timedelta(hours=23)).dt.tz_localize("Etc/GMT+8"),
    "Excel serials": lambda days: days_since("1899-12-30")(days).fillna(0),
    "epoch milliseconds": lambda days: days_since("1970-01-01")(days) * 86_400_000,
    "placeholders": lambda days: days.astype("str").fillna("1899-12-30"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates(small, reference, spelling):
    def spelled(frame, *columns):
        return frame.assign(**{name: SPELLINGS[spelling](pd.to_datetime(frame[name])) for name in columns})

    network = read(spelled(small.pipes, "INSTALLDATE", "RETIREDATE"), spelled(small.breaks, "BREAK_DATE"))
    assert_same_network(network, reference)


def test_a_date_in_three_columns(small, reference):
    days = pd.to_datetime(small.breaks["BREAK_DATE"]).dt
    log = small.breaks.drop(columns="BREAK_DATE").assign(Year=days.year, Month=days.month_name(), Day=days.day)
    assert_same_network(read(small.pipes, log), reference)


@pytest.mark.parametrize(
    ("pipe_headers", "break_headers"),
    [
        ("asset id,Pipe Material,Size (mm),Date Laid,Date Abandoned", "WO,Opened,Asset No.,Type,Easting,Northing"),
        ("COMPKEY,PIPETYPE,PIPEDIAM,INSTDATE,REMOVEDATE", "OBJECTID,FAIL_DT,COMPKEY,KIND,X_COORD,Y_COORD"),
        ("Tronçon,Matériau,Diamètre,Date de pose,Date de dépose", "N°,Date de la fuite,Tronçon,Type,X,Y"),
        ("Leitung,Werkstoff,Nennweite,Einbaudatum,Stilllegung", "Nr,Schadensdatum,Leitung,Art,Rechtswert,Hochwert"),
        ("Tramo,Material,Diámetro,Fecha de instalación,Fecha de baja", "Orden,Fecha,Tramo,Tipo,Este,Norte"),
        ("Trecho,Material,Diâmetro,Data de assentamento,Data de abandono", "OS,Data,Trecho,Tipo,Coord X,Coord Y"),
    ],
)
def test_headers(small, reference, pipe_headers, break_headers):
    pipes = small.pipes.rename(columns=dict(zip(small.pipes.columns, pipe_headers.split(","), strict=False)))
    assert_same_network(read(pipes, small.breaks.set_axis(break_headers.split(","), axis=1)), reference)


@pytest.mark.parametrize(
    ("in_inventory", "in_log"),
    [
        ("{}", "{}.0"),
        ("{:09}", " {} "),
        ("{}", "{:,}"),
        ("{{3F2A-{:X}}}", "3f2a-{:x}"),
        ("9007199254{}", "9007199254{}"),
    ],
)
def test_ids(small, reference, in_inventory, in_log):
    numbers = {name: 1_000_000 + row for row, name in enumerate(small.pipes["FACILITYID"])}
    pipes = small.pipes.assign(FACILITYID=[in_inventory.format(number) for number in numbers.values()])
    named = small.breaks["ASSET_ID"].map(lambda name: in_log.format(numbers.get(name, 77)), na_action="ignore")
    network = read(pipes, small.breaks.assign(ASSET_ID=named.fillna("0")))
    assert network.pipes["pipe_id"].tolist() == pipes["FACILITYID"].tolist()
    pd.testing.assert_frame_equal(network.breaks, reference.breaks)


@pytest.mark.parametrize(
    "spelled",
    [
        lambda mm: mm / 1000,
        lambda mm: "DN" + mm.astype("str"),
        lambda mm: mm.astype("str") + " mm",
        lambda mm: mm.map(INCHES),
        lambda mm: mm.map(INCHES).astype("str") + '"',
        lambda mm: mm.where(mm.index % 3 > 0, mm.map(INCHES)),
    ],
)
def test_diameters(small, reference, spelled):
    found = read(small.pipes.assign(DIAMETER=spelled(small.pipes["DIAMETER"])), None).pipes["diam_mm"]
    np.testing.assert_allclose(found, reference.pipes["diam_mm"], rtol=0.017)  # six inches are 152.4 mm


@pytest.mark.parametrize(
    ("header", "unit_row", "spelled"),
    [
        ("Length (ft)", None, lambda m: m / 0.3048),
        ("LENGTH_KM", None, lambda m: m / 1000),
        ("Length", "[ft]", lambda m: m / 0.3048),
        ("Length", None, lambda m: [f"{x / 0.3048:,.5f} ft" if x > 50 else f"{x} m" for x in m]),
    ],
)
def test_lengths_without_geometry(small, reference, tmp_path, header, unit_row, spelled):
    table = as_table(small.pipes, **{header: spelled(small.pipes.length)})
    total = pd.to_numeric(table[header], errors="coerce").sum()
    rows = [pd.DataFrame({header: [unit_row]}), table, pd.DataFrame({header: [total or None]})]
    pd.concat(rows)[table.columns].to_excel(tmp_path / "mains.xlsx", index=False, startrow=3, startcol=1)
    found = read(tmp_path / "mains.xlsx", None).pipes["length_m"]
    np.testing.assert_allclose(found, reference.pipes["length_m"], rtol=1e-6)


@pytest.mark.parametrize(("pipes_crs", "breaks_crs"), [(4326, 3857), (3857, FEET), (FEET, 4326)])
def test_coordinate_systems(small, reference, pipes_crs, breaks_crs):
    network = read(small.pipes.to_crs(pipes_crs), as_points(small.breaks, small.pipes.crs).to_crs(breaks_crs))
    assert_same_network(network, reference)
    for layer in (small.soil, small.roads):
        joined = sp.overlay(network.geometry, layer.to_crs(breaks_crs), name="o")
        pd.testing.assert_frame_equal(joined, sp.overlay(small.pipes, layer, name="o"), atol=1e-3)


@pytest.mark.parametrize(
    "cells",
    [
        lambda points: {"Location": [f"1 Main St\n({p.y:.10f}, {p.x:.10f})" for p in points]},
        lambda points: {"geom": shapely.to_wkb(shapely.set_srid(points.to_numpy(), 4326), True, include_srid=True)},
        lambda points: {"geometry": [json.dumps(shapely.geometry.mapping(p)) for p in points]},
        lambda points: {"Longitude": points.y, "Latitude": points.x},
    ],
)
def test_locations_in_cells(small, reference, cells):
    points = as_points(small.breaks, small.pipes.crs).to_crs(4326)
    assert_same_network(read(small.pipes, as_table(points, **cells(points.geometry))), reference)


def test_geojson_in_metres_needs_only_crs(small, reference, tmp_path):
    (tmp_path / "a.geojson").write_text(small.pipes.set_crs(None, allow_override=True).to_json(), encoding="utf-8")
    with pytest.raises(sp.InputError, match="--crs"):
        read(tmp_path / "a.geojson", small.breaks)
    assert_same_network(read(tmp_path / "a.geojson", small.breaks, crs="EPSG:32625"), reference)


def test_pipes_without_a_system_take_that_of_the_breaks_that_lie_on_them(small, reference):
    pipes, points = small.pipes.set_crs(None, allow_override=True), as_points(small.breaks, small.pipes.crs)
    assert_same_network(read(pipes, points), reference)
    with pytest.raises(sp.InputError, match="--crs"):
        read(pipes, points.to_crs(3857))


def test_frames_of_other_types(small, reference):
    for log in (small.breaks.convert_dtypes(dtype_backend="pyarrow"), small.breaks.astype("category")):
        assert_same_network(read(small.pipes.convert_dtypes(), log), reference)


def test_multi_part_lines_with_heights(small, reference):
    xy = shapely.get_coordinates(small.pipes.geometry).reshape(len(small.pipes), -1, 2)
    xyz = np.dstack([xy, np.random.default_rng(0).uniform(0, 99, xy.shape[:2])])
    lines = [shapely.MultiLineString([each[:2], each[1:]]) for each in xyz]
    assert_same_network(read(small.pipes.set_geometry(lines, crs=small.pipes.crs), small.breaks), reference)


def test_a_whole_run_on_shuffled_rows_in_other_forms(town, tmp_path):
    pipes = town.pipes.sample(frac=1, random_state=1).to_crs(3857)
    pipes.to_file(tmp_path / "mains.gpkg")
    log = town.breaks.sample(frac=1, random_state=2)
    log = log.assign(BREAK_DATE=pd.to_datetime(log["BREAK_DATE"]).dt.strftime("%d/%m/%Y"))
    with zipfile.ZipFile(tmp_path / "log.zip", "w") as archive:
        archive.writestr("log.csv", log.to_csv(sep=";", decimal=",", index=False).encode("utf-16"))
    soil = town.soil.sample(frac=1, random_state=3).to_crs(4326)
    common = {"model": "logistic", "permutations": 99, "crs": "EPSG:32625"}
    with quietly():
        clean = sp.run(pipes=town.pipes, breaks=town.breaks, overlays={"soil": town.soil}, **common)
        other = sp.run(pipes=tmp_path / "mains.gpkg", breaks=tmp_path / "log.zip", overlays={"soil": soil}, **common)
    fields = ["n_breaks", "inst_year", "exp_breaks", "p_fail", "score", "grade", "lisa_i"]
    found, expected = (result.pipes.set_index("pipe_id").sort_index()[fields] for result in (other, clean))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-4, atol=1e-6)
