"""Presents the shut-offs, as a section of a run's report or as a report of their own."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from matplotlib.figure import Figure

from spatialpipes.charts import Layer, line_map
from spatialpipes.fields import NOT_CONVERGED, pipe_field
from spatialpipes.maps import (
    Lines,
    closure_styles,
    new_valve_style,
    segment_styles,
    shapes_in_metres,
    symbol_numbers,
)
from spatialpipes.report.appendices import appendix, role_table, without_folders
from spatialpipes.report.page import chart, drawing, write_page
from spatialpipes.report.table import Columns, OrUnknown, Table
from spatialpipes.settings import KEYWORDS, Settings
from spatialpipes.wording import Units, amount, capital, faults_in_words, match_in_words, percent, whole

Summary = Mapping[str, Any]
Tables = Mapping[str, pd.DataFrame]

_LISTED, _FAULTS_OF_A_KIND, _VALVES_ON_MAP, _UNSOLVED_NAMED = 100, 3, 10, 10
_DOT = 0.002  # of the map's width, as a shorter line is not drawn
_OUTAGE: Columns = {
    "cust_out": ("Customers who lose water", whole),
    "crit_out": ("Critical among them", whole),
    "lost_share": ("Peak demand lost", percent),
    "interrupts": ("Interruptions a year", amount),
}


def write_shutoff_report(
    path: Path, tables: Tables, findings: pd.DataFrame, summary: Summary, settings: Settings
) -> None:
    """Write the report of a study of shut-offs alone. ``tables`` are those of a ``Shutoffs``, by name."""
    write_page(
        path,
        "shutoffs.html",
        summary=summary,
        units=Units.named(settings.units),
        shutoffs=shutoff_content(tables, None, summary, settings),
        **appendix(settings, KEYWORDS["shutoffs"], summary["warnings"], findings, summary["understood"]),
    )


def shutoff_content(
    tables: Tables, stretches: pd.DataFrame | None, summary: Summary, settings: Settings
) -> dict[str, Any]:
    """Return the values of the section on shut-offs."""
    found, units = summary["shutoffs"], Units.named(settings.units)
    closures = tables["segments"] if "segments" in tables else _with_plain_names(tables["pipes"], summary)
    with drawing():
        figure = _map(tables, summary, units)
        picture = None if figure is None else chart(figure, dense=True)
    model = found["hydraulics"]
    return {
        **found,
        "doubts": [without_folders(text, settings) for text in found["doubts"]],
        "has_segments": "segments" in tables,
        "picture": picture,
        "largest": _closure_table(closures, "cust_out", units),
        "costliest": _closure_table(closures, "lost_share", units) if model and found.get("customers") else None,
        "unsolved": _unsolved(closures),
        "stretches": None if stretches is None else _stretch_table(stretches, units),
        "valve_table": _new_valve_table(tables.get("new_valves")),
        "fault_words": faults_in_words(found.get("faults", {})),
        "fault_table": _fault_table(tables.get("faults"), units),
        "match_words": model and match_in_words(model["match"]),
        "input_table": _input_table(found["inputs"]),
        "role_table": role_table(
            {"roles": {k: v for each in found["inputs"].values() for k, v in each["roles"].items()}}
        ),
    }


def _with_plain_names(pipes: pd.DataFrame, summary: Summary) -> pd.DataFrame:
    names = ["pipe_id", "length_m", "lost_share", "hyd_status", *["street"] * ("stretches" in summary)]
    return pd.DataFrame({name: pipes[pipe_field(name, summary)] for name in names})


def _closure_table(closures: pd.DataFrame, by: str, units: Units) -> Table:
    """List the segments or pipes that are highest by one field, or by the next best that is known."""
    by = next(name for name in (by, "lost_share", "length_m") if name in closures and closures[name].notna().any())
    columns: Columns = {
        "segment": ("Segment", str),
        "pipe_id": ("Pipe", str),
        "street": ("Street", str),
        "length_m": ("Length", units.length),
        "cust_in": ("Customers on it", whole),
        **_OUTAGE,
        "n_valves": ("Valves to close", whole),
        "valves": ("Which", str),
    }
    return Table.of(pd.DataFrame(closures).nlargest(_LISTED, by), columns)


def _unsolved(closures: pd.DataFrame) -> list[str]:
    if "hyd_status" not in closures:
        return []
    noun, name = ("segment", "segment") if "segment" in closures else ("pipe", "pipe_id")
    return [f"{noun} {each}" for each in closures.loc[closures["hyd_status"] == NOT_CONVERGED, name][:_UNSOLVED_NAMED]]


def _stretch_table(stretches: pd.DataFrame, units: Units) -> Table | None:
    if "interrupts" not in stretches:
        return None
    worst = pd.DataFrame(stretches).nlargest(_LISTED, "interrupts")
    columns: Columns = {
        "stretch": ("Stretch", str),
        "location": ("Where", capital),
        "length_m": ("Length", units.length),
        "rate": (units.rate_name, units.rate),
        **_OUTAGE,
        "cust_out": ("Customers who lose water, at most", OrUnknown(whole)),
    }
    return Table.of(worst, columns)


def _new_valve_table(new_valves: pd.DataFrame | None) -> Table | None:
    if new_valves is None or new_valves.empty:
        return None
    columns: Columns = {
        "rank": ("Rank", whole),
        "street": ("Street", str),
        "pipe_id": ("On pipe", str),
        "segment": ("In segment", str),
        "cust_out": ("Customers dry with each break now", whole),
        "cust_after": ("With the valve", whole),
        "saved": ("Interruptions saved a year", amount),
        "share": ("Share of all", lambda share: f"{share:.1%}"),
    }
    return Table.of(pd.DataFrame(new_valves), columns)


def _fault_table(faults: pd.DataFrame | None, units: Units) -> Table | None:
    if faults is None or faults.empty:
        return None
    columns: Columns = {
        "number": ("No.", str),
        "fault": ("Fault", capital),
        "id": ("Id", str),
        "pipe_id": ("Pipe", str),
        "other_pipe": ("Near pipe", str),
        "gap_m": ("Distance", units.length),
        "customers": ("Customers at stake", whole),
        "length_m": ("Main at stake", units.length),
        "mend": ("What to do", str),
    }
    return Table.of(pd.DataFrame(faults).groupby("fault").head(_FAULTS_OF_A_KIND), columns)


def _input_table(inputs: Summary) -> Table:
    rows = pd.DataFrame(list(inputs.values()), columns=["file", "read", "used", "by_id"]).assign(name=list(inputs))
    rows["left_out"] = ["; ".join(f"{n:,}: {why}" for why, n in each["left_out"].items()) for each in inputs.values()]
    columns: Columns = {
        "name": ("Input", capital),
        "file": ("File", str),
        "read": ("Rows read", whole),
        "used": ("Put on a pipe", whole),
        "by_id": ("By the pipe's id", whole),
        "left_out": ("Left out", str),
    }
    return Table.of(rows, columns)


def _map(tables: Tables, summary: Summary, units: Units) -> Figure | None:
    """Draw the segments, or else the pipes, by what their closure costs, under the best places for new valves."""
    lines = tables.get("segments", tables["pipes"])
    if not isinstance(lines, GeoDataFrame):
        return None
    style = (segment_styles(lines, summary) if "segments" in tables else closure_styles(summary))[0]
    layers = [Layer(Lines.of(shapes_in_metres(lines, lines.geometry)), style, symbol_numbers(style, lines))]
    if len(best := tables.get("new_valves", lines[:0])[:_VALVES_ON_MAP]):
        dots, style = Lines.of(shapes_in_metres(best, lines.geometry)), new_valve_style()
        dots.xy[1::2, 0] += _DOT * np.ptp(layers[0].lines.view_bounds(), axis=0).max()
        style = replace(style, symbols=[replace(style.symbols[0], label="best places for a new valve", size_mm=3)])
        layers.append(Layer(dots, style, np.zeros(len(best), dtype=int), best["rank"].astype("str").tolist()))
    return line_map(layers[0].style.title, layers, units)
