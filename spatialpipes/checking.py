"""Reading and linking alone, to see how the inputs were understood before anything is fitted."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from spatialpipes.common import card, preformatted, recording_warnings
from spatialpipes.keywords import RunKeywords
from spatialpipes.network import Network, build_network
from spatialpipes.overlays import with_overlays
from spatialpipes.results import (
    check_check_destination,
    check_text,
    network_summary,
    pipe_table,
    summary_header,
    write_check,
)
from spatialpipes.settings import Settings, gather_settings

__all__ = ["Check", "check"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Check:
    """What :func:`check` found. Print it to read how the inputs were understood.

    Attributes:
        pipes: The pipes in service as understood, up to ``n_breaks``, then the overlays' and the user's columns.
        summary: The content of ``summary.json``.
        settings: The options, with the columns, layers and materials that were found.
    """

    pipes: pd.DataFrame
    summary: dict[str, Any]
    network: Network
    settings: Settings
    project_file: Path | None = None

    def __repr__(self) -> str:
        return check_text(self.summary)

    def _repr_html_(self) -> str:
        return preformatted(repr(self)) + card("Findings", {}, {"Rows": self.findings})

    @property
    def findings(self) -> pd.DataFrame:
        """The input rows that were left out, repaired or guessed."""
        return self.network.findings

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Write the pipes, the findings, the summary and a project file to correct and run."""
        write_check(Path(out), self.pipes, self.findings, self.summary, self.settings, self.project_file)
        return Path(out)


def check(project: str | os.PathLike[str] | None = None, **options: Unpack[RunKeywords]) -> Check:
    """Read, link and overlay the inputs as :func:`run` would, and stop there. The breaks may be left out.

    >>> print(check(pipes="mains.gpkg", breaks="breaks.xlsx"))
    """
    return check_with(gather_settings(project, options), None if project is None else Path(project))


def check_with(settings: Settings, project: Path | None) -> Check:
    if settings.out is not None:
        check_check_destination(settings.out, settings, project)
    with recording_warnings() as warnings:
        network = with_overlays(build_network(settings), settings)
    pipes, renamed = pipe_table(network)
    summary = summary_header("check") | network_summary(network)
    summary |= {"renamed_columns": renamed, "warnings": warnings}
    # The whole table of materials is written out, as it is the guess most often in need of correction.
    found = {**network.provenance.resolved, "materials": summary["understood"].get("materials")}
    # The window is left open, so that it follows a corrected filter or a longer log.
    resolved = settings.updated(found | {"records_from": None, "as_of": None})
    result = Check(pipes=pipes, summary=summary, network=network, settings=resolved, project_file=project)
    if settings.out is not None:
        result.write(settings.out)
    return result
