"""The consequence of a break in each pipe: from the user's column, or the highest of the rules that it meets."""

import operator
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    Purpose,
    Table,
    as_text,
    loose_keys,
    numbers_or_text,
    parse_numbers,
    read_table,
    unaccented,
    with_crs,
    with_points,
    words,
)
from spatialpipes.network import Network
from spatialpipes.numerics import extent_text, ground_crs, on_ground
from spatialpipes.settings import Settings

RULES_FILE = "consequence_rules_used.csv"
_COLUMNS = ["field", "value", "conseq"]
_ALL, _CRITICAL = "all", "critical_m"
_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_BY_MEASURE = {
    "diam_mm": {">=200": 2, ">=300": 3, ">=400": 4, ">=600": 5},
    _CRITICAL: {"<=250": 3, "<=100": 5},
}
# What a field's name must hold: {what one of its classes holds: consequence}, the highest first.
_BY_CLASS = {
    r"\b(road|street|highway)": {
        "motorway|freeway|expressway|interstate|highway|trunk|ramp": 5,
        "arterial|primary|major": 4,
        "collector|secondary": 2,
    },
    r"\b(land|landuse|zoning)\b": {
        "hospital|health": 5,
        "institutional|school|downtown|city cent(re|er)": 4,
        "commercial|industrial|retail|business|mixed": 3,
    },
}
_MOST_CLASSES = 40  # a field with more holds names, such as Commercial Street
_FARTHEST_M = 5000
_RULES = Purpose("consequence rules", "a file that holds only that table", ("table",), "rule|conseq")
_CUSTOMERS = Purpose("critical customers", "--critical-layer NAME", ("point", "polygon", "mixed"), "critic")


@dataclass(frozen=True)
class Consequence:
    basis: str  # column, rules or built-in rules
    fields: list[str]
    rules: pd.DataFrame | None  # with the number of pipes that each one decided
    deciding: pd.Series  # each pipe's conseq_by


def apply_consequence(
    network: Network, rules: Any = None, *, critical: Any = None, layer: str | None = None, crs: str | None = None
) -> Network:
    """A copy of the network in which every pipe has the highest ``conseq`` of the rules that it meets.

    ``rules`` is a table of ``field, value, conseq``. Without it the inventory's consequence column stands, or else the
    built-in rules apply. ``critical`` is a layer of critical customers.

    >>> forecast(apply_consequence(network, critical="hospitals.shp"), model).nlargest(20, "risk")
    """
    settings = Settings(consequence_rules=rules, critical=critical, critical_layer=layer, crs=crs)
    return with_consequence(network, settings)[0]


def with_consequence(network: Network, settings: Settings) -> tuple[Network, Consequence]:
    column = network.provenance.understood["columns"].get("consequence")
    if column and settings.consequence_rules is None:
        if settings.critical is not None:
            raise InputError(
                f"--critical is for rules, and the consequence comes from the column {column!r}. Leave it out, give "
                "--consequence-rules, or set the column aside with --column consequence=."
            )
        deciding = pd.Series(column, index=network.pipes.index, name="conseq_by").where(network.pipes["conseq"].notna())
        return network, Consequence("column", [column], None, deciding)
    if column:
        warn(f"The consequence comes from --consequence-rules, not from the column {column!r}.")
    pipes = _attributes(network, settings)
    rules = _built_in(pipes) if settings.consequence_rules is None else _read(settings, pipes)
    conseq, decided_by = np.ones(len(pipes.frame)), np.full(len(pipes.frame), -1)
    for rule in rules.sort_values("conseq", kind="stable").itertuples():
        met = _meets(pipes, rule.field, rule.value, point_out=settings.consequence_rules is not None)
        conseq[met], decided_by[met] = rule.conseq, rule.Index
    labels = np.append((rules["field"] + " " + rules["value"]).mask(rules["field"] == _ALL, "no rule"), "no rule")
    counts = np.bincount(decided_by[network.pipes["in_service"]] + 1, minlength=len(rules) + 1)[1:]
    return replace(network, pipes=network.pipes.assign(conseq=conseq)), Consequence(
        "built-in rules" if settings.consequence_rules is None else "rules",
        [name for name in rules["field"].unique() if name != _ALL],
        rules.assign(pipes=counts),
        pd.Series(labels[decided_by], index=network.pipes.index, name="conseq_by", dtype="str"),
    )


def _attributes(network: Network, settings: Settings) -> Table:
    frame = network.pipes[["pipe_id", "diam_mm", "material", "inst_year", "length_m"]]
    if settings.critical is not None:
        frame = frame.assign(**{_CRITICAL: _distances_m(network, settings)})
    for more in (network.covariates, network.provenance.pipe_columns):
        frame = frame.join(more.drop(columns=frame.columns, errors="ignore"))
    return Table(frame, None, "the table of pipes")


def _distances_m(network: Network, settings: Settings) -> pd.Series:
    table = read_table(settings.critical, _CUSTOMERS, layer=settings.critical_layer, code_page=settings.encoding)
    table = with_crs(with_points(table, {})[0], settings.crs)
    if table.geometry is None or network.geometry is None:
        lacking = table.label if table.geometry is None else "the inventory"
        raise InputError(f"--critical needs locations, and {lacking} has none. Give a GIS layer, or leave it out.")
    customers = on_ground(table.geometry, ground_crs(network.geometry, "The pipes"), table.label)
    (pipe, _), metres = shapely.STRtree(customers).query_nearest(
        network.lines_m, return_distance=True, all_matches=False
    )
    if not (metres <= _FARTHEST_M).any():
        raise InputError(
            f"--critical: nothing in {table.label} is near a pipe. It covers {extent_text(table.geometry)}; the pipes "
            f"cover {extent_text(network.geometry)}. Check the area and the coordinate system of each."
        )
    return pd.Series(metres, index=network.pipes.index[pipe])


def _built_in(pipes: Table) -> pd.DataFrame:
    """Spelled out for the fields and classes that this network has, so that the user can edit them."""
    rows = [(_ALL, "", 1)]
    for field, values in pipes.frame.items():
        if field in _BY_MEASURE and values.notna().any():
            rows += [(field, *rule) for rule in _BY_MEASURE[field].items()]
        for name, patterns in _BY_CLASS.items():
            is_it = re.search(name, " ".join(words(field))) and "name" not in field.lower()
            classes = sorted(as_text(values).dropna().unique()) if is_it else []
            for each in classes if len(classes) <= _MOST_CLASSES else []:
                plain = " ".join(words(unaccented(each)))
                rows += [(field, each, n) for text, n in patterns.items() if re.search(rf"\b({text})s?\b", plain)][:1]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"conseq": float})


def _read(settings: Settings, pipes: Table) -> pd.DataFrame:
    table = read_table(settings.consequence_rules, _RULES, code_page=settings.encoding)
    field, value, conseq = (table.frame[table.column(name, "--consequence-rules")] for name in _COLUMNS)
    fields, numbers = as_text(field), parse_numbers(conseq, decimal_comma=table.decimal_comma)
    if (wrong := fields.isna() | ~(numbers >= 0)).any():
        raise InputError(
            f"--consequence-rules: rule {wrong.idxmax() + 1} of {table.label} needs a field, and a number of 0 or more "
            "as its conseq, like diam_mm,>=300,3."
        )
    if (fields == _CRITICAL).any() and _CRITICAL not in pipes.frame:
        raise InputError(
            f"--consequence-rules: {_CRITICAL} is the distance to a critical customer. Give --critical FILE."
        )
    fields = fields.map(lambda name: _ALL if name.lower() == _ALL else pipes.column(name, "--consequence-rules"))
    if settings.critical is not None and not (fields == _CRITICAL).any():
        warn(f"--critical was not used: no rule of {table.label} is on the field {_CRITICAL}.")
    return pd.DataFrame({"field": fields, "value": as_text(value).fillna(""), "conseq": numbers})


def _meets(pipes: Table, field: str, value: str, *, point_out: bool) -> pd.Series:
    if field == _ALL:
        return pd.Series(True, index=pipes.frame.index)
    cells = pipes.frame[field]
    if sign := next((sign for sign in _COMPARISONS if value.startswith(sign)), None):
        limit, numbers = parse_numbers(pd.Series([value[len(sign) :]]))[0], numbers_or_text(cells)
        if np.isnan(limit) or numbers.dtype.kind != "f":
            raise InputError(
                f"--consequence-rules: '{field} {value}' needs a plain number on both sides, like >=300, and {field} "
                f"holds {listing(cells.dropna().unique(), 3)}."
            )
        return _COMPARISONS[sign](numbers, limit)
    codes, classes = pd.factorize(as_text(cells).fillna(""))
    keys = loose_keys(pd.Series([value, *classes])).fillna("").to_numpy()
    if point_out and not (keys[1:] == keys[0]).any():
        warn(f"--consequence-rules: no pipe has {field} = {value!r}. It holds {listing(classes)}.")
    return pd.Series((keys[1:] == keys[0])[codes], index=cells.index)
