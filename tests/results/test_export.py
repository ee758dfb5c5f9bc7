import shutil

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

import spatialpipes as sp
from spatialpipes.formats import write_csv, write_layer, xlsx
from spatialpipes.results.export_writers import WRITERS
from spatialpipes.results.exporting import write_format
from spatialpipes.settings.running import FORMATS
from tests.helpers import folder_bytes, on_map, parallel_pipes, quietly


def rows_by_layer(path):
    if path.suffix == ".xlsx":
        return {
            name: len(sheet) for name, sheet in pd.read_excel(path, None, engine="openpyxl").items() if name != "fields"
        }
    if path.suffix == ".parquet":
        return {file.stem: len(pd.read_parquet(file)) for file in path.parent.iterdir()}
    files = path.parent.glob(f"*{path.suffix}") if path.suffix in (".shp", ".geojson") else [path]
    return {
        name: len(gpd.read_file(file, layer=name))
        for file in files
        for name, _ in pyogrio.list_layers(file)
        if name != "layer_styles"
    }


@pytest.fixture
def folder(town_folder, tmp_path):
    return shutil.copytree(town_folder, tmp_path / "out")


@pytest.mark.parametrize("format", FORMATS)
def test_every_layer_is_exported_even_an_empty_one_or_the_users_own(folder, format):
    users_layer = on_map([shapely.box(0, 0, 9, 9)], note=["x"])
    write_layer(users_layer, folder / "results.gpkg", "mine")
    write_layer(users_layer[:0], folder / "results.gpkg", "nothing")
    exported = sp.export(folder, format)
    assert rows_by_layer(exported) == rows_by_layer(folder / "results.gpkg")
    assert exported.stem in ("pipes", "results", "shapefile")


@pytest.mark.parametrize("cells", [[b"\xff\0", None], [[1], {"a": 2}], [10**30, "x"]])
def test_cells_of_any_kind_are_written_as_text(cells, tmp_path):
    frame = parallel_pipes(2, odd=cells)
    for format in WRITERS:
        assert write_format(format, tmp_path, {"mine": frame}, {}).exists()
    write_csv(frame[["pipe_id", "odd"]], tmp_path / "a.csv")
    expected = [cell.hex() if isinstance(cell, bytes) else str(cell) for cell in cells if cell]
    for table in (pd.read_csv(tmp_path / "a.csv", dtype="str"), gpd.read_file(tmp_path / "results.gdb")):
        assert table["odd"].dropna().tolist() == expected


def test_a_second_export_leaves_nothing_of_the_first(folder, town_folder):
    write_layer(on_map([shapely.box(0, 0, 9, 9)], note=["x"]), folder / "results.gpkg", "mine")
    first = set(sp.export(folder, "gdb").iterdir())
    shutil.copy(town_folder / "results.gpkg", folder)
    assert set(sp.export(folder, "gdb").iterdir()) < first
    assert (folder / "shapefile" / "pipes.shp").exists()


def test_tables_need_no_geometry(tmp_path):
    pipes = parallel_pipes(pipe_id=["7", "8", "9", "10"], length_m=2.5, code="007", note="=1+1")
    with quietly():
        sp.check(pipes=pd.DataFrame(pipes.drop(columns="geometry")), out=tmp_path)
    tables = (
        pd.read_parquet(sp.export(tmp_path, "parquet")),
        pd.read_excel(sp.export(tmp_path, "xlsx"), dtype=object, engine="openpyxl"),
    )
    for table in tables:
        assert table.loc[0, ["pipe_id", "length_m", "code", "note"]].tolist() == ["7", 2.5, "007", "=1+1"]
    with pytest.raises(sp.InputError, match="--format xlsx or parquet"):
        sp.export(tmp_path, "gdb")


def test_a_run_without_geometry_writes_the_formats_that_need_none(town, tmp_path):
    pipes = pd.DataFrame(town.pipes.drop(columns="geometry")).assign(length_m=town.pipes.length)
    with pytest.warns(sp.DataWarning) as warned:
        sp.run(pipes=pipes, breaks=town.breaks, model="poisson", formats=["xlsx", "shp"], out=tmp_path)
    assert any("--format shp wrote nothing" in str(each.message) for each in warned)
    assert len(pd.read_excel(tmp_path / "results.xlsx", engine="openpyxl")) == len(pd.read_csv(tmp_path / "pipes.csv"))


def test_a_table_too_long_for_a_sheet_is_refused_whole(folder, monkeypatch):
    before = folder_bytes(folder)
    monkeypatch.setattr(xlsx, "MOST_ROWS", 1000)
    with pytest.raises(sp.OutputError, match=r"holds 1,000 rows.*--format parquet"):
        sp.export(folder, "xlsx")
    assert folder_bytes(folder) == before


def test_rows_that_a_driver_drops_are_noticed(folder, monkeypatch):
    write = pyogrio.write_dataframe
    monkeypatch.setattr(pyogrio, "write_dataframe", lambda frame, *rest, **more: write(frame[1:], *rest, **more))
    with pytest.raises(sp.OutputError, match="rows instead of"):
        sp.export(folder, "geojson")
