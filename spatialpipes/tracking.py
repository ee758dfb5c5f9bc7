"""The track job: a stored forecast, and its plan, against the breaks logged since."""

import os
from dataclasses import replace
from datetime import date
from typing import Any, Unpack

import pandas as pd

from spatialpipes.common import listing, recording_warnings, step, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import Findings, Table
from spatialpipes.keywords import TrackKeywords
from spatialpipes.models import columns_seen
from spatialpipes.network import (
    LaterBreaks,
    Network,
    Succession,
    follow_pipes,
    read_later_breaks,
    read_later_tables,
    read_todays_mains,
    stored_network,
    unchanged,
)
from spatialpipes.results import (
    Result,
    StoredRun,
    Tracking,
    check_tracking_destination,
    read_stored_run,
    tracking_summary,
)
from spatialpipes.settings import KEYWORDS, Settings, idle_in, refuse_idle
from spatialpipes.validation import (
    StoredForecast,
    compare_given,
    horizon_end,
    pipe_outcomes,
    project_outcomes,
    stretch_outcomes,
    trial_since,
)
from spatialpipes.wording import span

__all__ = ["Tracking", "track"]

# These say where and when the run read and wrote, so they do not carry over.
_NOT_INHERITED = ("pipes", "breaks", "as_of", "age_year", "out")
_SEASON_SHARE = 0.04  # of the time scored, by which it may differ from whole years without a warning


def track(results: Result | str | os.PathLike[str], **options: Unpack[TrackKeywords]) -> Tracking:
    """Score a stored forecast, and its plan, on the breaks logged since.

    Nothing is fitted again. Only the time that has passed is scored, at most the horizon, and a pipe's forecast is::

        its expected breaks × the years for which it was followed ÷ the horizon

    The scores are those of :func:`backtest`, beside the same two baselines. docs/tracking.md has the rules for pipes
    that were renewed or renumbered.

    Parameters
    ----------
    results : Result, str or path-like
        The result of :func:`run`, or its folder. A plan in that folder is tracked too.
    **options
        ``breaks`` is required: a log of the breaks since, or of all breaks. ``pipes`` is today's inventory, and
        ``as_of`` the last day to score. The other options of reading default to the run's own. Nothing is written
        unless ``out`` is given.

    Returns
    -------
    Tracking

    Raises
    ------
    InputError
        If the results or an input cannot be read, or no break since the forecast is on one of its pipes.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, as_of=2019, model="poisson", permutations=99)
    >>> sp.track(result, breaks=town.breaks).scores["model"].tolist()
    ['poisson', 'age', 'past']
    """
    refuse_idle(options, idle_in("track"), "on tracking, which takes the run's forecast as it is. Leave it out.")
    given = Settings().updated(options)
    if given.breaks is None:
        raise InputError("Tracking needs the breaks since the forecast. Give their log with --breaks FILE.")
    if given.out is not None:
        check_tracking_destination(given.out, given.input_paths())
    with recording_warnings() as warnings:
        with step("Reading"):
            run = read_stored_run(results)
            if given.as_of is not None and given.as_of <= date.fromisoformat(run.summary["as_of"]):
                raise InputError(f"The forecast begins after {run.summary['as_of']}. Give a later --as-of, or none.")
            stored = stored_network(run.pipes, run.summary)
            log, inventory, fitting = read_later_tables(given, run.settings)
            settings = _settings(run, options, fitting)
        with step("Linking breaks"):
            succession, pipe_findings = _follow(stored, inventory, log, settings)
            later = read_later_breaks(
                log,
                stored,
                succession.candidates,
                settings,
                horizon_ends=horizon_end(stored.records_to, run.summary["horizon_years"]),
                summary=run.summary,
                left_out_ids=run.left_out_ids,
            )
        with step("Scoring"):
            result = _scored(run, stored, succession, later, [*pipe_findings, later.findings], settings)
            _warn_of_the_time(result.summary)
            _warn_of_the_run(run, later, settings)
    result = replace(result, summary=result.summary | {"warnings": warnings})
    if settings.out is not None:
        result.write(settings.out)
    return result


def _settings(run: StoredRun, options: Any, fitting: dict[str, Any]) -> Settings:
    """Return the run's options of reading, under those that are given and those that were fitted to the new files."""
    inherited = {name: getattr(run.settings, name) for name in KEYWORDS["track"] if name not in _NOT_INHERITED}
    understood = run.summary["understood"]
    if fitting["columns"].get("break_date") == understood["columns"].get("break_date"):
        # A short log may have no date that shows whether the day comes first.
        inherited["date_order"] = run.settings.date_order or understood.get("break_date_order")
    return replace(Settings(class_limits=run.settings.class_limits, **inherited).updated(options), **fitting)


def _follow(
    stored: Network, inventory: Table | None, log: Table, settings: Settings
) -> tuple[Succession, list[Findings]]:
    if inventory is None:
        return unchanged(stored), []
    mains, selected = read_todays_mains(inventory, log, settings)
    return follow_pipes(stored, mains, selected), [mains.findings]


def _scored(
    run: StoredRun,
    stored: Network,
    succession: Succession,
    later: LaterBreaks,
    findings: list[Findings],
    settings: Settings,
) -> Tracking:
    trial = trial_since(stored, succession.pipes["retired"], later.breaks, later.last_day, run.summary["horizon_years"])
    trial = replace(trial, stretch=run.stretch.to_numpy())
    of_run = StoredForecast(run.pipes.frame, run.summary)
    forecast = of_run.for_trial(trial)
    comparison = compare_given(run.summary["model"], forecast, trial, settings.rate_limits, settings.seed)
    pipes, projects = pipe_outcomes(forecast, trial, succession.pipes, run.pipes.frame), None
    if run.projects is not None and run.project_pipes is not None:
        projects = project_outcomes(pipes, run.projects, run.project_pipes, later.log_ends)
    return Tracking(
        scores=comparison.scores,
        calibration=comparison.calibration,
        curves=comparison.curves,
        classes=comparison.classes,
        timeline=of_run.timeline(trial, later.breaks["date"]),
        pipes=pipes,
        stretches=stretch_outcomes(pipes, run.stretches),
        projects=projects,
        findings=pd.concat([each.table() for each in findings], ignore_index=True),
        summary=tracking_summary(run.summary, comparison.scores, pipes, projects, later, settings),
        settings=settings,
    )


def _warn_of_the_time(summary: dict[str, Any]) -> None:
    years = summary["years"]
    if summary["log_ends"] > summary["as_of"]:
        warn(
            f"The forecast's {span(summary['horizon_years'])} ended on {summary['as_of']}, and the log goes on to "
            f"{summary['log_ends']}. The later breaks are not scored. It is time for a new run."
        )
    if abs(years - round(years)) > _SEASON_SHARE * max(years, 2.5) or round(years) == 0:
        warn(
            f"The time scored is {years:.2f} years, and the forecast is spread evenly over the year. Breaks follow the "
            "seasons, so part of a year can make the total look too high or too low; the ranking suffers less. "
            + ("To score whole years, give --as-of." if years > 1 else "Judge the total after a whole year.")
        )


def _warn_of_the_run(run: StoredRun, later: LaterBreaks, settings: Settings) -> None:
    """Warn of what in the run makes its scores look better or worse than they are."""
    if (fitted_to := str(run.fitted_on.get("as_of", ""))) > run.summary["as_of"]:
        warn(
            f"The run's saved model was fitted on records up to {fitted_to}. If those were this network's, it has "
            "seen breaks that it is scored on here."
        )
    if suspects := columns_seen(run.fitted_on, run.summary.get("suspect_covariates", ())):
        warn(
            f"The forecast uses {listing(suspects)}, which seems to be made from the breaks. If it was exported after "
            f"{run.summary['as_of']}, the forecast knew of later breaks, and these scores are too good."
        )
    located = int((later.breaks["linked_by"] == "location").sum())
    lacks_pipes = run.settings.pipes_where or "laid after the as-of date" in run.summary["pipes_left_out"]
    if settings.pipes is None and lacks_pipes and located:
        warn(
            f"{located:,} of the breaks were linked by location, and the pipes that the run left out, by a filter or "
            "as laid later, are not stored. Their breaks may have gone to a neighbour. To prevent that, give --pipes."
        )
