"""Puts into words which column was taken for each role, and how it was read."""

from collections.abc import Iterator, Mapping
from typing import Any

from spatialpipes.common import counted, listing

_DATE_ORDERS = {"dmy": "day first", "mdy": "month first"}
_UNREAD = {
    "retired": "in service",
    "rehabilitated": "not counted",
    "break_pipe": "not counted",
    "break_date": "left out",
    "valve_closed": "open",
    "customer_count": "1",
    **dict.fromkeys(("valve_pipe", "customer_pipe", "source_pipe"), "no pipe"),
}


def role_rows(understood: Mapping[str, Any]) -> Iterator[tuple[str, str | None, str, str]]:
    """Yield each role, its column, notes on its reading, and examples. ``understood`` is that of summary.json."""
    for role, entry in understood["roles"].items():
        examples = [
            repr(given) if given == read else f"{given!r} as {read or _UNREAD.get(role, 'unknown')}"
            for given, read in ((example["given"], example["read"]) for example in entry["examples"])
        ]
        yield role, entry["column"], "; ".join(_notes(role, understood)), ", ".join(examples)


def _notes(role: str, understood: Mapping[str, Any]) -> Iterator[str]:
    if order := understood.get(f"{role.removesuffix('_date')}_date_order"):
        yield _DATE_ORDERS[order]
    if unit := understood.get(f"{role}_unit"):
        yield f"in {unit}" if unit != "in" else "in inches"
    if role == "length":
        yield f"lengths come from the {understood.get('length_from', 'geometry')}"
    if role == "installed" and "age_year" in understood:
        yield f"ages in {understood['age_year']}"
    if role == "rehabilitated" and (undated := understood.get("undated_rehabilitation")):
        yield f"{listing(undated)} does not say when; add a column of dates, or give it as --covariate"
    if role == "break_date":
        counts = understood["break_date_precision"]
        for period in sorted(counts.keys() - {"day"}):
            yield (
                f"the dates are {period}s"
                if len(counts) == 1
                else f"only the {period} for {counted(counts[period], 'date')}"
            )
    entry = understood["roles"][role]
    if entry.get("holds_ids"):
        yield "ids, not names"
    if entry.get("refers_to"):
        yield f"refers to the pipes' {entry['refers_to']!r}"
    if entry["runner_up"]:
        yield f"runner-up {entry['runner_up']!r}"
    if entry["likely"]:
        yield f"could be {listing(entry['likely'])}"
