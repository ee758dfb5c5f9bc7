"""Says why a stretch has its forecast, in facts that an engineer can check against the records."""

import numpy as np
import pandas as pd
import shapely

from spatialpipes.inputs import UNKNOWN, as_text
from spatialpipes.models import (
    AGE,
    HISTORY,
    NEARBY,
    WORTH_NAMING,
    Drivers,
    actionable_effects,
    attribute_words,
    rehabilitation_words,
)
from spatialpipes.network import Network
from spatialpipes.numerics import ground_crs, heaviest, on_ground
from spatialpipes.topology import Stretches

_NEARBY_M = 100
_MOST_COVARIATES = 2
_OF_THE_PIPE = [AGE, "material", "diam_mm", "inst_year"]


def stretch_reasons(drivers: Drivers, network: Network, stretches: Stretches, expected: pd.Series) -> pd.Series:
    """Return each stretch's facts, beginning with the one that adds most to its rate.

    Its own breaks and its kind of pipe are always given. Breaks nearby and covariates are given where they raise the
    rate by a fifth. ``expected`` holds the expected breaks of each pipe in service.
    """
    stretch = stretches.of_pipes
    weight = expected.clip(lower=1e-300)
    weight = weight / weight.groupby(stretch).transform("sum")
    effects = actionable_effects(drivers, network).loc[stretch.index].mul(weight, axis=0).groupby(stretch).sum()
    effects = effects.reindex(columns=list(dict.fromkeys([HISTORY, NEARBY, *_OF_THE_PIPE, *effects])), fill_value=0.0)
    counts = network.break_counts()[stretch.index].groupby(stretch).sum()
    facts = [
        (_own_breaks(network, stretch, counts), effects[HISTORY].mask(counts == 0, -np.inf)),
        (_kind_of_pipe(network, stretches, weight), effects[_OF_THE_PIPE].sum(axis=1)),
        (_breaks_nearby(network, stretch, effects[NEARBY] > WORTH_NAMING), effects[NEARBY]),
    ]
    if (work := rehabilitation_words(network)[stretch.index]).notna().any():
        mostly = heaviest(stretch, work.fillna(""), network.pipes["length_m"][stretch.index])
        facts.append((mostly, pd.Series(np.inf, effects.index)))
    covariates = effects.drop(columns=[HISTORY, NEARBY, *_OF_THE_PIPE])
    is_named = (covariates > WORTH_NAMING) & (covariates.rank(axis=1, ascending=False) <= _MOST_COVARIATES)
    for name in covariates.columns[is_named.any()]:
        named = stretch[stretch.map(is_named[name])]
        facts.append((heaviest(named, attribute_words(network, name)[named.index], weight[named.index]), effects[name]))
    words = np.column_stack([text.reindex(effects.index).fillna("").to_numpy(object) for text, _ in facts])
    order = np.argsort(-np.column_stack([effect for _, effect in facts]).round(6), axis=1, kind="stable")
    ordered = np.take_along_axis(words, order, axis=1).tolist()
    return pd.Series(["; ".join(filter(None, row)) for row in ordered], effects.index, dtype="str")


def _own_breaks(network: Network, stretch: pd.Series, counts: pd.Series) -> pd.Series:
    if network.records_from == network.records_to:
        return pd.Series(dtype="str")  # a saved model was applied without a log
    breaks, since = _counted(counts).mask(counts == 0, "no break"), f" since {network.records_from.year}"
    if network.breaks.empty:
        return breaks + since
    years = network.breaks["date"].dt.year.groupby(network.breaks["pipe"].map(stretch))
    first, last = (year.astype("str").reindex(counts.index) for year in (years.min(), years.max()))
    return breaks + (" since " + first + ", the last in " + last).mask(first == last, " in " + last).fillna(since)


def _kind_of_pipe(network: Network, stretches: Stretches, weight: pd.Series) -> pd.Series:
    """Describe each stretch's main pipe, and a piece of another material if most of the expected breaks are on that."""
    table, stretch = stretches.table, stretches.of_pipes
    pipes = network.pipes.loc[stretch.index]
    is_other = pipes["material"] != stretch.map(table["material"])
    is_other &= (weight * is_other).groupby(stretch).transform("sum").round(6) > 0.5
    piece = heaviest(stretch[is_other], _pipe_words(pipes[is_other]), weight[is_other]).astype("str")
    return _pipe_words(table) + (", with a piece of " + piece).reindex(table.index).fillna("")


def _pipe_words(pipes: pd.DataFrame) -> pd.Series:
    """Give the year, material and diameter, without any that was filled in."""
    year, diameter = (
        as_text(pipes[name].astype(float).round()).mask(pipes["imputed"].str.contains(name))
        for name in ("inst_year", "diam_mm")
    )
    material = pipes["material"].replace(UNKNOWN, "pipe of unknown material")
    return (year + " " + material).fillna(material + ", year unknown") + (", " + diameter + " mm").fillna("")


def _breaks_nearby(network: Network, stretch: pd.Series, is_wanted: pd.Series) -> pd.Series:
    """Count the breaks on other pipes that lie near each wanted stretch."""
    points = network.provenance.break_geometry
    wanted = stretch[stretch.map(is_wanted)]
    if points is None or network.geometry is None or network.lines_m is None or wanted.empty or network.breaks.empty:
        return pd.Series(dtype="str")
    points_m = on_ground(points[network.breaks.index], ground_crs(network.geometry, "The pipes"), "The breaks")
    lines_m = network.lines_m[network.pipes.index.get_indexer(wanted.index)]
    pipe, near = shapely.STRtree(points_m).query(lines_m, "dwithin", _NEARBY_M + 1e-6)
    pairs = pd.DataFrame({"stretch": wanted.to_numpy()[pipe], "break": near}).drop_duplicates()
    elsewhere = pairs["stretch"] != network.breaks["pipe"].map(stretch).to_numpy()[pairs["break"]]
    return _counted(pairs["stretch"][elsewhere].value_counts()) + f" within {_NEARBY_M} m"


def _counted(counts: pd.Series) -> pd.Series:
    return (counts.astype("str") + " breaks").mask(counts == 1, "1 break")
