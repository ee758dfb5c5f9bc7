"""Shut-offs beside WNTR's segments on Net6, and what they add to a run on a generated city.

    python -m benchmarks.shutoffs
    python -m benchmarks.shutoffs --parts run --sizes 24500 245000 --model logistic

Nothing else should be running.
"""

import argparse
import tempfile
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from time import perf_counter
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

import spatialpipes as sp
from benchmarks.markdown import heading, row
from benchmarks.plan_speed import timed
from spatialpipes.common import recording_warnings
from spatialpipes.synthetic.town import synthetic_city

_METRES_PER_UNIT = 100  # Net6 is drawn on a page


def against_wntr(name: str) -> None:
    import wntr

    model = wntr.network.WaterNetworkModel(str(files("wntr") / "library" / "networks" / f"{name}.inp"))
    layer = wntr.network.generate_valve_layer(model, "strategic", 2, seed=1)
    demand = pd.Series(1.0, model.junction_name_list)
    start = perf_counter()
    nodes, links, _ = wntr.metrics.valve_segments(model.to_graph(), layer)
    wntr.metrics.valve_segment_attributes(layer, nodes, links, demand, model.query_link_attribute("length"))
    theirs_s = perf_counter() - start
    inputs, seconds = as_layers(model, layer), []
    for _ in range(3):
        start = perf_counter()
        with recording_warnings(pass_on=False):
            found = sp.shutoffs(**inputs)
        seconds.append(perf_counter() - start)
    pairs = pd.DataFrame({"ours": found.pipes.set_index("pipe_id")["segment"], "theirs": links}).drop_duplicates()
    same = pairs["ours"].is_unique and pairs["theirs"].is_unique
    ours_s = sorted(seconds)[1]
    heading(
        f"{name}: {model.num_links:,} links, {len(layer):,} valves", "WNTR", "sp.shutoffs", "Ratio", "Same segments"
    )
    row(f"{theirs_s:.1f} s", f"{ours_s:.2f} s", f"{theirs_s / ours_s:.0f}", "yes" if same else "no")


def as_layers(model: Any, layer: pd.DataFrame) -> dict[str, Any]:
    """Draw the model as GIS layers, with each valve a tenth along its link and a customer at each junction."""

    def points(names: list[str]) -> list[shapely.Point]:
        return [shapely.Point(model.get_node(name).coordinates) for name in names]

    def on_map(shapes: list[Any], **columns: Any) -> gpd.GeoDataFrame:
        placed = gpd.GeoSeries(shapes).scale(_METRES_PER_UNIT, _METRES_PER_UNIT, origin=(0, 0)).translate(4e5, 4e6)
        return gpd.GeoDataFrame(columns, geometry=placed, crs=32617)

    lines = {
        name: shapely.LineString(points([link.start_node_name, link.end_node_name])) for name, link in model.links()
    }
    valves = [
        lines[link].interpolate(0.1 if model.get_link(link).start_node_name == node else 0.9, normalized=True)
        for link, node in layer.to_numpy()
    ]
    return {
        "pipes": on_map(list(lines.values()), pipe_id=list(lines)),
        "valves": on_map(valves, pipe_id=layer["link"].tolist()),
        "customers": on_map(points(model.junction_name_list)),
        "sources": on_map(points(model.tank_name_list + model.reservoir_name_list)),
        "join_distance": "0.001m",
    }


def in_a_run(sizes: list[int], model: str) -> None:
    heading(f"run --model {model}", "Pipes", "Valves", "Customer points", "Without", "With", "Added", "Per 1,000 pipes")
    for size in sizes:
        city = synthetic_city(size, with_valves=True)
        with tempfile.TemporaryDirectory() as temporary:
            folder, seconds = Path(temporary), []
            for number, town in enumerate((replace(city, valves=None, customers=None, sources=None), city)):
                project = town.write(folder / f"city{number}")
                seconds.append(timed("run", project, "--model", model, "--out", folder / f"results{number}")[0])
        without_s, with_s = seconds
        counts = (f"{count:,}" for count in (size, len(city.valves), len(city.customers)))
        added_s = with_s - without_s
        row(
            *counts,
            f"{without_s:.1f} s",
            f"{with_s:.1f} s",
            f"{added_s / without_s:.0%}",
            f"{1e6 * added_s / size:.0f} ms",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=["wntr", "run"], default=["wntr", "run"])
    parser.add_argument("--network", default="Net6", help="one of WNTR's own models")
    parser.add_argument("--sizes", nargs="+", type=int, default=[61_250, 122_500, 245_000])
    parser.add_argument("--model", default="auto")
    arguments = parser.parse_args()
    if "wntr" in arguments.parts:
        against_wntr(arguments.network)
    if "run" in arguments.parts:
        in_a_run(arguments.sizes, arguments.model)


if __name__ == "__main__":
    main()
