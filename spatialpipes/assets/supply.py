"""Tells which rows of the inventory carry water today, whichever of them get a forecast."""

import pandas as pd

from spatialpipes.assets.leaving_out import among, how_to_drop, in_words, once_each, rows_of
from spatialpipes.common import recording_warnings, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import Findings, Sighting, Table, dry_pipes, has_retired, passes_filter, unknown_statuses
from spatialpipes.network import Mains, PipeLines
from spatialpipes.settings import ShutoffOptions


def carries_water(lines: PipeLines, options: ShutoffOptions) -> pd.Series:
    """Return whether each row of the inventory belongs to the graph of supply, whatever ``--pipes-where`` says.

    Service lines and virtual pipes do. Retired pipes do not, and nor do those that fail ``--supply-where`` or, without
    it, those whose status says that they are out of service or sewers.
    """
    table = lines.table.rows(lines.is_pipe)
    with recording_warnings(pass_on=False) as messages:
        ended, column = has_retired(table, options)
    # Reading the mains for a forecast has already told of their dates.
    if not isinstance(lines, Mains) or lines.inventory.roles["retired"]["column"] != column:
        for message in messages:
            warn(message)
    if options.supply_where:
        unseen = Findings(table.label, lines.ids)
        wet = ~ended & passes_filter(table, options.supply_where, "--supply-where", unseen, options.date_order)
    else:
        dry = dry_pipes(table)
        wet = ~ended & ~table.frame.index.isin(rows_of(dry))
        if guessed := among((each for each in once_each(_plain_first(dry)) if not each.is_plain), ended.index[~ended]):
            warn(
                f"{table.label}: {in_words(guessed)} were taken to carry no water. If they do, say which pipes carry "
                "it with --supply-where COL=VALUE,VALUE."
            )
        _warn_of_unknown_statuses(table, options, wet.index[wet & ~lines.selected[wet.index]], dry)
    if not wet.any():
        raise InputError(f"No pipe of {table.label} carries water today. Check --supply-where and --column retired.")
    return wet.reindex(lines.ids.index, fill_value=False)


def _plain_first(sightings: list[Sighting]) -> list[Sighting]:
    return sorted(sightings, key=lambda each: not each.is_plain)


def _warn_of_unknown_statuses(table: Table, options: ShutoffOptions, unselected: pd.Index, dry: list[Sighting]) -> None:
    """Warn of the pipes that ``--pipes-where`` drops by a status which may or may not mean that they are dry."""
    unknown: list[Sighting] = []
    for name, values in options.pipes_where.items():
        column = table.column(name if name in table.frame.columns else name.removesuffix("!").strip(), "--pipes-where")
        if len(cells := unknown_statuses(table, column)):
            with recording_warnings(pass_on=False):
                passes = passes_filter(table, {name: values}, "", Findings("", cells), options.date_order)
            unknown += among([Sighting("unknown", column, cells, True)], unselected[~passes[unselected]])
    if unknown:
        warn(
            f"{table.label}: --pipes-where drops {in_words(unknown)}, but they still carry water in shut-offs, as "
            f"that status is not known. If they carry none, {how_to_drop([*unknown, *dry], '--supply-where')}."
        )
