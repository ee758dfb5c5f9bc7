"""The flaws that real records have."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.numerics import Ints

_SPELLED_OUT = {"CI": "Cast Iron", "DI": "DIP", "AC": "Asbestos cement", "PVC": "pvc"}


def soil_the_inventory(pipes: GeoDataFrame, rng: np.random.Generator) -> GeoDataFrame:
    def some(share: float) -> pd.Series:
        return pd.Series(rng.random(len(pipes)) < share)

    return pipes.assign(
        MATERIAL=pipes["MATERIAL"].mask(some(0.04), pipes["MATERIAL"].map(_SPELLED_OUT)).mask(some(0.005), "UNK"),
        DIAMETER=pipes["DIAMETER"].mask(some(0.005), 0),
        INSTALLDATE=pipes["INSTALLDATE"].mask(some(0.025)),
    )


def soil_the_log(breaks: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    def some(share: float) -> Ints:
        return rng.choice(len(breaks), int(np.ceil(share * len(breaks))), replace=False)

    entered_twice = breaks.iloc[some(0.01)]
    services = breaks.iloc[some(0.03)].assign(TYPE="SERVICE", ASSET_ID=None)
    on_forgotten_pipes = breaks.iloc[some(0.01)].assign(ASSET_ID=lambda rows: "OLD-" + rows["ASSET_ID"].str[3:])
    remembered = breaks.iloc[some(1)[:3]].assign(
        BREAK_DATE=lambda rows: ["1984-02-11", "1991-01-20", "1995-12-03"][: len(rows)]
    )
    unnamed = breaks.assign(ASSET_ID=breaks["ASSET_ID"].mask(breaks.index.isin(some(0.1))))
    rows = pd.concat([unnamed, entered_twice, services, on_forgotten_pipes, remembered])
    return rows.sort_values("BREAK_DATE", kind="stable").reset_index(drop=True)
