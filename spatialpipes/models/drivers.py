"""Drivers, which are what each attribute contributes to a pipe's forecast, and the reasons that are made of them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from spatialpipes.models.terms import Term, attribute_label, attribute_words
from spatialpipes.network import Network, rehabilitation_years
from spatialpipes.numerics import Floats, Mask

# What each driver adds to the log of each pipe's rate per metre. The key is one of the next three, or an attribute.
Drivers = dict[str, Floats]
HISTORY, AGE, NEARBY = "@earlier breaks", "@age", "@breaks nearby"

_MOST_REASONS = 3
WORTH_NAMING = np.log(1.2)  # a driver is named if it raises the rate by a fifth
_NOTHING = "nothing above the network's average"


def term_drivers(terms: Sequence[Term], effects: Floats) -> Drivers:
    """Sum the terms' effects, given as one column each, into one driver for each attribute."""
    columns = np.array([term.column for term in terms], dtype=object)
    return {column: effects[:, columns == column].sum(axis=1) for column in dict.fromkeys(columns)}


def summed(*parts: Mapping[str, Floats]) -> Drivers:
    """Add sets of drivers, key by key."""
    total: Drivers = {}
    for drivers in parts:
        for key, effect in drivers.items():
            total[key] = total.get(key, 0) + effect
    return total


def group_drivers(drivers: Drivers, intercept: float, mask: Mask, network: Network) -> Drivers:
    """Place the drivers of one material's own regression among all pipes, with 0 outside ``mask``.

    Each driver is centred within the material. The intercept and the means become the driver ``material``, so that
    pipes of different regressions can be compared.
    """
    length_m = network.pipes["length_m"].to_numpy()[mask]
    means = {key: np.average(effect, weights=length_m) for key, effect in drivers.items()}
    centred = summed(
        {key: effect - means[key] for key, effect in drivers.items()},
        {"material": np.full(len(length_m), intercept + sum(means.values()))},
    )
    for_all_pipes = {key: np.zeros(len(mask)) for key in centred}
    for key, effect in centred.items():
        for_all_pipes[key][mask] = effect
    return for_all_pipes


def actionable_effects(drivers: Drivers, network: Network) -> pd.DataFrame:
    """Return what each driver adds to the log of each pipe's rate, against the network's average by length.

    Length is left out. Where a GIS cuts a main is no reason to renew it.
    """
    kept = {key: effect for key, effect in drivers.items() if key != "length_m"}
    return pd.DataFrame(_centred_effects(kept, network) if kept else None, network.pipes.index, list(kept))


def reasons(drivers: Drivers, network: Network) -> pd.Series:
    """Name, for each pipe, the drivers that raise its rate most above the network's average by length."""
    text = pd.Series("", index=network.pipes.index, dtype="str")
    table = actionable_effects(drivers, network)
    if len(table.columns):
        effects = table.to_numpy()
        # A pipe's own breaks come first wherever they count, as they are what an engineer looks for.
        first = (effects > WORTH_NAMING) & (table.columns == HISTORY)
        order = np.argsort(np.where(first, -np.inf, -effects), axis=1, kind="stable")[:, :_MOST_REASONS]
        order[np.take_along_axis(effects, order, axis=1) <= WORTH_NAMING] = -1
        words = {n: _words(key, network) for n, key in enumerate(table.columns) if (order == n).any()}
        for chosen in order.T:
            for number in np.unique(chosen[chosen >= 0]):
                text = text.mask(chosen == number, text + "; " + words[number])
    return (rehabilitation_words(network).fillna("") + text).str.removeprefix("; ").replace("", _NOTHING)


def rehabilitation_words(network: Network) -> pd.Series:
    """Say in which year each pipe was rehabilitated. The text is missing for the others."""
    return "rehabilitated in " + rehabilitation_years(network).astype("str")


def importance(drivers: Drivers, network: Network) -> dict[str, float]:
    """Return each driver's share of the total mean absolute effect, weighted by length, with the largest first."""
    if not drivers:
        return {}
    sizes = np.average(np.abs(_centred_effects(drivers, network)), axis=0, weights=network.pipes["length_m"])
    labels = [key[1:] if key in (HISTORY, AGE, NEARBY) else attribute_label(key) for key in drivers]
    shares = pd.Series(sizes / max(sizes.sum(), 1e-9)).groupby(labels).sum().round(4)
    return shares[shares > 0].sort_values(ascending=False, kind="stable").to_dict()


def _centred_effects(drivers: Drivers, network: Network) -> Floats:
    effects = np.column_stack(list(drivers.values()))
    return effects - np.average(effects, axis=0, weights=network.pipes["length_m"])


def _words(key: str, network: Network) -> pd.Series:
    if key == HISTORY:
        return _history_words(network)
    if key == NEARBY:
        return pd.Series("breaks on nearby pipes", index=network.pipes.index, dtype="str")
    if key == AGE:
        laid = network.pipes["imputed"].str.contains("inst_year").map({True: "laid about ", False: "laid in "})
        return (laid.astype("str") + network.pipes["inst_year"].astype("Int64").astype("str")).fillna("age")
    return attribute_words(network, key)


def _history_words(network: Network) -> pd.Series:
    counts = network.break_counts()
    breaks = (counts.astype("str") + " breaks").mask(counts == 1, "1 break")
    if network.breaks.empty:
        return (breaks + f" since {network.records_from.year}").mask(counts == 0, "no break on record")
    year = network.breaks.groupby("pipe")["date"].max().dt.year.astype("str").reindex(counts.index)
    return ((breaks + ", the last in ").mask(counts == 1, "1 break, in ") + year).fillna("no break on record")
