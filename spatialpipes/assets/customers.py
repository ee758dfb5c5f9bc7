"""Reads the customers, with how many each row stands for, and the critical customers."""

import pandas as pd

from spatialpipes.assets.leaving_out import in_service
from spatialpipes.assets.reading import Assets, locate, open_table, read_assets, read_ids
from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    CUSTOMERS,
    FILLED_IN,
    KEPT,
    Findings,
    Purpose,
    as_text,
    choose_column,
    is_placeholder_id,
    parse_numbers,
    range_examples,
    role_summary,
    rows_out_of_service,
)
from spatialpipes.network import PipeLines
from spatialpipes.settings import ShutoffOptions

_CRITICAL = Purpose("critical customers", "--critical-layer NAME", ("point", "polygon", "mixed"), "critic")
_MOST_PLAUSIBLE_COUNT = 9000  # at one point; 9999 is a placeholder


def read_customers(lines: PipeLines, options: ShutoffOptions) -> Assets | None:
    """Read ``--customers``, without those that are inactive. Return None if it is not given."""
    if (customers := read_assets(lines, options, CUSTOMERS)) is None:
        return None
    unused = [each for each in rows_out_of_service(customers.table, closed_is_idle=True) if each.kind != "virtual"]
    customers = in_service(customers, unused, options, "customers")
    _report_repeats(customers)
    return _with_counts(customers, options)


def read_critical(lines: PipeLines, options: ShutoffOptions) -> Assets | None:
    """Read ``--critical``, whose rows all count and name no pipe. Return None if it is not given."""
    if options.critical is None:
        return None
    table = open_table(options.critical, _CRITICAL, options.critical_layer, options)
    if table.geometry is None or lines.lines_m is None:
        without_geometry = table.label if table.geometry is None else "the inventory"
        raise InputError(
            f"--critical needs locations, and {without_geometry} has none. Give a GIS layer, or leave it out."
        )
    ids, _ = read_ids(table, choose_column(table, "critical_id", {}, quiet=True))
    findings = Findings(table.label, ids)
    shapes = pd.Series(locate(table, lines, options, findings, _CRITICAL.noun), ids.index, object)
    kept = pd.DataFrame({"shape_m": shapes, "pipe_id": pd.Series(None, ids.index, "str"), "count": 1.0})
    return Assets(table, ids, findings, {}, {"critical_layer": table.layer, "columns": {}}, kept)


def _report_repeats(customers: Assets) -> None:
    ids = customers.ids[customers.kept.index]
    repeated = ids[ids.duplicated(keep=False)]
    if len(repeated := repeated[~is_placeholder_id(repeated)]):
        customers.findings.add(repeated.index, "shares its id with another row; each is counted", KEPT)
        warn(
            f"{customers.table.label}: {counted(len(repeated), 'row')} share their "
            f"{customers.roles['customer_id']['column']} with another ({listing(repeated.unique()[:3])}), and each "
            "was counted. If they are bills or readings, keep one row for each customer."
        )


def _with_counts(customers: Assets, options: ShutoffOptions) -> Assets:
    """Add ``count``, which is 1 where the row gives none that can be used."""
    table, rows = customers.table, customers.kept.index
    taken = [customers.roles["customer_pipe"]["column"]]
    choice = choose_column(table, "customer_count", options.columns, taken=taken)
    if choice.column is None:
        if choice.likely:
            warn(
                f"{table.label}: each row was counted as one customer, but {listing(choice.likely)} may tell how many "
                "it stands for. If so, give --column customer_count=NAME; if not, --column customer_count=."
            )
        return customers.with_role("customer_count", role_summary(choice), count=pd.Series(1.0, rows))
    where, given = f"{table.label}, column {choice.column!r}", table.frame[choice.column][rows]
    counts = parse_numbers(_without_thousands_marks(given), decimal_comma=table.decimal_comma)
    counts = counts.where(counts >= 0)
    unread = as_text(given[counts.isna()])
    if counts.isna().all() and unread.notna().any():
        raise InputError(
            f"{where}, holds nothing that reads as a count (values: {listing(unread.dropna().unique(), 5)}). "
            "Name another column with --column customer_count=NAME, or give no NAME to count each row as one."
        )
    customers.findings.add(unread.index[unread.isna()], "has no count of customers; counted as 1", FILLED_IN)
    if len(unread := unread.dropna()):
        customers.findings.add(unread.index, "its count is negative or no number; counted as 1", FILLED_IN, unread)
        warn(
            f"{where}: {listing(unread.value_counts().index, 5)}, on {counted(len(unread), 'row')}, is no count of "
            "customers. Each such row was counted as 1."
        )
    if len(huge := given[counts > _MOST_PLAUSIBLE_COUNT]):
        customers.findings.add(huge.index, "its count of customers is very large", KEPT, as_text(huge))
        warn(
            f"{where}, gives up to {counts.max():,.0f} customers for one row, and was used so. Clear any placeholders. "
            "If it is no count, give --column customer_count=."
        )
    summary = role_summary(choice, range_examples(given, counts, "{:g}".format))
    return customers.with_role("customer_count", summary, count=counts.fillna(1.0))


def _without_thousands_marks(given: pd.Series) -> pd.Series:
    """Return the counts with 1.200 and 1,200 as 1200, where they stand among whole numbers."""
    if pd.api.types.is_numeric_dtype(given):
        return given
    text = as_text(given)
    grouped = text.str.fullmatch("[1-9][0-9]{0,2}[.,][0-9]{3}")
    if not grouped.any() or grouped.sum() > text.str.fullmatch("[0-9]+").sum():
        return text
    return text.mask(grouped, text.str.replace("[.,]", "", regex=True))
