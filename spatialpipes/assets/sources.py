"""Reads the sources of supply, and tells them from the other installations that share their layer."""

import pandas as pd

from spatialpipes.assets.leaving_out import (
    among,
    distinct_values,
    in_service,
    in_words,
    leave_out,
    not_chosen,
    rows_of,
)
from spatialpipes.assets.reading import Assets, read_assets
from spatialpipes.common import warn
from spatialpipes.inputs import KEPT, SOURCES, Sighting, how_to_filter, rows_out_of_service, source_kinds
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
    blank = sources.kept.index.difference(rows_of(found)) if found else rows_of([])
    unclear += among([Sighting("unclear", column, pd.Series("", blank, "str"), is_plain=True)], blank)
    if not others and not unclear:
        return sources
    # Where nothing else is known to feed it, a town may well be fed through its pumps or meters.
    left_out, doubtful = (others, unclear) if supply else ([], others + unclear)
    sources = leave_out(sources, left_out, {"no_supply": "not a source of supply"}, "sources")
    for each in doubtful:
        detail = f"{column} is " + each.values.replace("", "empty")
        sources.findings.add(each.values.index, "may not be a source of supply", KEPT, detail)
    parts = [f"left out {in_words(left_out)}, which supply no water of their own"] if left_out else []
    parts += [f"took {in_words(supply)} as sources"] if supply else []
    parts += [f"kept {in_words(doubtful)}, though they may supply no water of their own"] if doubtful else []
    warn(
        f"{table.label}: {'; '.join(parts)}. To settle which feed the network, "
        f"{how_to_filter('--sources-where', column, distinct_values(supply or doubtful))}, with any values added or "
        "taken away."
    )
    return sources
