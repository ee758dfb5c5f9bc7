"""Writes the page on how a stored forecast has fared, and its charts as files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes import charts
from spatialpipes.common import REPORT, card
from spatialpipes.network import BY_FORMER_ID, BY_ID, BY_PLACE, MISSING, REPLACED
from spatialpipes.report.appendices import appendix
from spatialpipes.report.page import chart, drawing, save_plots, write_page
from spatialpipes.report.skill import skill_content
from spatialpipes.report.stretches import outcome_table
from spatialpipes.report.table import Columns, Table, between, year
from spatialpipes.settings import KEYWORDS, Settings
from spatialpipes.validation import BUILT, NOT_DUE
from spatialpipes.wording import BASELINE_NAMES, Units, amount, capital, method_name, percent, whole

_LISTED_STRETCHES, _LISTED_SURPRISES = 100, 100
_BREAKS: Columns = {"predicted": ("Breaks forecast", amount), "observed": ("Breaks that happened", whole)}
_MATCHES = {
    BY_ID: "Found under the same id",
    BY_FORMER_ID: "Renumbered, and found by a column of old ids",
    BY_PLACE: "Renumbered, split or joined, and found by place",
    REPLACED: "Replaced by a new pipe; counted until that was laid",
    MISSING: "Not found; counted as if it were still there",
}


def write_tracking_report(
    folder: Path, tables: Mapping[str, pd.DataFrame], summary: dict[str, Any], settings: Settings
) -> None:
    """Write report.html and the subfolder of plots. ``tables`` are the attributes of a ``Tracking`` by name."""
    units, pipes, stretches = Units.named(settings.units), tables["pipes"], tables["stretches"]
    with drawing():
        figures = {
            "running_total": charts.running_total(tables["timeline"]),
            "capture": charts.curve(tables["curves"], "capture"),
            "calibration": charts.calibration(tables["calibration"]),
        }
        drawn = {name: chart(figure) for name, figure in figures.items()}
        save_plots(figures, folder)
    caught = {summary["model"]: summary["caught_5"], **{rule: summary[rule]["caught_5"] for rule in BASELINE_NAMES}}
    worst, surprises = stretches[:_LISTED_STRETCHES], stretches[stretches["surprise"]]
    surprises = surprises.loc[(surprises["predicted"] - surprises["observed"]).sort_values(kind="stable").index]
    noun = "stretch" if summary["has_stretches"] else "pipe"
    write_page(
        folder / REPORT,
        "tracking.html",
        summary=summary,
        units=units,
        charts=drawn,
        noun=noun,
        skill=skill_content(caught, summary["against"], summary["observed"]),
        scores=_score_table(tables["scores"]),
        classes=outcome_table(tables["classes"], summary["class_limits"], units),
        worst=_totals(worst) | {"table": _stretch_table(worst, noun, units)},
        surprises=_totals(surprises) | {"table": _stretch_table(surprises[:_LISTED_SURPRISES], noun, units)},
        plan=_plan(tables["projects"], units, has_inventory=bool(summary["pipes_matched"]))
        if "projects" in tables
        else None,
        matches=_match_table(pipes, units) if summary["pipes_matched"] else None,
        **appendix(settings, KEYWORDS["track"], summary["warnings"], tables["findings"]),
    )


def tracking_html(timeline: pd.DataFrame, scores: pd.DataFrame, summary: Mapping[str, Any]) -> str:
    """Summarise a tracking in a notebook, with the running total of the breaks."""
    with drawing():
        image = chart(charts.running_total(timeline), dense=True)
    title = f"{amount(summary['predicted'])} breaks were forecast, and {whole(summary['observed'])} came"
    facts = {
        "90% interval": f"{summary['predicted_low']:,} to {summary['predicted_high']:,}",
        "Time": f"after {summary['cutoff']} up to {summary['as_of']}",
    }
    shown = {"Scores": scores[["model", "caught_5", "caught_10", "area", "predicted", "observed"]]}
    return card(title, facts, shown, summary["warnings"], (image.title, image.source, image.width))


def _totals(rows: pd.DataFrame) -> dict[str, Any]:
    sums = rows[["length_m", "predicted", "observed"]].sum().to_dict()
    return {"count": len(rows), "broke": int((rows["observed"] > 0).sum()), **sums}


def _score_table(scores: pd.DataFrame) -> Table:
    def caught(value: float) -> str:
        return percent(value / 100)

    columns: Columns = {
        "model": ("Method", lambda model: method_name(model, alone=True)),
        "caught_5": ("Caught by the worst 5%", caught),
        "caught_range": ("Its 90% range", str),
        "caught_10": ("By the worst 10%", caught),
        "caught_20": ("By the worst 20%", caught),
        "area": ("Overall (area)", "{:.3f}".format),
    }
    return Table.of(scores.assign(caught_range=between(scores, "caught_5_low", "caught_5_high", caught)), columns)


def _stretch_table(stretches: pd.DataFrame, noun: str, units: Units) -> Table:
    columns: Columns = {
        "rank": ("Rank", whole),
        **({"stretch": ("Stretch", str)} if noun == "stretch" else {}),
        "location": ("Where", capital),
        "length_m": ("Length", units.length),
        **_BREAKS,
        "renewed_share": ("Retired since", percent),
    }
    return Table.of(stretches.assign(renewed_share=stretches["renewed_share"].where(lambda share: share > 0)), columns)


def _plan(projects: pd.DataFrame, units: Units, *, has_inventory: bool) -> dict[str, Any]:
    """Tabulate the projects and their years."""
    is_built = projects["status"] == BUILT
    is_known = has_inventory or is_built.any()
    years = projects.assign(projects=1, built=is_built.astype(int)).groupby("year")
    by_year: Columns = {
        "year": ("Planned for", year),
        "projects": ("Projects", whole),
        **({"built": ("Seem built", whole)} if is_known else {}),
        "length_m": ("Length", lambda metres: units.distance(metres / 1000)),
        **_BREAKS,
    }
    each: Columns = {
        "project": ("Project", whole),
        "year": ("Planned for", year),
        "street": ("Street", str),
        "length_m": ("Length", units.length),
        **_BREAKS,
        "status": ("Seems", capital),
        "renewed_year": ("Retired in", year),
    }
    return _totals(projects) | {
        "built": int(is_built.sum()) if is_known else None,
        "not_due": int((projects["status"] == NOT_DUE).sum()),
        "years": Table.of(years[[name for name in by_year if name != "year"]].sum().reset_index(), by_year),
        "table": Table.of(projects, each),
    }


def _match_table(pipes: pd.DataFrame, units: Units) -> Table:
    amounts = pipes.assign(pipes=1, retired=pipes["retired"].notna().astype(int)).groupby("matched")
    sums = amounts[["pipes", "retired", "length_m", "predicted", "observed"]].sum()
    columns: Columns = {
        "matched": ("In today's inventory", _MATCHES.__getitem__),
        "pipes": ("Pipes", whole),
        "retired": ("Of them retired", whole),
        "length_m": ("Length", lambda metres: units.distance(metres / 1000)),
        **_BREAKS,
    }
    return Table.of(sums.loc[[name for name in _MATCHES if name in sums.index]].reset_index(), columns)
