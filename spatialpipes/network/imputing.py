"""Filling the gaps of an inventory, and flagging every fill."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import warn
from spatialpipes.inputs import FILLED_IN, Findings
from spatialpipes.network.years import guess_years
from spatialpipes.numerics import Floats
from spatialpipes.units import DAYS_PER_YEAR, ONE_DAY, decimal_years

_WORTH_A_WARNING = 0.1


def fill_gaps(
    pipes: pd.DataFrame, xy: Floats | None, findings: Findings
) -> tuple[pd.DataFrame, pd.Series, dict[str, Any]]:
    """The pipes with lengths and diameters filled and ``imputed`` set, and a guess for each missing year."""
    pipes = pipes.assign(imputed="")
    year = _calendar_years(pipes["installed"])
    year_guess, year_error = guess_years(year, pipes["material"], xy)
    # A pipe was laid before it was retired.
    year_guess = year_guess.clip(upper=_calendar_years(pipes["retired"] - ONE_DAY).fillna(np.inf))
    fills = {
        "inst_year": ("install year", year, year_guess),
        "diam_mm": ("diameter", pipes["diam_mm"], _typical(pipes["diam_mm"], pipes["material"])),
        "length_m": ("length", pipes["length_m"], _typical(pipes["length_m"], pipes["material"])),
    }
    for field, (noun, known, guess) in fills.items():
        filled = known.isna() & guess.notna()
        pipes[field] = known.fillna(guess)
        pipes.loc[filled, "imputed"] += f",{field}"
        findings.add(pipes.index[filled], f"no usable {noun}", FILLED_IN)
        if filled.mean() > _WORTH_A_WARNING:
            how_well = f", typically {year_error:.0f} years off" if field == "inst_year" and year_error else ""
            warn(f"{filled.mean():.0%} of the pipes have no {noun}; it was filled in from similar pipes{how_well}.")
    pipes["imputed"] = pipes["imputed"].str.lstrip(",")
    counts = {field: int((known.isna() & guess.notna()).sum()) for field, (_, known, guess) in fills.items()}
    return pipes, pipes["inst_year"][year.isna()].dropna(), {"imputed": counts, "imputed_year_error": year_error}


def yield_to_breaks(pipes: pd.DataFrame, year_guess: pd.Series | None, breaks: pd.DataFrame) -> pd.DataFrame:
    """The pipes with guessed years moved back, where needed, to the year of their first break."""
    if year_guess is None:
        return pipes
    guess = year_guess[year_guess.index.isin(pipes.index)]
    first_break = breaks.groupby("pipe")["date"].min().dt.year.reindex(guess.index)
    year = np.fmin(guess, first_break).astype(int)
    pipes = pipes.copy()
    pipes.loc[year.index, "inst_year"] = year
    pipes.loc[year.index, "installed"] = decimal_years((year.to_numpy() - 1970).astype("datetime64[Y]"))
    return pipes


def _calendar_years(moments: pd.Series) -> pd.Series:
    days = ((moments.fillna(1970).to_numpy() - 1970) * DAYS_PER_YEAR).round().astype(np.int64).astype("datetime64[D]")
    return pd.Series(days.astype("datetime64[Y]").astype(float) + 1970, index=moments.index).where(moments.notna())


def _typical(values: pd.Series, material: pd.Series) -> pd.Series:
    """The median of the material, else of the network; always a value that occurs."""
    if values.isna().all() or values.notna().all():
        return values
    by_material = values.groupby(material).quantile(0.5, interpolation="lower")
    return material.map(by_material).fillna(values.quantile(0.5, interpolation="lower")).astype("float64")
