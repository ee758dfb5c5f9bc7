"""The hotspots command."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from spatialpipes.cli import summaries
from spatialpipes.cli.flags import DEFAULT_OUT, PATH, Options, with_options
from spatialpipes.common import counted, printable, recording_warnings, step
from spatialpipes.errors import InputError
from spatialpipes.settings import OPTIONS, Settings, options_of
from spatialpipes.wording import percent

if TYPE_CHECKING:
    from spatialpipes.results import HotZones


_OF_A_FIELD = ("permutations", "hotspot_engine")
_OF_A_LOG = (
    "pipes", "pipes_layer", "columns", "pipes_where", "breaks_where", "date_order", "snap_distance", "records_from",
    "as_of", "streets", "units",
)  # fmt: skip
_ZONES_NAMED = 5


@click.command()
@click.argument("file", type=PATH)
@click.option("--field", metavar="NAME", help="The numeric field to test. Without it, FILE is a log of break points.")
@click.option("--layer", metavar="NAME", help="The layer, where the file has several.")
@click.option(
    "--exposure", metavar="NAME", help="A field such as length. --field then counts events, and their rate is tested."
)
@click.option("--getis-ord", is_flag=True, help="Also compute Getis and Ord's Gi*, and open the map on it.")
@click.option("--compare-bands", metavar="DISTANCE,DISTANCE", help="Also list global Moran's I at each of these bands.")
@with_options("crs", "encoding", "band", "random", "out", "formats", *_OF_A_FIELD, *_OF_A_LOG)
def hotspots(
    file: Path,
    field: str | None,
    layer: str | None,
    exposure: str | None,
    getis_ord: bool,
    compare_bands: str | None,
    options: Options,
) -> None:
    """Find where breaks, or any numeric field, cluster.

    Without --field, FILE is a log of break points, and its hot zones are found: for the length of main with --pipes,
    and otherwise for the area. With --field: global and local Moran's I, on the lines, points or polygons of FILE.
    """
    idle = [
        OPTIONS[name].flag for name in options_of(*(_OF_A_FIELD if field is None else _OF_A_LOG)) if name in options
    ]
    if field is not None:
        if idle:
            raise InputError(f"{idle[0]} is for a log of break points, and has no effect with --field. Leave one out.")
        _test_field(file, field, layer, exposure, getis_ord, compare_bands, options)
        return
    flags = {"--exposure": exposure, "--getis-ord": getis_ord, "--compare-bands": compare_bands}
    if idle := idle + [flag for flag, value in flags.items() if value]:
        raise InputError(f"{idle[0]} has no effect without --field. Name the field to test, or leave it out.")

    from spatialpipes.zoning import hot_zones_with

    found = hot_zones_with({"out": DEFAULT_OUT, **options, "breaks": file, "breaks_layer": layer})
    assert found.settings.out is not None
    click.echo("\n".join(_zone_lines(found, found.settings.out)))


def _zone_lines(found: "HotZones", folder: Path) -> list[str]:
    summary, zones = found.summary, found.summary["hot_zones"]
    period = f"{summary['records_from']} to {summary['as_of']}" if summary["as_of"] else "with no dates"
    by_length = zones["against"] == "length"
    whole, mean = ("length of main", "network's rate") if by_length else ("area", "mean density")
    verdict = f"none: no neighbourhood has clearly more breaks for its {whole}"
    if zones["zones"]:
        verdict = f"{zones['zones']:,}, with {percent(zones['break_share'])} of the breaks"
        verdict += f" on {percent(zones['share'])} of the {whole}"
    lines = [
        f"Breaks     {summary['breaks_used']:,} used of {summary['breaks_read']:,} read, {period}",
        *(f"           {count:,} left out: {reason}" for reason, count in summary["breaks_left_out"].items()),
        *([f"Mains      {zones['length_km']:,.1f} km"] if by_length else []),
        f"Hot zones  {verdict}",
    ]
    for zone in found.zones[:_ZONES_NAMED].to_dict("records"):
        name = f" {printable(zone['name'])}:" if isinstance(zone["name"], str) else ""
        lines.append(
            f"{zone['zone']:>12}.{name} {counted(zone['n_breaks'], 'break')}, {zone['times_town']:.1f} times the {mean}"
        )
    if not by_length:
        lines.append("Caution    This also follows where mains are dense. For the length of main, give --pipes FILE.")
    elif zones["doubtful"]:
        lines.append(
            f"Caution    {percent(zones['far_share'])} of the breaks are near no main. Are some mains missing?"
        )
    return [*lines, f"Results    {folder / 'project.qgz'} (open it in QGIS)", summaries.report_line(folder)]


def _test_field(
    file: Path,
    field: str,
    layer: str | None,
    exposure: str | None,
    getis_ord: bool,
    compare_bands: str | None,
    options: Options,
) -> None:
    from spatialpipes.hotspots import band_table, getis_ord_of_sample, moran_of_sample, read_features, sample_of_table
    from spatialpipes.results import HotspotStatistics, check_hotspot_destination, write_hotspots

    settings = Settings().updated(options)
    folder = settings.out or DEFAULT_OUT
    check_hotspot_destination(folder, file)
    with recording_warnings() as warnings:
        with step("Reading"):
            features = read_features(file, layer, settings)
        sample = sample_of_table(features, field, exposure)
        result = HotspotStatistics(
            bands=None if compare_bands is None else band_table(sample, compare_bands.split(","), settings),
            moran=moran_of_sample(sample, settings),
            getis_ord=getis_ord_of_sample(sample, settings) if getis_ord else None,
        )
        summary = write_hotspots(folder, file, features, result, settings, warnings)
    lines = [*summaries.hotspot_lines(summary, "feature"), *_getis_ord_and_band_lines(summary)]
    click.echo("\n".join([*lines, f"Results    {folder / 'project.qgz'}"]))


def _getis_ord_and_band_lines(summary: Mapping[str, Any]) -> list[str]:
    lines = []
    if (classes := summary.get("getis_ord")) is not None:
        lines.append(f"Gi*        {counted(classes.get('hot', 0), 'feature')} hot, {classes.get('cold', 0):,} cold")
    for number, band in enumerate(summary.get("bands", [])):
        test = "no test" if band["I"] is None else f"I {band['I']:.3f}, z {band['z']:.1f}"
        neighbours = f"{band['neighbours']:,.1f} neighbours each, {band['isolated']:.0%} isolated"
        lines.append(f"{'' if number else 'Bands':11}{band['band_m']:.5g} m: {test}; {neighbours}")
    return lines
