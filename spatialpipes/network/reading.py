"""Builds a :class:`Network` from an inventory and a break log."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from spatialpipes.common import step
from spatialpipes.errors import InputError
from spatialpipes.inputs import BREAKS, LEFT_OUT, PIPES, choose_keys, read_table, with_schema_codes
from spatialpipes.keywords import ReadNetworkKeywords
from spatialpipes.network.break_log import LinkedLog, last_year_of_records, read_log
from spatialpipes.network.imputing import apply_imputed_years, fill_gaps
from spatialpipes.network.mains import Mains, pipe_rows, read_mains, with_lines
from spatialpipes.network.network import Network
from spatialpipes.network.plausibility import warn_if_implausible
from spatialpipes.network.provenance import build_provenance
from spatialpipes.network.undated_counts import UndatedCounts, read_counts
from spatialpipes.numerics import centroids, parse_crs
from spatialpipes.settings import ReadingOptions, Settings, idle_in, options_of, refuse_idle
from spatialpipes.units import ONE_DAY, decimal_years

HOW_TO_OVERLAY = "Join each overlay with network.with_covariates(overlay(network.geometry, source, name=...))."
_BREAK_DTYPES = {"pipe": "int64", "date": "datetime64[s]", "linked_by": "str"}


def read_network(pipes: Any, breaks: Any = None, **options: Unpack[ReadNetworkKeywords]) -> Network:
    """Read an inventory of mains and a log of breaks, find their columns, and link each break to a pipe.

    A break is linked by its pipe id where it has one, and otherwise to a pipe within ``snap_distance``. Missing install
    years, diameters and lengths are imputed. Every row that is left out, repaired or guessed is listed in
    ``Network.findings``. docs/data.md gives the rules.

    Parameters
    ----------
    pipes : path, DataFrame or GeoDataFrame
        The inventory of mains: a line layer, a table or a ``postgresql://`` address.
    breaks : path, DataFrame or GeoDataFrame, optional
        The log of breaks: a table or a point layer. Without it, a column of ``pipes`` that counts each pipe's breaks
        is used. Without that too, the network can be scored by a saved model, but no model can be fitted to it.
    **options
        The options under "Reading" in docs/options.md, such as ``columns``, ``breaks_where`` and ``as_of``.
        ``seed`` and ``threads`` are accepted too. Any other option is refused.

    Returns
    -------
    Network
        The pipes, the breaks that count, and the recording window.

    Raises
    ------
    InputError
        If an input cannot be read, or no break can be linked to a pipe.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> network = sp.read_network(town.pipes, town.breaks, breaks_where={"TYPE": "MAIN"})
    >>> int(network.pipes["in_service"].sum())
    600
    >>> list(network.breaks.columns)
    ['pipe', 'date', 'linked_by']
    """
    refuse_idle(options, options_of("overlay"), f"on reading. {HOW_TO_OVERLAY}")
    refuse_idle(options, idle_in("read_network"), "on reading. Give it to run, or to the step that uses it.")
    return build_network(Settings(pipes=pipes, breaks=breaks).updated(options))


def build_network(options: ReadingOptions) -> Network:
    """Read the inventory and the breaks that the options name, and link them into a network."""
    return build_network_and_mains(options)[0]


def build_network_and_mains(options: ReadingOptions) -> tuple[Network, Mains]:
    """Build the network, and return it with the whole inventory, which has the rows that a filter left out too."""
    if options.pipes is None:
        raise InputError("No inventory of mains was given. Give --pipes FILE, or a project file that names it.")
    if options.crs:
        parse_crs(options.crs)  # reports a mistyped --crs even where every input states its own system
    with step("Reading"):
        pipes = with_schema_codes(
            read_table(options.pipes, PIPES, layer=options.pipes_layer, code_page=options.encoding)
        )
        breaks = None
        if options.breaks is not None:
            breaks = read_table(options.breaks, BREAKS, layer=options.breaks_layer, code_page=options.encoding)
            breaks = with_schema_codes(breaks)
        is_pipe = pipe_rows(pipes)
        id_, link = choose_keys(pipes.rows(is_pipe), breaks, options.columns)
        mains = read_mains(
            with_lines(pipes, options.crs, breaks),
            is_pipe,
            id_,
            options,
            partial(last_year_of_records, breaks, options),
        )
    with step("Linking breaks"):
        records = read_counts(mains, options) if breaks is None else read_log(breaks, link, mains, options)
        network, imputation = _assemble(mains, records)
        network = _at_end_of_records(network, mains, records)
        warn_if_implausible(network)
    return replace(network, origin=build_provenance(network, mains, records, imputation)), mains


def _assemble(mains: Mains, records: LinkedLog | UndatedCounts) -> tuple[Network, dict[str, Any]]:
    """Join the mains and their records into a network, and return it with the totals of what was imputed."""
    lines_m = None if mains.lines_m is None else mains.lines_m[mains.selected]
    pipes, year_guess, imputation = fill_gaps(
        mains.inventory.pipes, None if lines_m is None else centroids(lines_m), mains.findings
    )
    pipes.insert(0, "pipe_id", mains.names)
    breaks = pd.DataFrame(columns=list(_BREAK_DTYPES)).astype(_BREAK_DTYPES)
    counts, orphans, streets = None, None, None
    if isinstance(records, LinkedLog):
        breaks, orphans, streets = records.linked[list(_BREAK_DTYPES)], records.orphans, records.streets
    elif records.used is not None:
        counts = records.used
        # A pipe that broke within the records was there by their end.
        broke = counts[year_guess.index] > 0
        year_guess = year_guess.mask(broke, np.minimum(year_guess, records.window.last.year))
    network = Network(
        pipes=apply_imputed_years(pipes, year_guess, breaks).assign(in_service=pipes["retired"].isna()),
        breaks=breaks,
        covariates=mains.inventory.covariates,
        geometry=None if mains.table.geometry is None else mains.table.geometry[mains.selected],
        records_from=records.window.first,
        records_to=records.window.last,
        lines_m=lines_m,
        imputed_years=year_guess,
        undated_counts=counts,
        orphan_breaks=orphans,
        places=mains.places.frame,
        break_streets=streets,
    )
    return network, imputation


def _at_end_of_records(network: Network, mains: Mains, records: LinkedLog | UndatedCounts) -> Network:
    """Settle which pipes are in service at the end of the records, and report those that get no forecast."""
    pipes, last_day = network.pipes, network.records_to
    # If the records end with the last break, the inventory is taken as it is today, with the pipes laid since then.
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
