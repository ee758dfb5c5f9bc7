"""Reads the sources of supply, and tells them from the other installations that share their layer."""

from spatialpipes.assets.leaving_out import (
    among,
    distinct_values,
    in_service,
    in_words,
    leave_out,
    not_chosen,
    once_each,
    rows_of,
)
from spatialpipes.assets.reading import Assets, read_assets
from spatialpipes.common import warn
from spatialpipes.inputs import KEPT, SOURCES, how_to_filter, rows_out_of_service, source_kinds
from spatialpipes.network import PipeLines
from spatialpipes.settings import ShutoffOptions


def read_sources(lines: PipeLines, options: ShutoffOptions) -> Assets | None:
    """Read ``--sources``, without those that are out of service or supply nothing. Return None if it is not given."""
    if (sources := read_assets(lines, options, SOURCES)) is None:
        return None
    unused = [each for each in rows_out_of_service(sources.table, closed_is_idle=True) if each.kind != "virtual"]
    return _supplies_only(in_service(sources, unused, options, "sources"), options)


def _supplies_only(sources: Assets, options: ShutoffOptions) -> Assets:
    """Leave out the chambers, pumps and meters, by the column that best tells them from the sources."""
    table, found = sources.table, source_kinds(sources.table)
    if not found:
        return sources

    def clearness(column: str) -> tuple[bool, bool, int]:
        own = [each for each in found if each.column == column and each.kind != "unclear"]
        return any(each.kind == "supply" for each in own), own[0].is_plain, len(rows_of(own))

    column = max(sorted({each.column for each in found if each.kind != "unclear"}), key=clearness)
    found = not_chosen((each for each in found if each.column == column), table, options.sources_where, "sources")
    supply, others, unclear = (
        among((each for each in found if each.kind == kind), sources.kept.index)
        for kind in ("supply", "no_supply", "unclear")
    )
    if not others:
        return sources
    if supply:
        sources = leave_out(sources, others, {"no_supply": "not a source of supply"}, "sources")
        verdict, kept = f"left out {in_words(others)}, which supply no water of their own", once_each(supply + unclear)
    else:  # a town may well be fed through pumps or meters alone
        verdict, kept = f"{in_words(others)} may supply no water of their own", once_each(others + unclear)
    for each in unclear if supply else kept:
        sources.findings.add(each.values.index, "may not be a source of supply", KEPT, f"{column} is " + each.values)
    warn(
        f"{table.label}: {verdict}. The network is fed by {in_words(kept)}. To settle which feed it, "
        f"{how_to_filter('--sources-where', column, distinct_values(kept))}, with any values added or taken away."
    )
    return sources
