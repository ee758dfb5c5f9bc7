import zipfile

import pandas as pd
import pytest

from spatialpipes import InputError
from spatialpipes.inputs import BREAKS, PIPES, read_table
from tests.helpers import UTM, break_log, linked_ids, parallel_pipes, quietly, read

ROWS = [["id", "street", "size"], ["007", "Rue de l'Église", "1,5"], ["8", 'two\nlines "quoted"', "2"]]


@pytest.mark.parametrize(
    ("encoding", "separator", "ending", "title"),
    [
        ("utf-8-sig", ",", "\r\n", ""),
        ("utf-16", "\t", "\r\n", ""),
        ("cp1252", ";", "\r", ""),
        ("utf-8", ",", "\n", "Breaks, by street\n\n"),
        ("utf-8", ";", "\n", "sep=;\nExport;;\n;;\n"),
    ],
)
def test_text_tables(tmp_path, encoding, separator, ending, title):
    text = title + pd.DataFrame(ROWS).to_csv(sep=separator, lineterminator=ending, header=False, index=False)
    (tmp_path / "log.csv").write_bytes((text + ending).encode(encoding))
    with quietly():
        frame = read_table(tmp_path / "log.csv", BREAKS).frame
    assert [list(frame.columns), *frame.to_numpy().tolist()] == ROWS


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.gdb", "a.parquet", "a.zip", "a.csv"])
def test_containers(tmp_path, name):
    pipes, path = parallel_pipes(material="Fonte grisé", diameter=150.0, installed=1960.0), tmp_path / name
    if path.suffix == ".parquet":
        pipes.to_parquet(path)
    elif path.suffix == ".csv":
        pipes.to_csv(path, index=False)
    elif path.suffix == ".zip":
        pipes.to_file(tmp_path / "inner.shp", encoding="cp1252")
        with zipfile.ZipFile(path, "w") as archive:
            for suffix in ("shp", "shx", "dbf", "prj"):
                archive.write(tmp_path / f"inner.{suffix}", f"export/inner.{suffix}")
    else:
        pipes.to_file(path, driver="OpenFileGDB" if path.suffix == ".gdb" else None)
    network = read(path, break_log(("2010-01-01", "P2")), crs=UTM)
    assert linked_ids(network) == ["P2"]
    assert network.pipes["length_m"].tolist() == pytest.approx([100] * 4)
    assert network.provenance.pipe_columns["material"][0] == "Fonte grisé"


def test_the_sheet_that_fits_is_taken(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"id": [7, 8], "length": [5, 6.5]}).to_excel(book, sheet_name="Mains", index=False)
        pd.DataFrame({"pipe": [8], "date": [pd.Timestamp("2010-05-01")]}).to_excel(
            book, sheet_name="Main breaks", index=False, startrow=2
        )
    assert linked_ids(read(tmp_path / "book.xlsx", tmp_path / "book.xlsx")) == ["8"]


def test_layers_that_fit_equally_are_listed(tmp_path):
    for layer in ("north", "south"):
        parallel_pipes().to_file(tmp_path / "two.gpkg", layer=layer)
    with pytest.raises(InputError, match=r"'north', 'south'.*--pipes-layer"):
        read_table(tmp_path / "two.gpkg", PIPES)
    assert read_table(tmp_path / "two.gpkg", PIPES, layer="SOUTH").label == "two.gpkg:south"


def test_long_integer_ids_with_gaps_are_not_rounded(tmp_path):
    ids = pd.array([2**53, 2**53 + 1, None, 5], dtype="Int64")
    parallel_pipes(pipe_id=ids).to_file(tmp_path / "a.gpkg", use_arrow=True)
    assert linked_ids(read(tmp_path / "a.gpkg", break_log(("2010-01-01", str(2**53 + 1))))) == [str(2**53 + 1)]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"", "empty"),
        ("a.csv", b"id,date\n", "no rows"),
        ("a.csv", b'id,date\n1,"2010\n2,2011\n', "quotes"),
        ("a.csv", b"id,date\n1,2010\n2,2011\n3,2012\n4,2013\n5,x,2014\n", "row 5 has 3 cells"),
        ("a.csv", b"\x89PNG\3\4\0\0\x81\x8d", "not readable text"),
        ("a.csv", b"PK\3\4\0\0\x81\x8d", "workbook"),
        ("a.xlsx", b"nonsense", "workbook"),
        ("a.gpkg", b"nonsense", "damaged"),
        ("a.shp", b"nonsense", ".shx and .dbf"),
        ("a.zip", b"nonsense", "damaged"),
        ("a.parquet", b"nonsense", "Parquet"),
    ],
)
def test_damaged_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / name, BREAKS)
