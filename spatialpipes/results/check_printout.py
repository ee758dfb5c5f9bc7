"""Puts the summary of a check into words."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from spatialpipes.common import counted, listing
from spatialpipes.inputs import FAMILIES
from spatialpipes.network import role_rows
from spatialpipes.numerics import parse_crs
from spatialpipes.wording import faults_in_words, match_in_words

Summary = Mapping[str, Any]

_IMPUTED_NAMES = {"inst_year": "install year", "diam_mm": "diameter", "length_m": "length"}


def check_text(summary: Summary) -> str:
    """Return the printout of a check: one titled block of lines for each topic that has any."""
    sections: dict[str, Callable[[Summary], Iterator[str]]] = {
        "Read": _sources,
        "Pipes": _pipes,
        "Columns": _columns,
        "Materials": _materials,
        "CRS": _coordinate_systems,
        "Filled in": _imputed,
        "Covariates": _covariates,
        "Streets": _streets,
        "Breaks": _breaks,
        "Linked": _links,
        "Records": _records,
        **{name.capitalize(): partial(_placed_input, name) for name in ("valves", "customers", "sources", "critical")},
        "Shut-offs": _shutoffs,
    }
    return "\n".join(
        f"{'' if number else title:<11}{line}"
        for title, lines in sections.items()
        for number, line in enumerate(lines(summary))
    )


def _sources(summary: Summary) -> Iterator[str]:
    return (f"{noun}: {label}" for noun, label in summary["understood"]["sources"].items() if label)


def _pipes(summary: Summary) -> Iterator[str]:
    yield f"{summary['pipes']:,} in service of {summary['pipes_read']:,} read, {summary['length_km']:,.1f} km"
    yield from _left_out(summary["pipes_left_out"])


def _placed_input(name: str, summary: Summary) -> Iterator[str]:
    if each := (summary.get("shutoffs") or {}).get("inputs", {}).get(name):
        yield f"{each['used']:,} on a pipe of {each['read']:,} read from {each['file']}, {each['by_id']:,} by its id"
        yield from _left_out(each["left_out"])
        yield from _roles(each)


def _shutoffs(summary: Summary) -> Iterator[str]:
    found = summary.get("shutoffs") or {}
    yield from (f"IN DOUBT: {doubt}" for doubt in found.get("doubts", ()))
    if "segments" in found:
        yield f"{counted(found['segments'], 'segment')}; {counted(found['closed_valves'], 'valve')} normally closed"
        yield f"faults, which run and shutoffs put on the map: {faults_in_words(found['faults'])}"
    if model := found.get("hydraulics"):
        yield f"{model['file']}: {match_in_words(model['match'])}"


def _columns(summary: Summary) -> Iterator[str]:
    return _roles(summary["understood"])


def _roles(understood: Summary) -> Iterator[str]:
    for role, column, notes, examples in role_rows(understood):
        yield f"{role:<13} {'none' if column is None else repr(column)}" + (f" ({notes})" if notes else "")
        if examples:
            yield f"{'':<13}   {examples}"


def _materials(summary: Summary) -> Iterator[str]:
    codes: dict[str, list[str]] = {}
    for code, family in summary["understood"].get("materials", {}).items():
        codes.setdefault(family, []).append(code)
    unrecognised = [family for family in codes if family not in FAMILIES]
    for family in sorted(codes.keys() - unrecognised, key=str.lower):
        yield f"{family}: {listing(codes[family])}"
    for family in unrecognised:
        yield f"{family!r}, a class of its own: {listing(codes[family])}"


def _coordinate_systems(summary: Summary) -> Iterator[str]:
    understood = summary["understood"]
    yield f"pipes: {_crs_name(understood['crs'])}" if understood["crs"] else "none: the pipes have no geometry"
    if "breaks_crs" in understood:
        yield f"breaks: {_crs_name(understood['breaks_crs'])}"


def _crs_name(text: str) -> str:
    crs = parse_crs(text)
    if crs.to_authority():
        return f"{text} ({crs.name})"
    return text if crs.name == "unknown" else crs.name


def _imputed(summary: Summary) -> Iterator[str]:
    for field, count in summary["imputed"].items():
        if count:
            error = summary.get("imputed_year_error") if field == "inst_year" else None
            accuracy = f"; tried on known years, that is {error:.1f} years off on average" if error is not None else ""
            yield counted(count, _IMPUTED_NAMES[field]) + accuracy


def _covariates(summary: Summary) -> Iterator[str]:
    for name, kind in summary["understood"]["covariates"].items():
        yield f"{name} ({kind})" + ": seems to be made from the breaks" * (name in summary["suspect_covariates"])


def _streets(summary: Summary) -> Iterator[str]:
    shares = summary["street_names"]
    if shares:
        yield f"{sum(shares.values()):.1%} of the length has a name"
        yield from (f"{share:.1%} from {source}" for source, share in shares.items())
    else:
        yield "no pipe has a name: give --streets FILE, or --column street=NAME"
    if column := summary["understood"]["columns"].get("break_street"):
        yield f"a stretch without a name takes that of its breaks, from {column!r}"


def _breaks(summary: Summary) -> Iterator[str]:
    if not _has_records(summary):
        yield "none given: a saved model can score these pipes, but none can be fitted"
        return
    yield f"{summary['breaks_used']:,} used of {summary['breaks_read']:,} read"
    yield from _left_out(summary["breaks_left_out"])


def _links(summary: Summary) -> Iterator[str]:
    for method, count in summary["breaks_linked_by"].items():
        metres = summary["link_distance_m"].get(method)
        distances = "; from their pipe: median {median:,} m, 95% within {q95:,} m, at most {max:,} m"
        yield f"{count:,} by {method}" + (distances.format(**metres) if metres else "")


def _records(summary: Summary) -> Iterator[str]:
    if not _has_records(summary):
        return
    yield f"{summary['records_from']} to {summary['as_of']}"
    if by_year := summary["breaks_by_year"]:
        gaps = summary["gap_years"]
        yield f"few or no breaks in {', '.join(map(str, gaps))}" if gaps else "no year looks like a gap"
        years = [f"{year} {count['used']:,}/{count['logged']:,}" for year, count in by_year.items()]
        yield "used/logged by year:"
        width = max(map(len, years))
        for first in range(0, len(years), 5):
            yield "  ".join(year.ljust(width) for year in years[first : first + 5]).rstrip()


def _has_records(summary: Summary) -> bool:
    return any(summary["understood"]["columns"].get(role) for role in ("break_date", "break_count"))


def _left_out(counts: Mapping[str, int]) -> Iterator[str]:
    for reason, count in counts.items():
        yield f"{count:,} left out: {reason}"
