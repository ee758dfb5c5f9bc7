"""Gathers what the reports of a plan and of service lives say of the outlook."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.report.page import chart, drawing
from spatialpipes.report.table import Columns, Table, between
from spatialpipes.wording import Units, amount, capital, money, whole


def outlook_figures(table: pd.DataFrame, curve: pd.DataFrame) -> dict[str, Figure]:
    """Return the outlook's charts, by the names of their files."""
    with drawing():
        figures = {"outlook": charts.outlook(table)}
        if (table["ageing"] == "assumed").any():
            figures["outlook_assumed"] = charts.outlook(table, assumed=True)
        if "interrupts" in table:
            figures["outlook_interrupts"] = charts.outlook(table, "interrupts")
        if curve["marginal_cost"].notna().any():
            figures["outlook_curve"] = charts.budget_curve(curve)
            figures["outlook_marginal"] = charts.budget_curve(curve, marginal=True)
    return figures


def outlook_content(figures: Mapping[str, Figure], summary: Mapping[str, Any], units: Units) -> dict[str, Any]:
    """Return the values for the macro ``section`` of outlook.html, from :func:`outlook_figures` and the summary."""
    totals = pd.DataFrame(summary["scenarios"])
    totals = totals.assign(
        name=list(map(charts.outlook_name, totals["scenario"], totals["budget"])),
        range=between(totals, "breaks_lo", "breaks_hi", whole),
    )
    last = summary["last_year"]
    columns: Columns = {
        "name": ("Spending", str),
        "breaks": (f"Breaks in {last}", amount),
        "range": ("90% range", str),
        "interrupts": (f"Customers cut off in {last}", whole),
        "avoided": (f"Breaks avoided by {last}", amount),
        "renewed_km": ("Length renewed", units.distance),
        "cost": ("Spent in all", money),
    }
    is_assumed = totals["ageing"] == "assumed"
    with drawing():
        pictures = {name: chart(figure) for name, figure in figures.items()}
    return {
        **summary,
        "charts": pictures,
        "table": Table.of(totals[~is_assumed], columns),
        "assumed_table": Table.of(totals[is_assumed], columns),
        "evidence": _evidence_table(summary["materials"]),
    }


def _evidence_table(materials: Mapping[str, Mapping[str, Any]]) -> Table:
    def signed(share: float) -> str:
        return f"{share:+z.1%}".replace("-", "−")

    def estimate(values: list[float] | None) -> str:
        return "too little on record" if values is None else "{} ({} to {})".format(*map(signed, values))

    rows = [
        (name, each["breaks"], estimate(each["over_time"]), estimate(each["between_pipes"]), each["rise"])
        for name, each in materials.items()
    ]
    columns: Columns = {
        "material": ("Material", capital),
        "breaks": ("Breaks on record", whole),
        "over_time": ("Rise over the years", str),
        "between_pipes": ("Rise from young pipes to old", str),
        "rise": ("Rise used", lambda rise: signed(rise) if rise else "held level"),
    }
    return Table.of(pd.DataFrame(rows, columns=list(columns)), columns)
