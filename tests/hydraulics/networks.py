"""Small EPANET models, WNTR's own, and inventories to match them with."""

from importlib.util import find_spec
from pathlib import Path

from spatialpipes.hydraulics import lost_shares, read_model
from spatialpipes.inputs import Choice, table_of
from spatialpipes.network import pipe_rows, read_lines
from spatialpipes.settings import ReadingOptions

# A reservoir feeds A, and A feeds B and C. The three draw 10, 20 and 70 L/s.
TREE = {
    "JUNCTIONS": "A 0 10\nB 0 20\nC 0 70",
    "RESERVOIRS": "R 60",
    "PIPES": "RA R A 100 500 130\nAB A B 200 500 130\nAC A C 300 500 130",
    "OPTIONS": "UNITS LPS",
}


def inp(base=TREE, **more):
    """The text of a model, with more lines in some sections."""
    return "".join(f"[{name}]\n{base.get(name, '')}\n{more.get(name, '')}\n" for name in base | more) + "[END]\n"


def model_of(folder, base=TREE, **more):
    (folder / "town.inp").write_text(inp(base, **more), encoding="utf-8")
    return read_model(folder / "town.inp", None)


def shares(model, *closures):
    """The lost share of each closure, written as its links with spaces between them."""
    return lost_shares(model, [closure.split() for closure in closures]).table["lost_share"].tolist()


def wntr_file(name):
    return Path(find_spec("wntr").origin).parent / "library" / "networks" / f"{name}.inp"


def lines_of(frame, id_column, **options):
    table = table_of(frame, "mains.gpkg")
    return read_lines(table, pipe_rows(table), Choice(id_column), ReadingOptions(**options))
