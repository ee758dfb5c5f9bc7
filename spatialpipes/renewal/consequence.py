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
from spatialpipes.fields import CUSTOMER_LIMITS, LOST_SHARE_LIMITS, NOT_CONVERGED
from spatialpipes.inputs import (
    Purpose,
    Table,
    as_text,
    normalised_ids,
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
from spatialpipes.settings import ConsequenceOptions

RULES_FILE = "consequence_rules_used.csv"
_COLUMNS = ["field", "value", "conseq"]
_ALL, _CRITICAL = "all", "critical_m"
_CUSTOMERS_OUT, _CRITICAL_OUT, _LOST_SHARE = "cust_out", "crit_out", "lost_share"
_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
# The built-in rules on numeric fields, as {field: {comparison: consequence}}.
_BY_MEASURE = {
    "diam_mm": {">=200": 2, ">=300": 3, ">=400": 4, ">=600": 5},
    _CRITICAL: {"<=250": 3, "<=100": 5},
}
_BY_OUTAGE = {
    _CUSTOMERS_OUT: {f">={limit}": conseq for conseq, limit in enumerate(CUSTOMER_LIMITS, 2)},
    _CRITICAL_OUT: {">=1": 5},
    _LOST_SHARE: {f">={limit}": conseq for conseq, limit in enumerate(LOST_SHARE_LIMITS, 2)},
}
# The built-in rules on classes, as {pattern of the field's name: {pattern of the class: consequence}}, highest first.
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
_INPUTS_OF = {
    "n_valves": "--valves FILE",
    _CUSTOMERS_OUT: "--valves FILE and --customers FILE",
    _CRITICAL_OUT: "--valves FILE and --critical FILE",
    _LOST_SHARE: "--hydraulic-model FILE",
}
_MAX_CLASSES = 40  # A field with more holds names, such as Commercial Street.
_MAX_DISTANCE_M = 5000  # If no critical customer is this near to a pipe, the layer is of another place.
_RULES = Purpose("consequence rules", "a file that holds only that table", ("table",), "rule|conseq")
_CUSTOMERS = Purpose("critical customers", "--critical-layer NAME", ("point", "polygon", "mixed"), "critic")


@dataclass(frozen=True)
class Consequence:
    """How the pipes' consequences were decided."""

    basis: str  # "column", "rules" or "built-in rules"
    fields: list[str]  # that the consequence depends on
    rules: pd.DataFrame | None  # with the number of pipes that each one decided
    conseq_by: pd.Series  # the rule or column that gave each pipe its consequence


def apply_consequence(
    network: Network, rules: Any = None, *, critical: Any = None, layer: str | None = None, crs: str | None = None
) -> Network:
    """Give every pipe the consequence of a break in it, as :func:`run` does.

    A pipe's ``conseq`` is the highest among the rules that it meets, or 1 if it meets none. Its ``risk_rate`` is
    then ``rate`` × ``conseq``. docs/renewal.md lists the built-in rules.

    Parameters
    ----------
    network : Network
        The pipes, with any covariates that the rules name.
    rules : path or pandas.DataFrame, optional
        A table with the columns ``field``, ``value`` and ``conseq``. Without it the inventory's consequence column is
        kept, and without such a column the built-in rules apply.
    critical : path or geopandas.GeoDataFrame, optional
        Critical customers, as points or polygons. The distance to the nearest is the rules' field ``critical_m``.
    layer : str, optional
        The layer of ``critical``, where its file has several.
    crs : str, optional
        The coordinate system of ``critical``, if it states none.

    Returns
    -------
    Network
        The network with ``conseq`` set in its ``pipes``. The argument is not changed.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> import pandas as pd
    >>> town = sp.synthetic_town(600)
    >>> network = sp.read_network(town.pipes, town.breaks)
    >>> rules = pd.DataFrame({"field": ["diam_mm"], "value": [">=200"], "conseq": [3]})
    >>> sorted(set(sp.apply_consequence(network, rules).pipes["conseq"]))
    [1.0, 3.0]
    """
    options = ConsequenceOptions(consequence_rules=rules, critical=critical, critical_layer=layer, crs=crs)
    return with_consequence(network, options)[0]


def with_consequence(
    network: Network, options: ConsequenceOptions, outages: pd.DataFrame | None = None
) -> tuple[Network, Consequence]:
    """Return the network with each pipe's ``conseq``, and how it was decided.

    The user's rules come first, then the inventory's consequence column, and last the built-in rules.
    ``outages`` has the fields of the pipes' shut-offs, if there are any.
    """
    outages = pd.DataFrame(index=network.pipes.index) if outages is None else outages.loc[network.pipes.index]
    column = network.provenance.understood["columns"].get("consequence")
    if column and options.consequence_rules is None:
        if options.critical is not None and _CRITICAL_OUT not in outages:
            raise InputError(
                f"--critical is for rules, and the consequence comes from the column {column!r}. Leave it out, give "
                "--consequence-rules, or set the column aside with --column consequence=."
            )
        conseq_by = pd.Series(column, index=network.pipes.index, name="conseq_by").where(
            network.pipes["conseq"].notna()
        )
        return network, Consequence("column", [column], None, conseq_by)
    if column:
        warn(f"The consequence comes from --consequence-rules, not from the column {column!r}.")
    return _apply_rules(network, options, outages)


def _apply_rules(network: Network, options: ConsequenceOptions, outages: pd.DataFrame) -> tuple[Network, Consequence]:
    pipes = _attributes(network, options, outages)
    from_user = options.consequence_rules is not None
    rules = _read_rules(options, pipes) if from_user else _built_in_rules(pipes, outages)
    conseq = np.ones(len(pipes.frame))
    deciding_rule = np.full(len(pipes.frame), -1)  # -1 picks the last label, "no rule".
    # The rules are applied in rising order, so that the highest overwrites the others.
    for rule in rules.sort_values("conseq", kind="stable").itertuples():
        meets = _meets(pipes, rule.field, rule.value, warn_if_unmatched=from_user)
        conseq[meets] = rule.conseq
        deciding_rule[meets] = rule.Index
    labels = np.append((rules["field"] + " " + rules["value"]).mask(rules["field"] == _ALL, "no rule"), "no rule")
    is_known = ~(_lacks_shutoff(rules, outages) & (labels[deciding_rule] == "no rule"))
    is_counted = network.pipes["in_service"] & is_known
    pipes_decided = np.bincount(deciding_rule[is_counted] + 1, minlength=len(rules) + 1)[1:]
    consequence = Consequence(
        basis="rules" if from_user else "built-in rules",
        fields=[name for name in rules["field"].unique() if name != _ALL],
        rules=rules.assign(pipes=pipes_decided),
        conseq_by=pd.Series(labels[deciding_rule], index=network.pipes.index, name="conseq_by", dtype="str").where(
            is_known
        ),
    )
    return replace(network, pipes=network.pipes.assign(conseq=np.where(is_known, conseq, np.nan))), consequence


def _lacks_shutoff(rules: pd.DataFrame, outages: pd.DataFrame) -> pd.Series:
    """Mark the pipes for which the rules ask of a shut-off that is not known. It must not pass for a harmless one."""
    lacks = pd.Series(False, outages.index)
    if "segment" in outages and rules["field"].isin([_CUSTOMERS_OUT, _CRITICAL_OUT]).any():
        lacks |= outages["segment"].isna()
    if "hyd_status" in outages and (rules["field"] == _LOST_SHARE).any():
        lacks |= outages["hyd_status"] == NOT_CONVERGED
    return lacks


def _attributes(network: Network, options: ConsequenceOptions, outages: pd.DataFrame) -> Table:
    """Return every field that a rule may name."""
    frame = network.pipes[["pipe_id", "diam_mm", "material", "inst_year", "length_m"]]
    frame = frame.join(outages.astype(dict.fromkeys(outages.select_dtypes("number"), float)))
    if options.critical is not None:
        frame = frame.assign(**{_CRITICAL: _distances_m(network, options)})
    for columns in (network.covariates, network.provenance.pipe_columns):
        frame = frame.join(columns.drop(columns=frame.columns, errors="ignore"))
    return Table(frame, None, "the table of pipes")


def _distances_m(network: Network, options: ConsequenceOptions) -> pd.Series:
    """Return the straight-line distance from each pipe that has a line to the nearest critical customer."""
    table = read_table(options.critical, _CUSTOMERS, layer=options.critical_layer, code_page=options.encoding)
    table = with_crs(with_points(table, {})[0], options.crs)
    if table.geometry is None or network.geometry is None:
        without_geometry = table.label if table.geometry is None else "the inventory"
        raise InputError(
            f"--critical needs locations, and {without_geometry} has none. Give a GIS layer, or leave it out."
        )
    customers = on_ground(table.geometry, ground_crs(network.geometry, "The pipes"), table.label)
    (pipe, _), metres = shapely.STRtree(customers).query_nearest(
        network.lines_m, return_distance=True, all_matches=False
    )
    if not (metres <= _MAX_DISTANCE_M).any():
        raise InputError(
            f"--critical: nothing in {table.label} is near a pipe. It covers {extent_text(table.geometry)}; the pipes "
            f"cover {extent_text(network.geometry)}. Check the area and the coordinate system of each."
        )
    return pd.Series(metres, index=network.pipes.index[pipe])


def _built_in_rules(pipes: Table, outages: pd.DataFrame) -> pd.DataFrame:
    """Return the built-in rules, written out for this network's fields and classes so that the user can edit them.

    Where the customers who lose water are known, they replace the guesses from size, road, land use and distance.
    """
    known = [field for field in _BY_OUTAGE if field in outages and outages[field].notna().any()]
    rows = [(_ALL, "", 1), *((field, *rule) for field in known for rule in _BY_OUTAGE[field].items())]
    for field, values in () if _CUSTOMERS_OUT in known else pipes.frame.items():
        if field in _BY_MEASURE and values.notna().any():
            rows += [(field, *rule) for rule in _BY_MEASURE[field].items()]
        for field_pattern, class_patterns in _BY_CLASS.items():
            if re.search(field_pattern, " ".join(words(field))) and "name" not in field.lower():
                rows += _class_rules(field, values, class_patterns)
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"conseq": float})


def _class_rules(field: str, values: pd.Series, patterns: dict[str, int]) -> list[tuple[str, str, int]]:
    """Return a rule for each class of the field that matches a pattern, with the consequence of the first match."""
    classes = sorted(as_text(values).dropna().unique())
    if len(classes) > _MAX_CLASSES:
        return []
    rules = []
    for name in classes:
        plain_name = " ".join(words(unaccented(name)))
        for pattern, conseq in patterns.items():
            if re.search(rf"\b({pattern})s?\b", plain_name):
                rules.append((field, name, conseq))
                break
    return rules


def _read_rules(options: ConsequenceOptions, pipes: Table) -> pd.DataFrame:
    """Read and check the user's rules, and spell their fields as ``pipes`` does."""
    table = read_table(options.consequence_rules, _RULES, code_page=options.encoding)
    field, value, conseq = (table.frame[table.column(name, "--consequence-rules")] for name in _COLUMNS)
    fields, numbers = as_text(field), parse_numbers(conseq, decimal_comma=table.decimal_comma)
    invalid = fields.isna() | ~(numbers >= 0)
    if invalid.any():
        raise InputError(
            f"--consequence-rules: rule {invalid.idxmax() + 1} of {table.label} needs a field, and a number of 0 or "
            "more as its conseq, like diam_mm,>=300,3."
        )
    if (fields == _CRITICAL).any() and _CRITICAL not in pipes.frame:
        raise InputError(
            f"--consequence-rules: {_CRITICAL} is the distance to a critical customer. Give --critical FILE."
        )
    for field in sorted(_INPUTS_OF.keys() & set(fields)):
        is_named = any(words(name) == words(field) for name in pipes.frame)
        if not is_named or (field in pipes.frame and pipes.frame[field].isna().all()):
            raise InputError(f"--consequence-rules: {field} comes from the shut-offs. Give {_INPUTS_OF[field]}.")
    fields = fields.map(lambda name: _ALL if name.lower() == _ALL else pipes.column(name, "--consequence-rules"))
    if options.critical is not None and not fields.isin([_CRITICAL, _CRITICAL_OUT]).any():
        names = f"{_CRITICAL} or {_CRITICAL_OUT}" if _CRITICAL_OUT in pipes.frame else _CRITICAL
        warn(f"--critical was not used: no rule of {table.label} is on the field {names}.")
    return pd.DataFrame({"field": fields, "value": as_text(value).fillna(""), "conseq": numbers})


def _meets(pipes: Table, field: str, value: str, *, warn_if_unmatched: bool) -> pd.Series:
    """Return whether each pipe meets one rule, whose ``value`` is a comparison such as >=300 or else a class."""
    if field == _ALL:
        return pd.Series(True, index=pipes.frame.index)
    cells = pipes.frame[field]
    sign = next((sign for sign in _COMPARISONS if value.startswith(sign)), None)
    if sign is not None:
        limit, numbers = parse_numbers(pd.Series([value[len(sign) :]]))[0], numbers_or_text(cells)
        if np.isnan(limit) or numbers.dtype.kind != "f":
            raise InputError(
                f"--consequence-rules: '{field} {value}' needs a plain number on both sides, like >=300, and {field} "
                f"holds {listing(cells.dropna().unique(), 3)}."
            )
        return _COMPARISONS[sign](numbers, limit)
    codes, classes = pd.factorize(as_text(cells).fillna(""))
    keys = normalised_ids(pd.Series([value, *classes])).fillna("").to_numpy()
    class_matches = keys[1:] == keys[0]
    if warn_if_unmatched and not class_matches.any():
        warn(f"--consequence-rules: no pipe has {field} = {value!r}. It holds {listing(classes)}.")
    return pd.Series(class_matches[codes], index=cells.index)
