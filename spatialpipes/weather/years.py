"""What a fit of the weather says of the years: those on record, their trend, and a mild and a hard one."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spatialpipes.network import Network
from spatialpipes.units import decimal_years
from spatialpipes.weather.effects import Effects, latest_years, seasons_and_trend, weather_years
from spatialpipes.weather.indices import NORMAL_YEARS
from spatialpipes.weather.regression import fit_counts

_INDICES = ("temp_c", "frost_dd", "cold_dd", "heat_dd", "rain_mm", "drought_mm")
_MILD_AND_HARD = (0.1, 0.9)
_YEARS_COMPARED = 5


class KindsOfYear(NamedTuple):
    factors: dict[str, float]  # on the breaks of a normal year, for "normal", "mild", "hard" and "hardest"
    hardest_year: int
    years: int  # that were compared


def year_table(effects: Effects) -> pd.DataFrame:
    """Return the table of weather.csv. In a year that was fitted, a month without weather counts as normal."""
    periods, months = effects.periods.table, effects.periods.months
    year = periods.index.year.rename("year")
    factor, on_record = effects.factor.reindex(periods.index), periods["on_record"] * months
    amounts = {"months": on_record, "weather_months": on_record.where(factor.notna(), 0)}
    amounts |= {"km_years": periods["km_years"], "observed": periods["observed"]}
    table = pd.DataFrame(amounts).groupby(year).sum().round({"months": 1, "weather_months": 1})
    table.insert(2, "part_year", table["weather_months"] < 11.8)
    was_fitted = periods["usable"].groupby(year).any()
    fitted, normal = (
        each.groupby(year).sum()[was_fitted] for each in (effects.normal * factor.fillna(1), effects.normal)
    )
    table = table.assign(
        fitted=fitted, normal=normal, weather_breaks=fitted - normal, weather_share=fitted / normal - 1
    )
    table["adjusted"] = table["observed"] / (1 + table["weather_share"])
    # An index of only some months would pass for that of a mild year.
    indices = effects.by_period.filter(_INDICES).groupby(effects.by_period.index.year).sum(min_count=12 // months)
    return table.join(indices.assign(temp_c=indices["temp_c"] * months / 12)).round(4).reset_index()


def explained_share(effects: Effects) -> float:
    """Return the share of the yearly totals' scatter around their trend that the weather accounts for."""
    fitted = effects.fitted
    means = {"with": effects.normal * effects.factor, "without": effects.without_weather}
    years = fitted.assign(**means).groupby(fitted.index.year).sum()
    scatter = {name: ((years["observed"] - years[name]) ** 2 / years["without"]).sum() for name in means}
    return float(max(1 - scatter["with"] / scatter["without"], 0))


def trend(effects: Effects, network: Network) -> dict[str, Any]:
    """Return the straight trend of the latest years at normal weather, in percent a year, with 95% intervals."""
    recent = latest_years(effects.fitted)
    x = seasons_and_trend(recent.index, recent.index, np.inf)
    span = np.ptp(decimal_years(recent.index))

    def yearly_change(exposure: pd.Series) -> dict[str, float]:
        fit = fit_counts(recent["observed"].to_numpy(), exposure.to_numpy(), x, year)
        return dict(zip(("percent", "low", "high"), (100 * np.expm1(fit.interval(-1) / span)).tolist(), strict=True))

    year, factor = weather_years(recent.index, effects.indices), effects.factor[recent.index]
    first, last = int(recent.index[0].year), int(recent.index[-1].year)
    return {
        "from": first,
        "to": last,
        "rate": yearly_change(recent["km_years"] * factor),
        "breaks": yearly_change(recent["on_record"] * factor),
        "rate_unadjusted": yearly_change(recent["km_years"]),
        **_used_shares(network, first, last),
        "caveat": "Only breaks on pipes of the inventory count. If replaced pipes were deleted from it, the early "
        "years look too good, and the true trend is lower.",
    }


def kinds_of_year(effects: Effects) -> KindsOfYear:
    """Compare the latest years' weather. One year in ten is milder than a mild one, and one harder than a hard one."""
    factor = effects.factor[: effects.periods.table.index[-1]].dropna()
    shares = pd.Series(effects.season[factor.index.month].to_numpy(), factor.index)
    years = pd.DataFrame({"known": shares, "factor": shares * factor}).groupby(factor.index.year).sum()
    # A month that is missing counts as normal, so a year that lacks many would seem too ordinary.
    is_whole = years["known"] >= 0.8 * years["known"].max()
    whole = (years["factor"] + 1 - years["known"])[is_whole].iloc[-NORMAL_YEARS:]
    whole = whole / whole.mean()
    mild, hard = whole.quantile(_MILD_AND_HARD).tolist()
    factors = {"normal": 1.0, "mild": min(mild, 1), "hard": max(hard, 1), "hardest": float(whole.max())}
    return KindsOfYear(factors, int(whole.idxmax()), len(whole))


def _used_shares(network: Network, first: int, last: int) -> dict[str, float | None]:
    """Return the share of the logged breaks that could be counted on a pipe, in the first and in the last years."""
    counts = pd.DataFrame(network.provenance.counts["breaks_by_year"]).T.rename(int)
    span = min(_YEARS_COMPARED, (last - first + 1) // 2)
    ends = {
        "used_share_first": counts.loc[first : first + span - 1],
        "used_share_last": counts.loc[last - span + 1 : last],
    }
    return {
        name: float(rows["used"].sum() / rows["logged"].sum()) if len(rows) else None for name, rows in ends.items()
    }
