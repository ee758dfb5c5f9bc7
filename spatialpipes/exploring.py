"""Exploratory tables of the records, before any model: break rates, ages, correlations and the hazard."""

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

__all__ = ["break_rates", "correlations", "empirical_hazard", "length_by_age", "vintage_rates"]

_UNKNOWN = "unknown"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MAX_EARLIER_BREAKS = 4  # Pipes with this many or more are one class.
_DIAMETER_EDGES_MM = (90, 125, 175, 225, 275, 350, 500)  # They lie between the usual sizes, metric and inch.
_LENGTH_EDGES_M = (10, 25, 50, 100, 200, 400)
_HAZARD_EDGES_YEARS = (0, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, np.inf)


def break_rates(network: Network, by: str | None = None) -> pd.DataFrame:
    """Tabulate the observed break rate of each class of pipes or of time, with its 95% interval.

    A class's exposure is the sum over its pipes of length × years observed, and::

        rate = breaks / exposure

    The interval is Garwood's exact one for a Poisson count. Breaks come in clusters, so it is somewhat too narrow.

    Parameters
    ----------
    network : Network
        The pipes and their breaks.
    by : str, optional
        One of ``"material"``, ``"decade"``, ``"age"``, ``"diameter"``, ``"length"``, ``"earlier_breaks"``, ``"year"``
        and ``"month"``. By default the table has all that the records allow.

    Returns
    -------
    pandas.DataFrame
        One row for each class with any exposure: ``by``, ``class``, ``breaks``, ``km_years``, and the yearly rates
        ``per_100_km`` and ``per_100_mi``, each with ``_low`` and ``_high``.

    References
    ----------
    A. D. C. Martins, "Stochastic models for prediction of pipe failures in water supply systems" (thesis, 2011).

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> rates = sp.break_rates(sp.read_network(town.pipes, town.breaks), "month")
    >>> list(rates.columns[:7])
    ['by', 'class', 'breaks', 'km_years', 'per_100_km', 'per_100_km_low', 'per_100_km_high']
    >>> rates["class"][:3].tolist()
    ['Jan', 'Feb', 'Mar']
    """
    if by is not None and by not in _TABLES:
        raise InputError(f"Break rates cannot be given by {by!r}. {suggestion(by, list(_TABLES))}")
    _require_records(network, needs_dates=by in _NEED_DATES)
    has_dates = network.undated_counts is None
    names = [by] if by else [name for name in _TABLES if has_dates or name not in _NEED_DATES]
    table = pd.concat({name: _TABLES[name](network) for name in names}, names=["by", "class"]).reset_index()
    return _with_break_rates(table)


def vintage_rates(network: Network) -> pd.DataFrame:
    """Tabulate the observed break rate by when the pipes were laid, within each material and each year on record.

    ``by`` is ``decade`` or ``year_laid`` where ``class`` is a material, and ``year`` where ``laid`` is a decade and
    ``class`` a year of the records. Pipes with no year laid are left out. The rates are as in :func:`break_rates`.
    """
    years = network.pipes["inst_year"]
    decades = years // 10 * 10
    amounts = _amounts(network)
    tables = {
        by: amounts.groupby([laid, network.pipes["material"]]).sum()
        for by, laid in (("decade", decades), ("year_laid", years))
    }
    if network.undated_counts is None and decades.notna().any():
        of_decades = {each: network.subset((decades == each).to_numpy()) for each in np.unique(decades.dropna())}
        tables["year"] = pd.concat({decade: _by_calendar(pipes, "Y") for decade, pipes in of_decades.items()})
    table = pd.concat(table.rename_axis(["laid", "class"]).reset_index().assign(by=by) for by, table in tables.items())
    return _with_break_rates(table[["by", "laid", "class", "breaks", "km_years"]].astype({"laid": int}))


def length_by_age(network: Network) -> pd.DataFrame:
    """Tabulate the pipes in service by material, and by their age at the end of the records in classes of ten years."""
    pipes = network.pipes[network.pipes["in_service"]]
    age = (np.maximum(network.window_end - pipes["installed"], 0) // 10 * 10).rename("from_years")
    amounts = pd.DataFrame({"pipes": 1, "length_km": pipes["length_m"] / 1000})
    table = amounts.groupby([age, pipes["material"]]).sum().reset_index().astype({"from_years": int})
    table.insert(1, "to_years", table["from_years"] + 10)
    return table


def correlations(network: Network) -> pd.DataFrame:
    """Tabulate Pearson's correlation between the pipes' numeric attributes, their breaks and their break rates.

    Each pipe that was observed at all counts once. The correlation of two columns is::

        r = cov(x, y) / (sd(x) × sd(y))

    Parameters
    ----------
    network : Network
        The pipes and their breaks.

    Returns
    -------
    pandas.DataFrame
        The square matrix for ``length_m``, ``diam_mm``, ``inst_year``, ``n_breaks``, ``break_rate`` (per 100 km a
        year) and the numeric covariates. A covariate that has one of these names gets the prefix ``src_``.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> table = sp.correlations(sp.read_network(town.pipes, town.breaks))
    >>> list(table.columns)
    ['length_m', 'diam_mm', 'inst_year', 'n_breaks', 'break_rate']
    """
    _require_records(network, needs_dates=False)
    years, counts = years_observed(network), network.break_counts()
    pipes = network.pipes[["length_m", "diam_mm", "inst_year"]].assign(n_breaks=counts)
    pipes["break_rate"] = counts / (pipes["length_m"] * years) * 100_000
    covariates = network.covariates[[name for name, values in network.covariates.items() if is_measure(values)]]
    covariates = covariates.rename(columns=lambda name: f"src_{name}" if name in pipes else name)
    return pipes.join(covariates)[years > 0].astype(float).corr().rename_axis("measure")


def empirical_hazard(network: Network) -> pd.DataFrame:
    """Tabulate the hazard of another break by the time since a pipe's last one, with its 95% interval.

    In each interval of time since the last break::

        hazard = breaks / pipe-years at risk

    A censored spell, which the end of observation cuts short, is at risk for as long as it ran. The 95% interval is
    Garwood's exact one for a Poisson count.

    Parameters
    ----------
    network : Network
        The pipes and their breaks, which must have dates.

    Returns
    -------
    pandas.DataFrame
        One row for each interval with any time at risk: ``from_years``, ``to_years``, ``breaks``, ``pipe_years``, and
        the ``hazard`` in breaks per pipe a year, with ``hazard_low`` and ``hazard_high``.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> hazard = sp.empirical_hazard(sp.read_network(town.pipes, town.breaks))
    >>> hazard["from_years"][:4].tolist()
    [0.0, 0.25, 0.5, 1.0]
    """
    _require_records(network, needs_dates=True)
    spells, edges = spells_of(network, "records"), np.array(_HAZARD_EDGES_YEARS)
    spells = spells.only(spells.earlier > 0)
    at_risk = np.diff([np.minimum(spells.exit, edge).sum() for edge in edges])
    breaks = np.histogram(spells.exit[spells.broke], edges)[0]
    table = pd.DataFrame({"from_years": edges[:-1], "to_years": edges[1:], "breaks": breaks, "pipe_years": at_risk})
    table = table[at_risk > 0]
    table = table.assign(to_years=np.minimum(table["to_years"], spells.exit.max(initial=0)))
    return _with_rate(table, "hazard", table["pipe_years"])


def _require_records(network: Network, needs_dates: bool) -> None:
    if network.records_from == network.records_to or (needs_dates and network.undated_counts is not None):
        raise InputError("This table needs the date of each break. Give the log of breaks with --breaks FILE.")


def _with_break_rates(table: pd.DataFrame) -> pd.DataFrame:
    """Return the classes that have any exposure, with their rates per 100 km and per 100 miles."""
    table = table[table["km_years"] > 1e-9].astype({"class": "str", "breaks": int}).reset_index(drop=True)
    for unit, km in (("km", 1), ("mi", METRES_PER["mi"] / 1000)):
        table = _with_rate(table, f"per_100_{unit}", table["km_years"] / km / 100)
    return table


def _with_rate(table: pd.DataFrame, name: str, exposure: pd.Series) -> pd.DataFrame:
    """Return the table with its breaks ÷ ``exposure`` as the column ``name``, and the 95% interval of that rate."""
    low, high = rate_interval(table["breaks"].to_numpy(), exposure.to_numpy())
    return table.assign(**{name: table["breaks"] / exposure, f"{name}_low": low, f"{name}_high": high})


# Each function _by_… below returns the breaks and the exposure (km_years) of each class, indexed by its label.


def _length_km(network: Network) -> Floats:
    return network.pipes["length_m"].to_numpy() / 1000


def _amounts(network: Network) -> pd.DataFrame:
    return pd.DataFrame({"breaks": network.break_counts(), "km_years": _length_km(network) * years_observed(network)})


def _by_class(network: Network, classes: pd.Series) -> pd.DataFrame:
    """Tabulate by an attribute that does not change during a pipe's life."""
    table = _amounts(network).groupby(classes, dropna=False).sum()
    return table.set_axis([_UNKNOWN if pd.isna(name) else name for name in table.index])


def _binned(values: pd.Series, edges: tuple[int, ...], unit: str) -> pd.Series:
    between = [f"{low} to {high} {unit}" for low, high in pairwise(edges)]
    labels = [f"up to {edges[0]} {unit}", *between, f"over {edges[-1]} {unit}"]
    return pd.cut(values, [0, *edges, np.inf], labels=labels)


def _by_time_scale(network: Network, edges: Floats, origin: Floats, labels: list[str]) -> pd.DataFrame:
    """Tabulate by the years since each pipe's ``origin``, splitting its observation period at ``edges``."""
    begins, ends = network.observation_periods
    begins, ends, length_km = begins - origin, ends - origin, _length_km(network)
    km_years = np.diff([np.nansum(length_km * np.clip(edge, begins, ends)) for edge in edges])
    break_times = np.clip(network.break_times - origin[network.break_positions], edges[0], edges[-1])
    breaks = np.histogram(break_times[~np.isnan(break_times)], edges)[0]
    return pd.DataFrame({"breaks": breaks, "km_years": km_years}, labels)


def _by_age(network: Network) -> pd.DataFrame:
    installed = network.pipes["installed"].to_numpy()
    oldest = network.window_end - np.nanmin(installed, initial=network.window_start)
    edges = np.arange(0, oldest + 10, 10)
    return _by_time_scale(network, edges, installed, [f"{age:.0f} to {age + 10:.0f} years" for age in edges[:-1]])


def _by_calendar(network: Network, unit: str) -> pd.DataFrame:
    """Tabulate by each year (``unit`` "Y") or each month ("M") of the records, labelled like 2019 or 2019-07."""
    first, last = np.array([network.records_from, network.records_to], f"datetime64[{unit}]").astype(int)
    starts = np.arange(first, last + 2).astype(f"datetime64[{unit}]")
    return _by_time_scale(network, decimal_years(starts), np.zeros(len(network.pipes)), list(map(str, starts[:-1])))


def _by_month(network: Network) -> pd.DataFrame:
    """Tabulate by the month of the year, over all years together."""
    months = _by_calendar(network, "M")
    return months.groupby(lambda label: int(label[-2:])).sum().rename(lambda number: _MONTHS[number - 1])


def _by_earlier_breaks(network: Network) -> pd.DataFrame:
    """Tabulate by the number of breaks that the pipe had on record at the time."""
    spells = spells_of(network, "records")
    km_years = _length_km(network)[spells.pipe] * np.maximum(spells.exit - spells.entry, ONE_DAY / 2)
    amounts = pd.DataFrame({"breaks": spells.broke, "km_years": km_years})
    table = amounts.groupby(np.minimum(spells.earlier, _MAX_EARLIER_BREAKS)).sum()
    return table.rename(lambda count: f"{count} or more" if count == _MAX_EARLIER_BREAKS else str(count))


_NEED_DATES = ("age", "earlier_breaks", "year", "month")
# The tables that break_rates can give, in the order in which it gives them.
_TABLES: dict[str, Callable[[Network], pd.DataFrame]] = {
    "material": lambda network: _by_class(network, network.pipes["material"]),
    "decade": lambda network: _by_class(network, install_decades(network)),
    "age": _by_age,
    "diameter": lambda network: _by_class(network, _binned(network.pipes["diam_mm"], _DIAMETER_EDGES_MM, "mm")),
    "length": lambda network: _by_class(network, _binned(network.pipes["length_m"], _LENGTH_EDGES_M, "m")),
    "earlier_breaks": _by_earlier_breaks,
    "year": lambda network: _by_calendar(network, "Y"),
    "month": _by_month,
}
