"""Imputes the missing install years, diameters and lengths of an inventory, and flags every imputed value."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import warn
from spatialpipes.inputs import FILLED_IN, Findings
from spatialpipes.network.years import guess_years
from spatialpipes.numerics import Floats
from spatialpipes.units import DAYS_PER_YEAR, ONE_DAY, decimal_years

_WARN_ABOVE_SHARE = 0.1


def fill_gaps(
    pipes: pd.DataFrame, xy: Floats | None, findings: Findings
) -> tuple[pd.DataFrame, pd.Series, dict[str, Any]]:
    """Impute missing values, and list each pipe's imputed fields in the column ``imputed``.

    Returns the pipes, the imputed install years alone, and the totals for the summary. ``xy`` holds the pipes'
    centroids in metres.
    """
    pipes = pipes.assign(imputed="")
    year = calendar_years(pipes["installed"])
    year_guess, year_error = guess_years(year, pipes["material"], xy)
    # A pipe was laid before it was retired.
    year_guess = year_guess.clip(upper=calendar_years(pipes["retired"] - ONE_DAY).fillna(np.inf))
    fills = {
        "inst_year": ("install year", year, year_guess),
        "diam_mm": ("diameter", pipes["diam_mm"], _median_by_material(pipes["diam_mm"], pipes["material"])),
        "length_m": ("length", pipes["length_m"], _median_by_material(pipes["length_m"], pipes["material"])),
    }
    for field, (noun, known, guess) in fills.items():
        filled = known.isna() & guess.notna()
        pipes[field] = known.fillna(guess)
        pipes.loc[filled, "imputed"] += f",{field}"
        findings.add(pipes.index[filled], f"no usable {noun}", FILLED_IN)
        if filled.mean() > _WARN_ABOVE_SHARE:
            accuracy = f", typically {year_error:.0f} years off" if field == "inst_year" and year_error else ""
            warn(f"{filled.mean():.0%} of the pipes have no {noun}; it was filled in from similar pipes{accuracy}.")
    pipes["imputed"] = pipes["imputed"].str.lstrip(",")
    counts = {field: int((known.isna() & guess.notna()).sum()) for field, (_, known, guess) in fills.items()}
    return pipes, pipes["inst_year"][year.isna()].dropna(), {"imputed": counts, "imputed_year_error": year_error}


def apply_imputed_years(pipes: pd.DataFrame, year_guess: pd.Series | None, breaks: pd.DataFrame) -> pd.DataFrame:
    """Return the pipes with their imputed install years, each no later than the year of the pipe's first break."""
    if year_guess is None:
        return pipes
    guess = year_guess[year_guess.index.isin(pipes.index)]
    first_break = breaks.groupby("pipe")["date"].min().dt.year.reindex(guess.index)
    year = np.fmin(guess, first_break).astype(int)
    pipes = pipes.copy()
    pipes.loc[year.index, "inst_year"] = year
    pipes.loc[year.index, "installed"] = decimal_years((year.to_numpy() - 1970).astype("datetime64[Y]"))
    return pipes


def calendar_years(times: pd.Series) -> pd.Series:
    """Convert decimal years to the calendar years that contain them. Missing values stay missing."""
    days = ((times.fillna(1970).to_numpy() - 1970) * DAYS_PER_YEAR).round().astype(np.int64).astype("datetime64[D]")
    return pd.Series(days.astype("datetime64[Y]").astype(float) + 1970, index=times.index).where(times.notna())


def _median_by_material(values: pd.Series, material: pd.Series) -> pd.Series:
    """Return the median of each pipe's material, or else of the network. It is always a value that occurs."""
    if values.isna().all() or values.notna().all():
        return values
    by_material = values.groupby(material).quantile(0.5, interpolation="lower")
    return material.map(by_material).fillna(values.quantile(0.5, interpolation="lower")).astype("float64")
