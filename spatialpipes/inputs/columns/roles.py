"""Finds the column that plays each role, from its name and its values together."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from spatialpipes.common import listing, warn
from spatialpipes.inputs.cells import as_text, words
from spatialpipes.inputs.columns.dates import parse_dates, readable_share
from spatialpipes.inputs.columns.materials import recognised_share
from spatialpipes.inputs.numbers import parse_diameters, parse_lengths
from spatialpipes.inputs.table import Table
from spatialpipes.units import unit_named

_PIPE_PREFIX = "(?:pipe|main|watermain|wm|asset|line|rohr|p)?"
_DATE = "(?:date?|dt|day|time|datum|fecha|data|jour)"
_YEAR = "(?:year|yr|annee|jahr|ano|anio)"
_EVENT = "(?:break|brk|burst|fail|incident|leak|event|occur|casse|fuite|ruptur|schad|bruch|rotura|averia|ocorr)"
_EVENTS = "(?:break|brk|burst|failure|leak|casse|fuite|schaden|schaeden|bruche?|rotura|ruptura|averia)s?"
_HOW_MANY = "(?:n|no|nb|nr|num|number|count|cnt|total|tot|anzahl|nombre|numero)"


@dataclass(frozen=True)
class _RoleRule:
    """How to recognise the column of one role."""

    names: tuple[str, ...]  # patterns for the header without spaces or unit, best first
    values_fit: Callable[[pd.Series], bool]
    excluded: str = "$^"  # a pattern for headers that never have this role


def _holds_dates(values: pd.Series) -> bool:
    return readable_share(values) >= 0.5


def _holds_written_dates(values: pd.Series) -> bool:
    """Return whether a column holds dates that are not plain numbers, as almost any number reads as one."""
    return _holds_dates(values) and not _holds_numbers(as_text(_sample(values)))


def _holds_numbers(values: pd.Series) -> bool:
    return bool(parse_lengths(values)[0].count() > as_text(values).count() / 2)


def _holds_sizes(values: pd.Series) -> bool:
    return bool(parse_diameters(values)[0].count() > as_text(values).count() / 4)


def _holds_classes(values: pd.Series) -> bool:
    return 0 < as_text(values).nunique() <= 200


_ROLES = {
    "material": _RoleRule(
        (
            f"{_PIPE_PREFIX}(?:material|materiau|materiel|werkstoff|mat|matl|mtl|mtrl)",
            ".*(?:materia|matiere|werkstoff|matl|mattyp|matcode).*",
        ),
        _holds_classes,
        excluded=".*(?:lined|lining|liner|coat|joint|bed|fill|surface|repair|casing|wrap)",
    ),
    "diameter": _RoleRule(
        (
            f"{_PIPE_PREFIX}(?:diameter|diametre|diametro|durchmesser|diam|dia|dn|size|nennweite)",
            ".*(?:diam|durchmesser|nennweite|calibre|nominalsize|nomsize|nomdia|nominald).*|.*size|dia.{0,4}",
            f"{_PIPE_PREFIX}(?:width|bore|dim|dimension|nps|od|nw)",
        ),
        _holds_sizes,
        excluded=".*(?:oversize|undersize|casing|valve|hole)",
    ),
    "installed": _RoleRule(
        (
            f".*(?:install|instal|instd|insty|laid|baujahr|einbau|verlege).*|{_DATE}inst|{_YEAR}inst|.*{_YEAR}(?:de)?pos[ae]"
            f"|(?:{_DATE}(?:de)?)?pos[ae]|{_PIPE_PREFIX}inst(?:l|{_DATE}|{_YEAR}).*|.*(?:{_DATE}|{_YEAR})ins(?:tl?)?",
            ".*(?:constr|built|inservice|commission|miseenservice|vintage|implanta|assenta|coloca|tendido|aanleg|inbetrieb|placed|placement|yrblt).*|const(?:yr|year|date)",
            f"{_PIPE_PREFIX}(?:{_YEAR}|decade)",
        ),
        _holds_dates,
        excluded=".*(?:lined|lining|anode|cost|by$|installer|contractor|method|(?<!la)id$|(?:no|num|number)$)",
    ),
    "retired": _RoleRule(
        (".*(?:retire|abandon|decommis|remov|stillleg|dedepose|horsservice|outofservice|baja).*",), _holds_dates
    ),
    "length": _RoleRule(
        (
            f"{_PIPE_PREFIX}(?:length|len|leng|lgth|lng|footage|longueur|laenge|lange|comprimento|longitud|extensao)",
            "(?:shape|st|gis|geom).*len.*",
            ".*(?:length|lengt$|leng$|len$|longueur|laenge|comprimento|longitud(?!e)).*",
        ),
        _holds_numbers,
    ),
    "consequence": _RoleRule(("conseq|consequence|cof|consequenceoffailure",), _holds_numbers),
    "break_count": _RoleRule(
        (
            f"{_HOW_MANY}(?:of|de)?{_PIPE_PREFIX}{_EVENTS}|{_PIPE_PREFIX}{_EVENTS}{_HOW_MANY}",
            "breaks|bursts|failures|leaks",
        ),
        _holds_numbers,
    ),
    "break_date": _RoleRule(
        (
            f".*{_EVENT}.*{_DATE}.*|.*{_DATE}.*{_EVENT}.*|{_EVENT}(?:ed|red)?(?:on|at)|incidentd",
            ".*(?:detect|report|discover|found|meld|signal).*",
            f"{_DATE}(?:time)?|when",
            ".*(?:repair|repar|fixed).*",
            f".*{_EVENT}.*{_YEAR}.*|.*{_YEAR}.*{_EVENT}.*|(?:fiscal|calendar)?{_YEAR}|fy",
            f".*{_DATE}.*",
        ),
        _holds_dates,
        excluded=".*(?:instal|status|edit|modif|updat|export|pose$|laid|built|cost|hours|id$|number)",
    ),
    "x": _RoleRule(
        (
            "x|xcoord.*|coord(?:inate|enada|onnee)?x|easting|east|rechtswert|ostwert|este",
            "lon|long|lng|longitude?|(?:point|gps|geo|map|loc|utm|pos)x|.*(?:xcoo?rd|longitude|easting).*|(?:gps|geo|dd)long?|long?dd",
        ),
        _holds_numbers,
    ),
    "y": _RoleRule(
        (
            "y|ycoord.*|coord(?:inate|enada|onnee)?y|northing|north|hochwert|nordwert|norte",
            "lat|latitude?|(?:point|gps|geo|map|loc|utm|pos)y|.*(?:ycoo?rd|latitude|northing).*|(?:gps|geo|dd)lat|latdd",
        ),
        _holds_numbers,
    ),
}


def find_column(table: Table, role: str, user_columns: Mapping[str, str], *, quiet: bool = False) -> str | None:
    """Return the column that the user named for ``role``, else the one that fits best, else None.

    ``user_columns`` maps roles to names, as ``--column`` gives them. An empty name means that there is no such column.
    If several columns fit, it warns unless ``quiet``.
    """
    if role in user_columns:
        return table.column(user_columns[role], f"--column {role}") if user_columns[role] else None
    rule = _ROLES[role]
    names = {
        column: _name_without_unit(column) for column in table.frame.columns if column not in user_columns.values()
    }
    for pattern in rule.names:
        named = [c for c, name in names.items() if re.fullmatch(pattern, name) and not re.match(rule.excluded, name)]
        fitting = [column for column in named if rule.values_fit(_sample(table.frame[column]))]
        if fitting:
            best = (
                max(fitting, key=lambda column: _completeness(table.frame[column], role)) if fitting[1:] else fitting[0]
            )
            if len(fitting) > 1 and not quiet:
                warn(
                    f"{table.label}: {listing(fitting)} could each be the {role} column; {best!r} was used. "
                    f"Choose another with --column {role}=NAME."
                )
            return str(best)
    if role == "material":  # no header fits, but material codes can be recognised
        plausible = [column for column, name in names.items() if not re.match(rule.excluded, name)]
        return next((c for c in plausible if _is_text(table, c) and recognised_share(table.frame[c]) > 0.6), None)
    if role == "break_date":  # no header fits, but there may be only one column of dates
        dated = [
            c for c, name in names.items() if not re.match(rule.excluded, name) and _holds_written_dates(table.frame[c])
        ]
        return dated[0] if len(dated) == 1 else None
    return None


def unit_in_header(header: str) -> str | None:
    """Return the unit of length that a header names after its first word, as in ``Length (ft)``, or None."""
    return next(filter(None, map(unit_named, reversed(words(header)[1:]))), None)


def _name_without_unit(header: str) -> str:
    """Return a header in lower case, without spaces, punctuation or a unit at its end."""
    parts = words(header)
    return "".join(parts[:-1] if len(parts) > 1 and unit_named(parts[-1]) else parts)


def _is_text(table: Table, column: str) -> bool:
    # Columns of single letters, such as t and f, are flags.
    return bool(as_text(table.frame[column].head(5000)).str.len().max() > 1)


def _sample(values: pd.Series) -> pd.Series:
    """Return up to 2,000 filled cells, evenly spaced."""
    filled = values.dropna()
    return filled.iloc[:: len(filled) // 2000 + 1]


def _completeness(values: pd.Series, role: str) -> tuple[float, int]:
    """Return a key to choose among columns whose names fit equally well.

    The fullest column wins, and then the one with most distinct values, so that a date beats its year.
    """
    filled = as_text(values)
    usable_share = recognised_share(values) if role == "material" else 1.0
    if _ROLES[role].values_fit is _holds_dates:  # a column of placeholders is not full
        sample = _sample(filled)
        usable_share = max(parse_dates(sample, "", order).first.notna().mean() for order in ("dmy", "mdy"))
    return round(usable_share * filled.notna().mean(), 2), filled.nunique()
