"""Checks the arguments of a plot, and takes from them what its chart needs."""

from collections.abc import Collection
from datetime import date
from typing import Any

import pandas as pd

from spatialpipes.common import suggestion
from spatialpipes.errors import InputError
from spatialpipes.maps import PipeLayers
from spatialpipes.results import Backtest, Result, pipe_layers
from spatialpipes.settings import Settings, parse
from spatialpipes.wording import Units


def require(source: Any, *kinds: type) -> Any:
    """Return ``source``, or raise an :class:`InputError` if it is none of the ``kinds``."""
    if not isinstance(source, kinds):
        raise InputError(
            f"This plot is of a {' or a '.join(k.__name__ for k in kinds)}, not a {type(source).__name__}."
        )
    return source


def layers_of(result: Result) -> PipeLayers:
    require(result, Result)
    layers = pipe_layers(result.network, result.pipes, result.stretches, result.zones)
    if layers is None:
        raise InputError("The pipes have no geometry, so there is no map. Give them as a GIS layer.")
    return layers


def one_of(name: str, choices: Collection[str], kind: str) -> str:
    if name not in choices:
        raise InputError(f"{name!r} is not {kind}. {suggestion(str(name), choices)}")
    return name


def units_of(source: Any, name: str | None) -> Units:
    """Return the named units, or by default those in the source's settings."""
    settings = getattr(source, "settings", Settings)  # a network has no settings, so it gets the default
    return Units.named(settings.units if name is None else parse("units", name))


def backtest_table(source: Result | Backtest, name: str, cutoff: date | str | None) -> pd.DataFrame:
    """Return the named table of the source's backtest, for one cutoff or for all."""
    backtest = backtest_of(source)
    return at_cutoff(getattr(backtest, name), backtest, cutoff)


def backtest_of(source: Result | Backtest) -> Backtest:
    require(source, Result, Backtest)
    backtest = source.backtest if isinstance(source, Result) else source
    if backtest is None:
        raise InputError(source.summary["backtest"]["sentence"])
    return backtest


def at_cutoff(table: pd.DataFrame, backtest: Backtest, cutoff: date | str | None) -> pd.DataFrame:
    if cutoff is None:
        return table
    label = str(cutoff) if cutoff in backtest.summary["cutoffs"] else parse("cutoffs", cutoff)[0].isoformat()
    return table[table["cutoff"] == one_of(label, backtest.summary["cutoffs"], "a cutoff of this backtest")]
