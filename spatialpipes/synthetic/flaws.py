"""Adds the flaws that real records have."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.numerics import Ints

_SPELLED_OUT = {"CI": "Cast Iron", "DI": "DIP", "AC": "Asbestos cement", "PVC": "pvc"}


def with_inventory_flaws(pipes: GeoDataFrame, rng: np.random.Generator) -> GeoDataFrame:
    """Return the inventory with some materials spelt differently, and some values unknown or missing."""

    def random_rows(share: float) -> pd.Series:
        return pd.Series(rng.random(len(pipes)) < share)

    return pipes.assign(
        MATERIAL=pipes["MATERIAL"]
        .mask(random_rows(0.04), pipes["MATERIAL"].map(_SPELLED_OUT))
        .mask(random_rows(0.005), "UNK"),
        DIAMETER=pipes["DIAMETER"].mask(random_rows(0.005), 0),
        INSTALLDATE=pipes["INSTALLDATE"].mask(random_rows(0.025)),
    )


def with_log_flaws(breaks: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Return the log with duplicates, service leaks, unknown and missing pipe ids, and a few very early breaks."""

    def random_rows(share: float) -> Ints:
        return rng.choice(len(breaks), int(np.ceil(share * len(breaks))), replace=False)

    entered_twice = breaks.iloc[random_rows(0.01)]
    services = breaks.iloc[random_rows(0.03)].assign(TYPE="SERVICE", ASSET_ID=None)
    on_unknown_pipes = breaks.iloc[random_rows(0.01)].assign(ASSET_ID=lambda rows: "OLD-" + rows["ASSET_ID"].str[3:])
    before_the_records = breaks.iloc[random_rows(1)[:3]].assign(
        BREAK_DATE=lambda rows: ["1984-02-11", "1991-01-20", "1995-12-03"][: len(rows)]
    )
    with_missing_ids = breaks.assign(ASSET_ID=breaks["ASSET_ID"].mask(breaks.index.isin(random_rows(0.1))))
    rows = pd.concat([with_missing_ids, entered_twice, services, on_unknown_pipes, before_the_records])
    return rows.sort_values("BREAK_DATE", kind="stable").reset_index(drop=True)
