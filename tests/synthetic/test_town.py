import dataclasses
import hashlib
import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import spatialpipes as sp
from spatialpipes.assets import read_customers, read_sources, read_valves
from tests.assets.making import read_with
from tests.helpers import ROOT, linked_ids, read


def test_sample_gis_is_the_generators_town(tmp_path):
    """After a change to the generator: spatialpipes.synthetic_town().write("sample_gis")"""
    sp.synthetic_town().write(tmp_path)
    for name in ("mains", "soil", "land_use", "roads", "valves", "customers", "sources"):
        stored, made = (gpd.read_file(folder / f"{name}.gpkg") for folder in (ROOT / "sample_gis", tmp_path))
        assert_geodataframe_equal(stored, made, check_less_precise=True)
    for name in ("breaks.csv", "project.toml", "README.md"):
        assert (ROOT / "sample_gis" / name).read_text("utf-8") == (tmp_path / name).read_text("utf-8")


@pytest.mark.parametrize("size", [100, 20_000])
def test_the_town_has_the_size_asked_for(size):
    assert sp.synthetic_town(size).pipes["RETIREDATE"].isna().sum() == size


def test_the_seed_decides_the_town(town):
    assert sp.synthetic_town(1200, seed=3).breaks.equals(town.breaks)
    assert not sp.synthetic_town(1200, seed=4).breaks.equals(town.breaks)


def test_locations_alone_find_nearly_every_true_pipe():
    town = sp.synthetic_town(2000, dirt=False)
    network = read(town.pipes, town.breaks.drop(columns="ASSET_ID"))
    assert len(network.breaks) >= 0.99 * len(town.breaks)
    assert (town.breaks["ASSET_ID"][network.breaks.index.sort_values()] == linked_ids(network)).mean() > 0.95


def digest(frame):
    frame = pd.DataFrame(frame).drop(columns="street", errors="ignore")  # the first release did not name the roads
    if "geometry" in frame:
        frame["geometry"] = shapely.to_wkt(shapely.normalize(frame["geometry"].to_numpy()), rounding_precision=2)
    return hashlib.sha256(frame.to_csv(index=False, lineterminator="\n").encode()).hexdigest()[:12]


@pytest.mark.parametrize(
    ("size", "seed", "dirt", "released"),
    [
        (600, 0, True, "b991215b3724 837d07e697fd ea0d50356ede c5c4fd15b57f 1f78304a04d5"),
        (4000, 0, True, "268ba93e65ac e55984398b8d 59460b1d436e bb18d8b67628 86f46f99291d"),
        (900, 7, False, "c9e630b73cef 74a27ee03289 5cc6e5e6afe4 f00709577780 dc61c5f8febb"),
    ],
)
def test_a_seed_gives_the_town_of_the_first_release(size, seed, dirt, released):
    town = sp.synthetic_town(size, seed=seed, dirt=dirt)
    assert list(map(digest, (town.pipes, town.breaks, town.soil, town.land_use, town.roads))) == released.split()


def nearest_mains(town, layer):
    mains = town.pipes.geometry[town.pipes["RETIREDATE"].isna()].to_numpy()
    (_, nearest), metres = shapely.STRtree(mains).query_nearest(layer.geometry, return_distance=True, all_matches=False)
    return mains, nearest, metres


@pytest.mark.parametrize("dirt", [False, True])
def test_only_dirt_puts_valves_and_customers_off_the_network(dirt):
    town = sp.synthetic_town(2000, dirt=dirt)
    isolating = town.valves[town.valves["FUNCTION"] == "Isolation"]
    assert 0.4 < len(isolating) / 2000 < 0.6 and len(town.customers) == 2000 and len(town.sources) == 3
    assert (nearest_mains(town, isolating)[2] > 0.02).sum() == 2 * dirt
    assert (nearest_mains(town, town.customers)[2] > 25.1).sum() == 2 * dirt
    assert nearest_mains(town, town.sources)[2].max() < 10


@pytest.mark.parametrize("seed", range(4))
def test_the_closed_valves_leave_no_street_dry(seed):
    town = sp.synthetic_town(300, seed=seed)
    mains, closed, _ = nearest_mains(town, town.valves[town.valves["POSITION"] == "Closed"])
    ends = shapely.get_coordinates(mains).reshape(-1, 3, 2)[:, ::2].reshape(-1, 2)
    nodes = np.unique(ends, axis=0, return_inverse=True)[1].reshape(-1, 2)
    parts = [
        connected_components(coo_array((np.ones(len(links)), links.T), shape=(nodes.max() + 1,) * 2), directed=False)[0]
        for links in (nodes, np.delete(nodes, closed, axis=0))
    ]
    assert len(closed) and parts[0] == parts[1]


def test_the_project_file_reads_the_valves_customers_and_sources_without_a_warning(town, town_project):
    project = tomllib.loads(town_project.read_text("utf-8"))
    options = {name: town_project.with_name(project[name]) for name in ("pipes", "valves", "customers", "sources")}
    (valves, customers, sources), warnings = zip(
        *(
            read_with(reader, **options, valves_where=project["valves_where"])
            for reader in (read_valves, read_customers, read_sources)
        ),
        strict=True,
    )
    assert warnings == ([], [], []) and len(sources.kept) == len(town.sources)
    assert valves.kept["closed"].sum() == (town.valves["POSITION"] == "Closed").sum()
    assert customers.kept["count"].sum() == town.customers["HOUSEHOLDS"].sum()


def test_a_town_without_valves_is_written_without_them(town, tmp_path):
    project = dataclasses.replace(town, valves=None, customers=None, sources=None).write(tmp_path)
    assert "valves" not in project.read_text("utf-8") + project.with_name("README.md").read_text("utf-8")
