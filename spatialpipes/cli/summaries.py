"""The few lines that a command prints when it is done."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spatialpipes.cli import shutoff_lines, weather_lines
from spatialpipes.common import REPORT, counted, printable
from spatialpipes.wording import BASELINE_NAMES, DECISIVE_WEIGHT, amount, percent

Summary = Mapping[str, Any]
_STRETCHES_SHOWN = 3


def run_lines(summary: Summary, folder: Path) -> list[str]:
    shares = summary["length_share_by_grade_100m"]
    has_map = (folder / "project.qgz").exists()
    return [
        *network_lines(summary),
        f"Forecast   about {summary['expected_breaks']:,.0f} breaks within {summary['horizon_years']:g} years "
        f"(90% interval {summary['expected_breaks_low']:,} to {summary['expected_breaks_high']:,}; "
        f"{summary['model']} model)",
        *_stretch_lines(summary["stretches"]),
        *_rehabilitation_lines(summary["rehabilitation"]),
        f"Backtest   {summary['backtest']['sentence']}",
        *weather_lines.run_lines(summary["weather"]),
        "Condition  "
        + ", ".join(f"{share:.1%} grade {grade}" for grade, share in shares.items())
        + " by length (5 is worst)",
        *shutoff_lines.run_lines(summary["shutoffs"]),
        _risk_line(summary["risk"]),
        *_zone_lines(summary),
        *hotspot_lines(summary, "pipe"),
        *(
            f"Fields     the pipes' {old} is written as {new}, beside your own column"
            for old, new in summary["renamed_fields"].items()
        ),
        f"Results    {folder / ('project.qgz' if has_map else 'stretches.csv')}"
        + (" (open it in QGIS)" if has_map else ""),
        report_line(folder),
    ]


def _stretch_lines(stretches: Summary) -> list[str]:
    lines = [f"Streets    the worst of {counted(stretches['count'], 'stretch')}, with their breaks per 100 km a year:"]
    for each in stretches["worst"][:_STRETCHES_SHOWN]:
        name = printable(each["location"] or f"stretch {each['stretch']}")
        lines += [
            f"{each['rank']:>9}  {name}, {each['length_m']:,.0f} m: {amount(each['rate'])}",
            f"{'':13}{printable(each['why'])}",
        ]
    if stretches["tied_for_worst"] > _STRETCHES_SHOWN:
        lines.append(
            f"{'':11}The worst {stretches['tied_for_worst']:,} have the same rate, so their order means nothing."
        )
    if not stretches["connected_by"]:
        lines.append(f"{'':11}No lines, nodes or streets connect the pipes, so each is a stretch of its own.")
    shares = ", ".join(f"{share:.1%} class {each}" for each, share in stretches["length_share_by_class"].items())
    return [*(lines if stretches["worst"] else []), f"Rates      {shares} by length (5 is highest)"]


def _rehabilitation_lines(work: Summary | None) -> list[str]:
    if work is None:
        return []
    assumed = {"length_km": work["length_km"], "effect": work["assumed_effect"], "weight_of_records": 0}
    group = next(iter(work["groups"]), assumed)
    line = f"Lined      {group['length_km']:,.1f} km of mains rehabilitated {group.get('when', 'so far')}"
    if group["effect"] is None:
        return [f"{line} are forecast from their record since"]
    basis = "by their record since" if group["weight_of_records"] >= DECISIVE_WEIGHT else "mostly by assumption"
    return [f"{line} get {percent(group['effect'])} of the rate of like pipes, {basis}"]


def _risk_line(risk: Summary) -> str:
    if not risk["fields"]:
        return "Risk       nothing tells the consequences apart, so the risk is only the rate"
    unknown = f"; unknown for {percent(risk['unknown_share'])} of the length" if risk["unknown_share"] else ""
    return f"Risk       rate x consequence from {risk['consequence_from']}: {', '.join(risk['fields'])}{unknown}"


def _zone_lines(summary: Summary) -> list[str]:
    if not (zones := summary["zones"]):
        return []
    first = zones["worst"][0]
    place = f", around {printable(first['name'])}," if first["name"] else ""
    times = (
        f"; the first{place} has had {first['times_town']:.1f} times the network's rate" if first["times_town"] else ""
    )
    return [
        f"Zones      {counted(zones['count'], 'hot zone')} on {percent(zones['length_share'])} of the length{times}"
    ]


def backtest_lines(summary: Summary, folder: Path) -> list[str]:
    width = max(9, *map(len, summary["means"]))

    def row(name: str, means: Mapping[str, float | None]) -> str:
        cells = (("caught_5", ".1f"), ("caught_10", ".1f"), ("area", ".3f"), ("ratio", ".2f"))
        return f"  {name:<{width}}" + "".join(
            f"{'-' if means[k] is None else format(means[k], f):>11}" for k, f in cells
        )

    return [
        *network_lines(summary),
        f"Backtest   {'mean of ' * (len(summary['cutoffs']) > 1)}{', '.join(summary['cutoffs'])}",
        f"  {'model':<{width}}{'caught_5':>11}{'caught_10':>11}{'area':>11}{'ratio':>11}",
        *(row(name, means) for name, means in summary["means"].items()),
        "  caught_5: % of the later breaks on the worst 5% of length; area: 0.5 is chance; ratio: predicted / observed",
        *_noise_lines(summary["against"]),
        *weather_lines.backtest_lines(summary["weather"]),
        f"Results    {folder / 'backtest.csv'}",
        report_line(folder),
    ]


def _noise_lines(against: Mapping[str, Mapping[str, str]]) -> list[str]:
    """Name the models whose caught_5 cannot be told from a baseline's."""
    ties = {rule: [model for model, outcomes in against.items() if outcomes[rule] == "tie"] for rule in BASELINE_NAMES}
    return [
        f"  caught_5 is within the noise of {rule} for: {', '.join(models)}" for rule, models in ties.items() if models
    ]


def report_line(folder: Path, name: str = REPORT) -> str:
    return f"Report     {folder / name} (open it in a browser)"


def pipes_line(summary: Summary) -> str:
    return f"Pipes      {summary['pipes']:,} in service, {summary['length_km']:,.1f} km"


def network_lines(summary: Summary) -> list[str]:
    return [
        pipes_line(summary),
        f"Breaks     {summary['breaks_used']:,} used of {summary['breaks_read']:,} read, "
        f"{summary['records_from']} to {summary['as_of']}",
        *(f"           {count:,} left out: {reason}" for reason, count in summary["breaks_left_out"].items()),
    ]


def hotspot_lines(summary: Summary, noun: str) -> list[str]:
    """Return the line on hotspots, or no line if there was no test. ``noun`` is the word for one feature."""
    moran = summary["moran"]
    if moran["I"] is None:
        return []
    per = f" per {moran['exposure']}" if "exposure" in moran else ""
    return [
        f"Hotspots   {counted(moran['clusters'].get('HH', 0), noun)} in hotspots of {moran['field']}{per}; "
        f"Moran's I {moran['I']:.3f} (z {moran['z']:.1f}, p {moran['p']:.3g})"
    ]
