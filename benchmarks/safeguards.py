"""Drift on Calgary and in simulated towns, the effect of lining, false alarms of leaks, and neighbours by nodes.

python -m benchmarks.safeguards FOLDER_OF_THE_DATA [--parts calgary drift lining leaks nodes]
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import spatialpipes as sp
from benchmarks.markdown import table
from spatialpipes.common import recording_warnings
from spatialpipes.models import rehabilitation_summary
from tests import simulation

SEEDS = range(100, 110)  # the settings were chosen on others


def calgary(data: Path) -> None:
    network = sp.read_network(data / "calgary" / "mains.csv", data / "calgary" / "breaks.csv")
    parts = [
        sp.backtest(network, model=["auto", "leyp"], cutoffs=[2010, 2015, 2020], drift=drift).scores.assign(drift=drift)
        for drift in ("yes", "no")
    ]
    scores = pd.concat(parts).query("model in ('auto', 'leyp')").groupby(["model", "drift"])
    ratios = scores["ratio"].agg(lambda each: ", ".join(f"{ratio:.2f}" for ratio in each)).rename("ratios")
    table("Calgary", scores[["ratio", "area"]].mean().join(ratios).reset_index(), 3)


def drift(_: Path) -> None:
    rows = []
    for change, seed in product((-0.04, 0, 0.04), SEEDS):
        network, truth = simulation.drifting(change, change, seed)
        expected = sp.fit(network).expected_breaks(network, 5)[network.pipes["in_service"]]
        rows.append({"change a year": change, "ratio": expected.sum() / truth.sum()})
    table(
        "auto over the truth",
        pd.DataFrame(rows).groupby("change a year")["ratio"].agg(["mean", "std"]).reset_index(),
        2,
    )


def lining(_: Path) -> None:
    rows = []
    for worst, seed in product((False, True), SEEDS):
        network, chosen, truth = simulation.lined(0.25, worst=worst, seed=seed)
        effect = rehabilitation_summary(network, 0.5)["groups"][0]["effect"]
        ratio = sp.fit(network).expected_breaks(network, 5)[chosen].sum() / truth
        rows.append({"the worst were lined": worst, "effect": effect, "forecast over the truth": ratio})
    table("A true effect of 0.25", pd.DataFrame(rows).groupby("the worst were lined").mean().reset_index(), 2)


def leaks(_: Path) -> None:
    rows = [
        {"cause": cause, "flagged": np.mean([simulation.is_flagged(cause, seed) for seed in range(2000, 2250)])}
        for cause in simulation.CAUSES
    ]
    table("True causes that were flagged", pd.DataFrame(rows), 3)


def with_nodes(network: sp.Network) -> sp.Network:
    ends = (shapely.to_wkt(shapely.get_point(network.lines_m, end), rounding_precision=0) for end in (0, -1))
    nodes = pd.DataFrame(dict(zip(("from_node", "to_node"), ends, strict=True)), network.pipes.index, dtype="str")
    return replace(network, places=network.places.assign(**nodes))


def nodes(_: Path) -> None:
    rows = []
    for process, seed in product(("town", "patchy"), SEEDS[:5]):
        drawn = simulation.simulated(process, 5000, seed)
        bare = {"geometry": None, "lines_m": None, "orphan_breaks": None}
        known = {
            "nothing": replace(drawn, places=None, **bare),
            "nodes": replace(with_nodes(drawn), **bare),
            "lines": drawn,
        }
        rows.append({name: sp.backtest(n, model="auto").summary["means"]["auto"]["area"] for name, n in known.items()})
    table("Mean area by what places the pipes", pd.DataFrame(rows).mean().to_frame().T, 3)


def main() -> None:
    parts = {each.__name__: each for each in (calgary, drift, lining, leaks, nodes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    with recording_warnings(pass_on=False):
        for name in options.parts:
            parts[name](options.data)


if __name__ == "__main__":
    main()
