"""Inputs to a :class:`Network`."""

from dataclasses import replace
from datetime import date
from typing import Any, Unpack

import numpy as np
import pandas as pd

from spatialpipes.common import step
from spatialpipes.errors import InputError
from spatialpipes.inputs import BREAKS, LEFT_OUT, PIPES, find_keys, read_table
from spatialpipes.keywords import ReadNetworkKeywords
from spatialpipes.network.accounting import provenance
from spatialpipes.network.imputing import fill_gaps, yield_to_breaks
from spatialpipes.network.log import Log, read_log
from spatialpipes.network.mains import Mains, read_mains, with_lines
from spatialpipes.network.network import Network
from spatialpipes.network.undated_counts import Counts, read_counts
from spatialpipes.numerics import centroids, parse_crs
from spatialpipes.settings import Settings, idle_in, options_of, refuse_idle
from spatialpipes.units import ONE_DAY, decimal_years

HOW_TO_OVERLAY = "Join each overlay with network.with_covariates(overlay(network.geometry, source, name=...))."
_NO_BREAKS = {"pipe": "int64", "date": "datetime64[s]", "linked_by": "str"}


def read_network(pipes: Any, breaks: Any = None, **options: Unpack[ReadNetworkKeywords]) -> Network:
    """Read an inventory and a break log, find their columns, and link them.

    Each is a path or a (Geo)DataFrame. ``options`` are the reading options of :func:`run`. Without ``breaks``, a
    column that counts each pipe's breaks is used; without that too, the network can be scored but not fitted.

    >>> network = read_network("mains.gpkg", "breaks.csv", breaks_where={"type": "main"})
    """
    refuse_idle(options, options_of("overlay"), f"on reading. {HOW_TO_OVERLAY}")
    refuse_idle(options, idle_in("read_network"), "on reading. Give it to run, or to the step that uses it.")
    return build_network(Settings(pipes=pipes, breaks=breaks).updated(options))


def build_network(settings: Settings) -> Network:
    if settings.pipes is None:
        raise InputError("No inventory of mains was given. Give --pipes FILE, or a project file that names it.")
    if settings.crs:
        parse_crs(settings.crs)  # a slip must show even where every input states its own
    with step("Reading"):
        pipes = read_table(settings.pipes, PIPES, layer=settings.pipes_layer, code_page=settings.encoding)
        breaks = None
        if settings.breaks is not None:
            breaks = read_table(settings.breaks, BREAKS, layer=settings.breaks_layer, code_page=settings.encoding)
        id_column, link_column = find_keys(pipes, breaks, settings.columns)
        mains = read_mains(with_lines(pipes, settings.crs, breaks), id_column, settings)
    with step("Linking breaks"):
        records = read_counts(mains, settings) if breaks is None else read_log(breaks, link_column, mains, settings)
        network, filling = _assemble(mains, records)
        network = _at_end_of_records(network, mains, records)
    return replace(network, origin=provenance(network, mains, records, filling))


def _assemble(mains: Mains, records: Log | Counts) -> tuple[Network, dict[str, Any]]:
    ground = None if mains.ground is None else mains.ground[mains.wanted]
    pipes, year_guess, filling = fill_gaps(
        mains.inventory.pipes, None if ground is None else centroids(ground), mains.findings
    )
    unnamed = mains.ids.index[mains.ids.isna()]
    pipes.insert(0, "pipe_id", mains.ids.fillna(pd.Series([f"row {row + 1}" for row in unnamed], unnamed, "str")))
    breaks, counts, orphans = pd.DataFrame(columns=list(_NO_BREAKS)).astype(_NO_BREAKS), None, None
    if isinstance(records, Log):
        breaks, orphans = records.linked[list(_NO_BREAKS)], records.orphans
    elif (counts := records.used) is not None:
        # A pipe that broke within the records was there by their end.
        broke = counts[year_guess.index] > 0
        year_guess = year_guess.mask(broke, np.minimum(year_guess, records.window.last.year))
    network = Network(
        pipes=yield_to_breaks(pipes, year_guess, breaks).assign(in_service=pipes["retired"].isna()),
        breaks=breaks,
        covariates=mains.inventory.covariates,
        geometry=None if mains.table.geometry is None else mains.table.geometry[mains.wanted],
        records_from=records.window.first,
        records_to=records.window.last,
        lines_m=ground,
        imputed_years=year_guess,
        undated_counts=counts,
        orphan_breaks=orphans,
    )
    return network, filling


def _at_end_of_records(network: Network, mains: Mains, records: Log | Counts) -> Network:
    pipes, last_day = network.pipes, network.records_to
    # When the records simply end, the inventory stands as it is today: pipes laid since the last break count.
    if records.window.ends_with_last_break:
        today = float(decimal_years(date.today()))
        network = replace(network, pipes=pipes.assign(in_service=~(pipes["retired"] <= today + ONE_DAY)))
    else:
        network = network.as_of(last_day)
    mains.findings.add(pipes.index.difference(network.pipes.index), "laid after the as-of date", LEFT_OUT)
    retired = network.pipes.index[~network.pipes["in_service"]]
    mains.findings.add(retired, "retired; the model learns from it, but it gets no forecast", LEFT_OUT)
    if not network.pipes["in_service"].any():
        raise InputError(
            f"No pipe of {mains.table.label} is in service on {last_day}. Check --as-of and --column retired."
        )
    return network
