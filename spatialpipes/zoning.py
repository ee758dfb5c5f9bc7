"""The job that finds the hot zones of a bare log of break points."""

from collections.abc import Mapping
from typing import Any, Unpack

import shapely

from spatialpipes.common import recording_warnings, step
from spatialpipes.errors import InputError
from spatialpipes.keywords import HotZonesKeywords
from spatialpipes.overlays import read_street_lines
from spatialpipes.results import HotZones, check_zones_destination, log_summary, zoned_breaks
from spatialpipes.settings import OPTIONS, Settings, idle_in, option_named, refuse_idle
from spatialpipes.units import distance_m
from spatialpipes.zones import find_log_zones, in_crs, read_point_log

__all__ = ["hot_zones"]

_LOG_ROLES = ("x", "y", "break_date", "break_street")
_PIPE_ROLES = ("pipe_id", "installed", "retired")
_NEEDS = {"pipes": ("pipes_layer", "pipes_where", "snap_distance"), "streets": ("streets_layer", "streets_field")}


def hot_zones(breaks: Any, pipes: Any = None, **options: Unpack[HotZonesKeywords]) -> HotZones:
    """Find the neighbourhoods in which a log of break points clusters.

    With ``pipes``, a zone has at least twice the network's breaks for its length of main, by the same test as the
    zones of :func:`run`. Without them, it has at least twice the breaks for its area, which also follows where the
    mains are dense. docs/hotspots.md gives the method.

    Parameters
    ----------
    breaks : path, GeoDataFrame or DataFrame
        A point layer, or a table with x and y columns. Dates are optional, and give yearly rates.
    pipes : path or GeoDataFrame, optional
        The mains, as lines. Breaks that are further than ``snap_distance`` from any are left out.
    **options
        ``band``, which sets the scale; ``breaks_layer``, ``breaks_where``, ``columns``, ``crs``, ``encoding``,
        ``date_order``, ``records_from`` and ``as_of``; ``pipes_layer``, ``pipes_where`` and ``snap_distance``;
        ``streets``, ``streets_layer`` and ``streets_field``; ``out``, ``formats`` and ``units``. See docs/options.md.
        ``seed`` and ``threads`` are accepted, though nothing here is random. Any other option is refused.

    Returns
    -------
    HotZones

    Raises
    ------
    InputError
        If an input cannot be read, the breaks have no locations, or the pipes have no lines.
    OutputError
        If the results cannot be written to ``out``.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(1200, seed=3)
    >>> found = sp.hot_zones(town.breaks, town.pipes, breaks_where={"TYPE": "MAIN"})
    >>> bool((found.zones["times_town"] > 2).all())
    True
    >>> (found.write("zones") / "report.html").exists()
    True
    """
    refuse_idle(options, idle_in("hot_zones"), "on the hot zones of a log of breaks.")
    return hot_zones_with({**options, "breaks": breaks, "pipes": pipes})


def hot_zones_with(options: Mapping[str, Any]) -> HotZones:
    """Do the job of :func:`hot_zones`, with the inputs among the options."""
    settings = Settings().updated(options)
    _check_options(settings, {option_named(key) for key, value in options.items() if value is not None})
    if settings.out is not None:
        check_zones_destination(settings.out, settings)
    with recording_warnings() as warnings:
        with step("Reading"):
            log = read_point_log(settings)
            street_lines = None if settings.streets is None else read_street_lines(settings, log.ground)
        with step("Outlining zones"):
            found = find_log_zones(log, distance_m(settings.band), street_lines)
    points = in_crs(shapely.points(log.xy), log.ground, log.crs)
    breaks, renamed = zoned_breaks(found.zone_of_break, log.table.as_shown(), points)
    result = HotZones(
        zones=found.zones,
        breaks=breaks,
        findings=log.findings,
        summary=log_summary(log) | {"hot_zones": found.summary, "renamed_columns": renamed, "warnings": warnings},
        settings=settings,
        mains=None if log.lines_m is None else in_crs(log.lines_m, log.ground, log.crs).dropna(),
    )
    if settings.out is not None:
        result.write(settings.out)
    return result


def _check_options(settings: Settings, given: set[str]) -> None:
    """Refuse the options that would have no effect. If ignored, they would seem to have been applied."""
    if settings.breaks is None:
        raise InputError("No log of breaks was given. Give a point layer, or a table with x and y columns.")
    for source, dependants in _NEEDS.items():
        if source not in given and (idle := sorted(given.intersection(dependants))):
            raise InputError(f"{OPTIONS[idle[0]].flag} has no effect without --{source}. Give that, or leave it out.")
    roles = _LOG_ROLES + (_PIPE_ROLES if "pipes" in given else ())
    if idle := sorted(settings.columns.keys() - roles):
        raise InputError(f"--column {idle[0]} has no effect on these hot zones. The roles are {', '.join(roles)}.")
