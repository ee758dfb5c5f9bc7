"""Finds the shut-offs of a network, with no breaks needed."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import pandas as pd

from spatialpipes.common import recording_warnings
from spatialpipes.errors import InputError
from spatialpipes.hydraulics import read_model
from spatialpipes.isolation import isolate, read_pipework, shutoff_tables, wants_shutoffs
from spatialpipes.keywords import ShutoffsKeywords
from spatialpipes.results import (
    Shutoffs,
    check_shutoffs_destination,
    shutoff_pipes,
    shutoff_summary,
    summary_header,
    with_found_options,
)
from spatialpipes.settings import Settings, gather_settings, idle_in, refuse_idle

__all__ = ["shutoffs"]


def shutoffs(project: str | os.PathLike[str] | None = None, **options: Unpack[ShutoffsKeywords]) -> Shutoffs:
    """Find which valves to close for a break in each pipe, and who then loses water.

    The pipes are cut at the valves and joined into segments. A segment's ``cust_out`` are its own customers, and those
    whom closing it cuts off from every source. With ``hydraulic_model``, its ``lost_share`` is the share of the peak
    demand that can no longer be met. :func:`run` takes the same inputs, and adds the expected interruptions.

    Parameters
    ----------
    project : str or path-like, optional
        A TOML file of options. That of a run will do.
    **options
        ``pipes`` and ``valves``, with ``customers``, ``sources`` and ``critical`` where there are any, and the other
        options under "Shut-offs" in docs/options.md. ``hydraulic_model`` needs no other input. The results folder is
        written only if ``out`` is given.

    Returns
    -------
    Shutoffs

    Raises
    ------
    InputError
        If a file or an option cannot be used as given, or no valve lies on a pipe.
    OutputError
        If the results cannot be written to ``out``.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> found = sp.shutoffs(pipes=town.pipes, valves=town.valves, customers=town.customers, sources=town.sources)
    >>> found.pipes.columns[:5].tolist()
    ['pipe_id', 'length_m', 'segment', 'n_valves', 'cust_out']
    """
    refuse_idle(options, idle_in("shutoffs"), "on shut-offs. Give it to run, which forecasts the breaks too.")
    return shutoffs_with(gather_settings(project, options), None if project is None else Path(project))


def shutoffs_with(settings: Settings, project: Path | None) -> Shutoffs:
    """Do the job of :func:`shutoffs`, with settings that are already gathered from ``project``."""
    if not wants_shutoffs(settings):
        raise InputError("Shut-offs need the valves. Give --valves FILE, or a model as --hydraulic-model FILE.")
    check_shutoffs_destination(settings, project)
    with recording_warnings() as warnings:
        model = read_model(settings.hydraulic_model, settings.encoding) if settings.hydraulic_model else None
        pipework, street, understood = read_pipework(settings, model)
        isolation = isolate(pipework, model, settings)
        tables = shutoff_tables(isolation, street)
    lines = pipework.lines
    pipes, yielded, renamed = shutoff_pipes(tables)
    summary = summary_header("shutoffs") | {
        "pipes": len(pipes),
        "length_km": float(pipes["length_m"].sum() / 1000),
        "pipes_read": len(lines.ids),
        "understood": understood,
        "shutoffs": shutoff_summary(tables),
        "renamed_columns": renamed,
        "renamed_fields": yielded,
        "warnings": warnings,
    }
    result = Shutoffs(
        pipes=pipes,
        findings=pd.concat([lines.findings.table(), *isolation.findings], ignore_index=True),
        summary=summary,
        settings=with_found_options(replace(settings, pipes_layer=lines.table.layer), isolation),
        project_file=project,
        **tables.tables,
    )
    if settings.out is not None:
        result.write(settings.out)
    return result
