"""Every quick model on Kitchener's main breaks: five years after each of three cutoffs, with default settings.

python -m benchmarks.kitchener FOLDER_OF_THE_DATA
"""

import sys
from pathlib import Path

import pandas as pd

import spatialpipes as sp
from benchmarks.markdown import table
from spatialpipes.common import recording_warnings

CUTOFFS = ["2005-12-31", "2010-12-31", "2015-12-31"]


def main(folder: Path) -> None:
    with recording_warnings(pass_on=False):
        files = folder / "mains_placed.gpkg", folder / "Water_Main_Breaks.csv"
        network = sp.read_network(*files, breaks_where={"BREAK_TYPE": "MAIN"})
        result = sp.backtest(network, cutoffs=CUTOFFS)
        capped = sp.backtest(network, model="leyp", cutoffs=CUTOFFS, leyp_cap=3)
    means = pd.DataFrame(result.summary["means"] | {"leyp, cap 3": capped.summary["means"]["leyp"]}).T.astype(float)
    table("Mean of the cutoffs", means.drop(columns=["predicted", "observed"]).reset_index(names="model"), 3)
    columns = ["cutoff", "predicted", "predicted_low", "predicted_high", "observed", "area", "area_low", "area_high"]
    table("auto", result.scores.query("model == 'auto'")[columns], 3)
    table("auto on its worst pipes, summed over the cutoffs", pd.DataFrame(result.summary["top"]["auto"]), 2)
    rows = []
    for name, forecasts in (("none", result.forecasts), ("3", capped.forecasts)):
        for cutoff, pipes in forecasts.query("model == 'leyp'").groupby("cutoff"):
            past = network.as_of(cutoff)
            often = pipes["pipe_id"].isin(past.pipes["pipe_id"][past.break_counts() >= 4])
            rows.append({"cap": name, **pipes.loc[often, ["predicted", "observed"]].sum()})
    table("leyp on pipes with four or more earlier breaks", pd.DataFrame(rows).groupby("cap").sum().reset_index(), 0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
