"""The checks from the literature on Kitchener, and dated records against counts alone on a simulation too.

python -m benchmarks.checks FOLDER_OF_THE_DATA
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import spatialpipes as sp
from benchmarks.kitchener import CUTOFFS
from benchmarks.markdown import table
from spatialpipes.common import recording_warnings
from tests import simulation

DRAWS = 200


def dates_against_counts(name: str, network: sp.Network, cutoff: str) -> None:
    tested = sp.backtest(network, model=["nhpp", "nhpp_counts"], cutoffs=[cutoff], draws=DRAWS)
    columns = ["model", "pipes", "predicted", "observed", "area", "drawn_true_positives", "drawn_false_positives"]
    table(f"Dates against counts: {name}", tested.scores[:2][columns], 3)
    forecasts = tested.checks["dates_and_counts"]
    print(f"Correlation of the pipes' forecasts: {forecasts['from_dates'].corr(forecasts['from_counts']):.3f}")


def leyp_with_delta_held(network: sp.Network) -> None:
    rows = []
    for delta in ("free", "above-1"):
        groups = sp.fit(network, "leyp", leyp_delta=delta).summary()["groups"]
        means = sp.backtest(network, model="leyp", cutoffs=CUTOFFS, leyp_delta=delta).summary["means"]["leyp"]
        deltas = {name: group["delta"] for name, group in groups.items()}
        rows.append({"delta": delta, **deltas, "area": means["area"], "ratio": means["ratio"]})
    table("leyp", pd.DataFrame(rows), 3)


def main(folder: Path) -> None:
    with recording_warnings(pass_on=False):
        files = {"pipes": folder / "mains_placed.gpkg", "breaks": folder / "Water_Main_Breaks.csv"}
        result = sp.run(**files, breaks_where={"BREAK_TYPE": "MAIN"})
        assert result.backtest is not None
        for name, check in (result.backtest.checks | result.checks).items():
            if len(check) < 100 or name == "thresholds":
                table(name, check, 3)
        network = result.network
        leyp_with_delta_held(network)
        cast_iron = network.subset((network.pipes["material"] == "cast iron").to_numpy())
        dates_against_counts("Kitchener's cast iron", cast_iron, CUTOFFS[-1])
        shapes = sp.fit(cast_iron, "nhpp", draws=DRAWS).pipe_shapes(cast_iron)
        table("Shapes of the cast iron", shapes.describe().reset_index(), 3)
        simulated = simulation.nhpp(simulation.bare_town(3000), np.random.default_rng(0))
        dates_against_counts("simulated", simulated, "2019-12-31")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
