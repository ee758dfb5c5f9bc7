"""Reads and links the inputs, to show how they were understood before anything is fitted."""

import os
from pathlib import Path
from typing import Unpack

from spatialpipes.common import recording_warnings
from spatialpipes.isolation import isolate_mains
from spatialpipes.keywords import RunKeywords
from spatialpipes.models import suspect_covariates
from spatialpipes.network import build_network_and_mains
from spatialpipes.overlays import find_streets, with_overlays
from spatialpipes.results import (
    Check,
    check_check_destination,
    network_summary,
    pipe_table,
    summary_header,
    with_found_options,
)
from spatialpipes.settings import Settings, gather_settings

__all__ = ["Check", "check"]


def check(project: str | os.PathLike[str] | None = None, **options: Unpack[RunKeywords]) -> Check:
    """Read, link and overlay the inputs as :func:`run` would, and stop there.

    Parameters
    ----------
    project : str or path-like, optional
        A project file that gives the options.
    **options
        The options of :func:`run` (see docs/options.md), which win over the project file. Those for reading,
        overlays, streets and shut-offs take effect, and ``breaks`` may be left out. With ``out``, the check's folder
        is written.

    Returns
    -------
    Check
        The pipes as they were understood, and the findings. Print it to read every guess.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> checked = sp.check(pipes=town.pipes, breaks=town.breaks)
    >>> checked.summary["understood"]["columns"]["material"]
    'MATERIAL'
    """
    return check_with(gather_settings(project, options), None if project is None else Path(project))


def check_with(settings: Settings, project: Path | None) -> Check:
    """Do the work of :func:`check`, with settings that are already gathered."""
    if settings.out is not None:
        check_check_destination(settings.out, settings, project)
    with recording_warnings() as warnings:
        network, mains = build_network_and_mains(settings)
        network = with_overlays(network, settings)
        isolation = isolate_mains(mains, network, settings, solve=False)
        suspects = suspect_covariates(network, "A run leaves it out, unless given --suspects keep.")
        streets = find_streets(network, settings)
    pipes, renamed = pipe_table(network)
    summary = summary_header("check") | network_summary(network)
    summary |= {
        "street_names": dict(streets.shares),
        "renamed_columns": renamed,
        "suspect_covariates": suspects,
        "shutoffs": isolation and isolation.summary,
        "warnings": warnings,
    }
    # The whole table of materials is stored, as it is the guess most often in need of correction.
    inferred = {**network.provenance.resolved, "materials": summary["understood"].get("materials")}
    # The recording window is left open, so that it follows a corrected filter or a longer log.
    resolved = settings.updated(inferred | {"records_from": None, "as_of": None, "age_year": None})
    result = Check(
        pipes=pipes,
        summary=summary,
        network=network,
        settings=with_found_options(resolved, isolation),
        project_file=project,
        asset_findings=() if isolation is None else isolation.findings,
    )
    if settings.out is not None:
        result.write(settings.out)
    return result
