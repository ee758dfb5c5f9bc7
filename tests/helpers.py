import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

import spatialpipes as sp

ROOT = Path(__file__).resolve().parent.parent
UTM = "EPSG:32617"
EAST, NORTH = 500_000, 4_800_000


def quietly():
    return warnings.catch_warnings(action="ignore", category=sp.DataWarning)


def on_map(shapes, **columns):
    """A layer from shapes in metres near (0, 0)."""
    return gpd.GeoDataFrame(columns, range(len(shapes)), geometry=gpd.GeoSeries(shapes).translate(EAST, NORTH), crs=UTM)


def parallel_pipes(count=4, **columns):
    """Pipes P0, P1... of 100 m, running east, 50 m apart."""
    defaults = {"pipe_id": [f"P{n}" for n in range(count)], "material": "CI", "diameter": 150, "installed": 1960}
    return on_map([shapely.LineString([(0, 50 * n), (100, 50 * n)]) for n in range(count)], **defaults | columns)


def break_log(*rows):
    """Rows of (date, pipe id) or (date, pipe id, x, y), with x and y as in on_map."""
    log = pd.DataFrame(rows, columns=["date", "pipe_id", "x", "y"][: max(map(len, rows))])
    return log.assign(x=log["x"] + EAST, y=log["y"] + NORTH) if "x" in log else log


def read(pipes, breaks, **options):
    with quietly():
        return sp.read_network(pipes, breaks, **options)


def linked_ids(network):
    """The pipe of each counted break, in the log's order."""
    return network.pipes["pipe_id"][network.breaks.sort_index()["pipe"]].tolist()


def reasons(network, action):
    return network.findings.loc[network.findings["action"] == action, "reason"].tolist()


def folder_bytes(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same_network(network, reference):
    """Whatever the order of the rows."""

    def tables(each):
        pipes = each.pipes.assign(n_breaks=each.break_counts()).set_index("pipe_id").sort_index()
        ids = each.pipes["pipe_id"][each.breaks["pipe"]]
        return pipes, sorted(zip(ids, each.breaks["date"], each.breaks["linked_by"], strict=True))

    (pipes, breaks), (expected_pipes, expected_breaks) = tables(network), tables(reference)
    pd.testing.assert_frame_equal(pipes, expected_pipes, rtol=0, atol=1e-3)
    assert breaks == expected_breaks
    assert (network.records_from, network.records_to) == (reference.records_from, reference.records_to)
    assert network.provenance.counts["breaks_left_out"] == reference.provenance.counts["breaks_left_out"]
