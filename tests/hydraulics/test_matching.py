"""Matching a model to a GIS whose rows each know their true link, in the column ``truth``."""

import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely.ops import substring

from spatialpipes.errors import DataWarning, InputError
from spatialpipes.hydraulics import inventory_of, match_links, read_model
from tests.helpers import EAST, NORTH, on_map
from tests.hydraulics.networks import lines_of, model_of, wntr_file


@pytest.fixture(scope="module")
def ky4(real_data):
    return read_model(real_data / "kentucky" / "ky4.inp", None)


@pytest.fixture(scope="module")
def layer(real_data):
    """The pipes of ky4, in feet."""
    layer = gpd.read_file(real_data / "kentucky" / "ky4_pipes.geojson")
    return layer[["geometry"]].assign(id=layer["name"], truth=layer["name"])


def scrambled(layer):
    return layer.assign(id=np.random.default_rng(0).permutation(layer["id"]))


def split(layer):
    cuts = np.sort(np.random.default_rng(1).uniform(0.05, 0.95, (len(layer), 2)))
    thirds = [
        substring(line, start, end, normalized=True)
        for line, (first, second) in zip(layer.geometry, cuts, strict=True)
        for start, end in ((0, first), (first, second), (second, 1))
    ]
    return layer.loc[layer.index.repeat(3)].reset_index(drop=True).set_geometry(thirds, crs=layer.crs)


def with_services(layer):
    """Add lines of 15 to 60 ft, in any direction, from the mains and from their very ends."""
    random = np.random.default_rng(2)
    mains = random.choice(layer.geometry.to_numpy(), 3000)
    taps = shapely.line_interpolate_point(mains, random.uniform(-0.1, 1.1, 3000).clip(0, 1), normalized=True)
    start, angle = shapely.get_coordinates(taps), random.uniform(0, 2 * np.pi, 3000)
    end = start + random.uniform(15, 60, (3000, 1)) * np.c_[np.cos(angle), np.sin(angle)]
    services = gpd.GeoDataFrame(geometry=shapely.linestrings(np.stack([start, end], axis=1)), crs=layer.crs)
    # A line that ends on a main again is a loop, and no service.
    on_a_main = layer.sindex.query(shapely.points(end), "dwithin", distance=0.1)[0]
    return pd.concat([layer, services.drop(on_a_main).assign(id="S", truth="service")], ignore_index=True)


def as_chords(model):
    chords = [shapely.LineString([line.coords[0], line.coords[-1]]) for line in model.links["line"]]
    return replace(model, links=model.links.assign(line=chords))


def matched(model, layer, in_service=None, crs=None, **options):
    lines = lines_of(layer.drop(columns="truth", errors="ignore"), "id", **options)
    return match_links(model, lines, np.ones(len(layer), bool) if in_service is None else in_service, crs)


def errors(match, layer):
    """The number of false pairs, and of mains without their true link."""
    is_true = layer["truth"].to_numpy()[match.pairs["row"]] == match.pairs["link"].to_numpy()
    return int((~is_true).sum()), int((layer["truth"] != "service").sum() - is_true.sum())


def test_by_id(ky4, layer):
    match = matched(ky4, layer.assign(id=layer["id"].str.lower()))
    assert errors(match, layer) == (0, 0)
    counts = {"pipe_links": 1156, "by_id": 1156, "by_place": 0, "unmatched": 0}
    assert json.loads(json.dumps(match.summary)) == counts | {"id_column": "id", "length_share": 1}
    assert match.table.iloc[0].to_dict() == {"link": "P-1", "pipe_ids": "p-1", "matched_by": "id"}


def test_another_column_holds_the_ids_and_the_rest_go_by_place(ky4, layer):
    links = layer["id"].mask(layer.index % 4 == 0)
    links[[1, 601]] = links[[601, 1]].to_numpy()
    match = matched(ky4, scrambled(layer).assign(model_ref=links))
    assert errors(match, layer) == (0, 0)
    assert [match.summary[key] for key in ("id_column", "by_id", "by_place")] == ["model_ref", 865, 291]


@pytest.mark.parametrize(
    "change", [lambda layer: layer, split, with_services, lambda layer: with_services(split(layer))]
)
def test_ids_that_match_by_chance_give_way_to_place(ky4, layer, change):
    gis = change(scrambled(layer))
    match = matched(ky4, gis)
    assert [match.summary[key] for key in ("id_column", "by_id", "by_place")] == [None, 0, 1156]
    assert errors(match, gis) == (0, 0)


def test_chords_find_their_pipes(ky4, layer):
    gis = with_services(split(scrambled(layer)))
    match = matched(as_chords(ky4), gis)
    assert "service" not in set(gis["truth"].iloc[match.pairs["row"]])
    assert max(errors(match, gis)) < 0.01 * 3 * len(layer)


def test_a_model_that_is_drawn_a_metre_off_here_and_there(ky4, layer):
    def shaken(xy):
        return xy + 4 * np.sin(1e3 * xy[:, ::-1])

    gis = with_services(split(scrambled(layer)))
    lines = shapely.transform(ky4.links["line"].to_numpy(), shaken)
    pairs = matched(replace(ky4, links=ky4.links.assign(line=lines)), gis).pairs
    is_true = gis["truth"].to_numpy()[pairs["row"]] == pairs["link"].to_numpy()
    length = gis.length.to_numpy()[pairs["row"]]
    assert length[~is_true].sum() < 0.01 * layer.length.sum()
    assert length[is_true].sum() > 0.99 * layer.length.sum()


def test_a_model_in_another_datum_is_moved_onto_the_pipes(ky4, layer):
    gis = scrambled(layer).set_geometry(layer.translate(15, -10))
    assert errors(matched(ky4, gis), gis) == (0, 0)


def test_a_model_in_another_system_needs_its_crs_or_ids(ky4, layer):
    gis = scrambled(layer).to_crs(4326)
    with pytest.raises(InputError, match=r"does not lie on the pipes.*Put the link ids in a column"):
        matched(ky4, gis)
    assert errors(matched(ky4, gis, crs="EPSG:3547"), gis) == (0, 0)
    assert matched(ky4, layer.to_crs(4326)).summary["by_id"] == 1156


def test_a_misplaced_model_is_refused(ky4, layer):
    with pytest.raises(InputError, match=r"No pipe of ky4\.inp matches"):
        matched(ky4, scrambled(layer).set_geometry(layer.translate(100, 50)))


def test_without_lines_the_lengths_tell(ky4, layer):
    table = pd.DataFrame({"id": layer["id"], "length_ft": layer.length})
    summary = matched(ky4, table).summary
    assert (summary["by_id"], summary["length_share"]) == (1156, None)
    with pytest.raises(InputError, match="the inventory has no lines"):
        matched(ky4, scrambled(table))
    with pytest.warns(DataWarning, match="neither place nor length confirms"):
        assert matched(ky4, table[["id"]]).summary["by_id"] == 1156


def test_a_model_matches_its_own_inventory():
    model = read_model(wntr_file("Net3"), None)
    inventory = inventory_of(model, None).rename(columns={"pipe_id": "id"})
    pairs = matched(model, inventory).pairs
    assert inventory["id"][pairs["row"]].tolist() == pairs["link"].tolist() == model.pipes.index.tolist()


def test_a_poor_match_is_warned_of(ky4, layer):
    with pytest.warns(DataWarning, match=r"578 of the 1,156 pipes in ky4\.inp match no pipe"):
        match = matched(ky4, layer, in_service=layer.index % 2 == 0)
    assert (match.pairs["row"] % 2 == 0).all()
    assert match.table.query("matched_by == 'none'")["pipe_ids"].eq("").all()


def skeleton(folder):
    """R, A and B along a street, and a chord from B to C for a main that turns a corner."""
    places = {"R": (0, 1), "A": (100, -2), "B": (200, 2), "C": (400, 151)}
    return model_of(
        folder,
        {"JUNCTIONS": "A 0 1\nB 0 1\nC 0 1", "RESERVOIRS": "R 60", "OPTIONS": "UNITS LPS"},
        PIPES="RA R A 100 300 130\nAB A B 100 300 130\nBC B C 350 300 130",
        COORDINATES="\n".join(f"{name} {EAST + x} {NORTH + y}" for name, (x, y) in places.items()),
    )


STREETS = {
    "long": [(0, 0), (200, 0)],
    "BC": [(200, 0), (300, 0)],
    "corner": [(300, 0), (400, 0), (400, 100)],
    "last": [(400, 100), (400, 150)],
    "crossing": [(50, -40), (50, 40)],
    "branch": [(300, 0), (300, 60)],
    "service": [(200, 0), (200, 4)],
    "abandoned": [(0, 1), (100, -2)],
}


@pytest.mark.parametrize(("name", "by"), [("BC", "id"), ("first", "place")])
def test_a_skeleton_matches_many_to_many(tmp_path, name, by):
    gis = on_map(
        [shapely.LineString(line) for line in STREETS.values()], id=[name if x == "BC" else x for x in STREETS]
    )
    match = matched(skeleton(tmp_path), gis, in_service=(gis["id"] != "abandoned").to_numpy())
    assert match.table["pipe_ids"].tolist() == ["long", "long", f"{name}, corner, last"]
    assert match.table["matched_by"].tolist() == ["place", "place", by]
    assert match.summary["length_share"] == pytest.approx(550 / 694, abs=1e-4)


def test_length_share_counts_only_the_selected_pipes(tmp_path):
    gis = on_map([shapely.LineString(line) for line in STREETS.values()], id=list(STREETS)).iloc[:-1]
    with pytest.warns(DataWarning, match="Only 56% of the pipes' length"):
        match = matched(skeleton(tmp_path), gis, pipes_where={"id": ("BC", "crossing")})
    assert set(match.pairs["row"]) == {0, 1, 2, 3}


def test_in_a_grid_neither_equal_lengths_nor_half_of_the_streets_make_a_match(tmp_path):
    nodes = [(x, y) for x in range(6) for y in range(6)]
    links = [(a, b) for a in nodes for b in nodes if (b[0] - a[0], b[1] - a[1]) in ((0, 1), (1, 0))]
    sections = {
        "JUNCTIONS": "\n".join(f"N{x}{y} 0 1" for x, y in nodes[1:]),
        "RESERVOIRS": "N00 200",
        "PIPES": "\n".join(f"{i + 1} N{a[0]}{a[1]} N{b[0]}{b[1]} 100 300 130" for i, (a, b) in enumerate(links)),
        "COORDINATES": "\n".join(f"N{x}{y} {EAST + 100 * x} {NORTH + 100 * y}" for x, y in nodes),
    }
    model = model_of(tmp_path, sections, OPTIONS="UNITS LPS")
    gis = on_map(shapely.linestrings(100 * np.array(links)), truth=[str(i + 1) for i in range(len(links))])
    gis = scrambled(gis.assign(id=gis["truth"]))
    assert errors(matched(model, gis), gis) == (0, 0)
    with pytest.raises(InputError, match="does not lie on the pipes"):
        matched(model, gis.set_geometry(gis.translate(40, 0)))
