"""The records in tables, before any model: break rates, correlations and the hazard after a break."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd

from spatialpipes.common import suggestion
from spatialpipes.errors import InputError
from spatialpipes.models import is_measure
from spatialpipes.network import Network, install_decades, spells_of, years_observed
from spatialpipes.numerics import Floats, rate_interval
from spatialpipes.units import METRES_PER, ONE_DAY, decimal_years

__all__ = ["break_rates", "correlations", "empirical_hazard"]

_UNKNOWN = "unknown"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_EARLIER = 4
_DIAMETERS_MM = (90, 125, 175, 225, 275, 350, 500)  # between the usual sizes, metric and inch
_LENGTHS_M = (10, 25, 50, 100, 200, 400)
_YEARS_SINCE = (0, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, np.inf)


def break_rates(network: Network, by: str | None = None) -> pd.DataFrame:
    """Breaks ÷ (length × years observed) for each class, with Garwood's exact 95% interval (after Martins, 2011).

    ``by`` is ``material``, ``decade``, ``age``, ``diameter``, ``length``, ``earlier_breaks``, ``year`` or ``month``;
    by default all that the records allow. Breaks come in clumps, so the intervals are somewhat narrow.

    >>> break_rates(network, "material")[["class", "per_100_km"]]
    """
    if by is not None and by not in _TABLES:
        raise InputError(f"Break rates cannot be given by {by!r}. {suggestion(by, list(_TABLES))}")
    _require_records(network, needs_dates=by in _DATED)
    names = [by] if by else [name for name in _TABLES if network.undated_counts is None or name not in _DATED]
    table = pd.concat({name: _TABLES[name](network) for name in names}, names=["by", "class"]).reset_index()
    table = table[table["km_years"] > 1e-9].astype({"class": "str", "breaks": int}).reset_index(drop=True)
    for unit, km in (("km", 1), ("mi", METRES_PER["mi"] / 1000)):
        table = _with_rate(table, f"per_100_{unit}", table["km_years"] / km / 100)
    return table


def correlations(network: Network) -> pd.DataFrame:
    """Pearson's correlation between the pipes' measures, their breaks and their breaks per 100 km a year.

    >>> correlations(network)["break_rate"]
    """
    _require_records(network, needs_dates=False)
    years, counts = years_observed(network), network.break_counts()
    measures = network.covariates[[name for name, values in network.covariates.items() if is_measure(values)]]
    own = network.pipes[["length_m", "diam_mm", "inst_year"]].assign(n_breaks=counts)
    own["break_rate"] = counts / (own["length_m"] * years) * 100_000
    measures = measures.rename(columns=lambda name: f"src_{name}" if name in own else name)
    return own.join(measures)[years > 0].astype(float).corr().rename_axis("measure")


def empirical_hazard(network: Network) -> pd.DataFrame:
    """A pipe's breaks a year by the time since its last break: events ÷ time at risk, with 95% intervals.

    Spells that the end of the records cuts short count for as long as they ran.

    >>> empirical_hazard(network).plot("from_years", "hazard")
    """
    _require_records(network, needs_dates=True)
    spells, edges = spells_of(network, "records"), np.array(_YEARS_SINCE)
    spells = spells.only(spells.earlier > 0)
    at_risk = np.diff([np.minimum(spells.exit, edge).sum() for edge in edges])
    breaks = np.histogram(spells.exit[spells.broke], edges)[0]
    table = pd.DataFrame({"from_years": edges[:-1], "to_years": edges[1:], "breaks": breaks, "pipe_years": at_risk})
    table = table[at_risk > 0].assign(to_years=lambda t: np.minimum(t["to_years"], spells.exit.max(initial=0)))
    return _with_rate(table, "hazard", table["pipe_years"])


def _require_records(network: Network, needs_dates: bool) -> None:
    if network.records_from == network.records_to or (needs_dates and network.undated_counts is not None):
        raise InputError("This table needs the date of each break. Give the log of breaks with --breaks FILE.")


def _with_rate(table: pd.DataFrame, name: str, exposure: pd.Series) -> pd.DataFrame:
    low, high = rate_interval(table["breaks"].to_numpy(), exposure.to_numpy())
    return table.assign(**{name: table["breaks"] / exposure, f"{name}_low": low, f"{name}_high": high})


def _km(network: Network) -> Floats:
    return network.pipes["length_m"].to_numpy() / 1000


def _by_class(network: Network, classes: pd.Series) -> pd.DataFrame:
    amounts = pd.DataFrame({"breaks": network.break_counts(), "km_years": _km(network) * years_observed(network)})
    table = amounts.groupby(classes, dropna=False).sum()
    return table.set_axis([_UNKNOWN if pd.isna(name) else name for name in table.index])


def _binned(values: pd.Series, limits: tuple[int, ...], unit: str) -> pd.Series:
    between = (f"{low} to {high} {unit}" for low, high in pairwise(limits))
    return pd.cut(
        values, [0, *limits, np.inf], labels=[f"up to {limits[0]} {unit}", *between, f"over {limits[-1]} {unit}"]
    )


def _on_axis(network: Network, edges: Floats, origin: Floats, labels: list[str]) -> pd.DataFrame:
    """Each pipe's observed time, split at ``edges`` on a clock that starts at its ``origin``."""
    begins, ends, km = network.observation_periods[0] - origin, network.observation_periods[1] - origin, _km(network)
    moments = np.clip(network.break_times - origin[network.break_positions], edges[0], edges[-1])
    km_years = np.diff([np.nansum(km * np.clip(edge, begins, ends)) for edge in edges])
    return pd.DataFrame({"breaks": np.histogram(moments[~np.isnan(moments)], edges)[0], "km_years": km_years}, labels)


def _by_age(network: Network) -> pd.DataFrame:
    installed = network.pipes["installed"].to_numpy()
    ages = np.arange(0, network.window_end - np.nanmin(installed, initial=network.window_start) + 10, 10)
    return _on_axis(network, ages, installed, [f"{age:.0f} to {age + 10:.0f} years" for age in ages[:-1]])


def _by_calendar(network: Network, unit: str) -> pd.DataFrame:
    first, last = np.array([network.records_from, network.records_to], f"datetime64[{unit}]").astype(int)
    starts = np.arange(first, last + 2).astype(f"datetime64[{unit}]")
    return _on_axis(network, decimal_years(starts), np.zeros(len(network.pipes)), list(map(str, starts[:-1])))


def _by_month(network: Network) -> pd.DataFrame:
    months = _by_calendar(network, "M")
    return months.groupby(lambda name: int(name[-2:])).sum().rename(lambda number: _MONTHS[number - 1])


def _by_earlier_breaks(network: Network) -> pd.DataFrame:
    spells = spells_of(network, "records")
    km_years = _km(network)[spells.pipe] * np.maximum(spells.exit - spells.entry, ONE_DAY / 2)
    table = pd.DataFrame({"breaks": spells.broke, "km_years": km_years}).groupby(
        np.minimum(spells.earlier, _MOST_EARLIER)
    )
    return table.sum().rename(lambda count: f"{count} or more" if count == _MOST_EARLIER else str(count))


_DATED = ("age", "earlier_breaks", "year", "month")
_TABLES: dict[str, Callable[[Network], pd.DataFrame]] = {
    "material": lambda network: _by_class(network, network.pipes["material"]),
    "decade": lambda network: _by_class(network, install_decades(network)),
    "age": _by_age,
    "diameter": lambda network: _by_class(network, _binned(network.pipes["diam_mm"], _DIAMETERS_MM, "mm")),
    "length": lambda network: _by_class(network, _binned(network.pipes["length_m"], _LENGTHS_M, "m")),
    "earlier_breaks": _by_earlier_breaks,
    "year": lambda network: _by_calendar(network, "Y"),
    "month": _by_month,
}
