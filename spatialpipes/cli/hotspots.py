"""The hotspots command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from spatialpipes.cli import summaries
from spatialpipes.cli.flags import DEFAULT_OUT, PATH, Options, with_options
from spatialpipes.common import counted, recording_warnings, step
from spatialpipes.settings import Settings


@click.command()
@click.argument("file", type=PATH)
@click.option("--field", required=True, metavar="NAME", help="The numeric field to test.")
@click.option("--layer", metavar="NAME", help="The layer, where the file has several.")
@click.option(
    "--exposure", metavar="NAME", help="A field such as length. --field then counts events, and their rate is tested."
)
@click.option("--getis-ord", is_flag=True, help="Also compute Getis and Ord's Gi*, and open the map on it.")
@click.option("--compare-bands", metavar="DISTANCE,DISTANCE", help="Also list global Moran's I at each of these bands.")
@with_options("crs", "encoding", "band", "permutations", "hotspot_engine", "random", "out", "formats")
def hotspots(
    file: Path,
    field: str,
    layer: str | None,
    exposure: str | None,
    getis_ord: bool,
    compare_bands: str | None,
    options: Options,
) -> None:
    """Find the hotspots of any numeric field.

    Global and local Moran's I, on the lines, points or polygons of FILE.
    """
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
