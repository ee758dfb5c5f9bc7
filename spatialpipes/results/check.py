"""Holds the outcome of a check, and writes its folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.common import card, preformatted, step, write_json
from spatialpipes.formats import CHECK, check_destination, replacing, write_csv
from spatialpipes.network import Network
from spatialpipes.results.check_printout import check_text
from spatialpipes.results.stored_project import PROJECT_FILE, protected_inputs, store_project
from spatialpipes.results.tables import without_geometry
from spatialpipes.settings import ReadingOptions, Settings, is_as_written

_GUESSES = ("length_unit", "diameter_unit", "records_from", "as_of")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Check:
    """The inputs as :func:`check` understood them. Print it to read every guess.

    Attributes
    ----------
    pipes : pandas.DataFrame
        The pipes in service: the fields up to ``n_breaks``, then the overlays' columns and the user's own.
    summary : dict
        The content of ``summary.json``.
    network : Network
        The pipes and breaks as they were read, with the overlays' columns as covariates.
    settings : Settings
        The options, with the columns, layers and materials that were inferred.
    project_file : pathlib.Path or None
        The project file that the options came from. Writing never replaces one that the user wrote or edited.
    asset_findings : sequence of pandas.DataFrame
        The part of ``findings`` for each input of valves, customers or sources.
    findings : pandas.DataFrame
        The input rows that were left out, repaired or guessed.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> checked = sp.check(pipes=town.pipes, breaks=town.breaks)
    >>> checked.findings.columns.tolist()
    ['file', 'row', 'id', 'reason', 'action']
    """

    pipes: pd.DataFrame
    summary: dict[str, Any]
    network: Network
    settings: Settings
    project_file: Path | None = None
    asset_findings: Sequence[pd.DataFrame] = ()

    def __repr__(self) -> str:
        return check_text(self.summary)

    def _repr_html_(self) -> str:
        return preformatted(repr(self)) + card("Findings", {}, {"Rows": self.findings})

    @property
    def findings(self) -> pd.DataFrame:
        """The input rows that were left out, repaired or guessed."""
        return pd.concat([self.network.findings, *self.asset_findings], ignore_index=True)

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Write the pipes, the findings, the summary, and a project file to correct and run.

        If writing fails, earlier results in the folder stay as they were.

        Parameters
        ----------
        out : str or path-like
            The folder, which is created if need be.

        Returns
        -------
        pathlib.Path
            The folder.

        Raises
        ------
        OutputError
            If the folder cannot be written, or writing would replace an input, a file of the user's or another
            job's results.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> checked = sp.check(pipes=town.pipes, breaks=town.breaks)
        >>> (checked.write("check") / "project.toml").is_file()
        True
        """
        folder = Path(out)
        with step("Writing"), replacing(folder, CHECK, protected_inputs(self.settings, self.project_file)) as staging:
            write_csv(without_geometry(self.pipes), staging / "pipes.csv")
            write_csv(self.findings, staging / "findings.csv")
            if not _is_corrected(folder, self.project_file):
                store_project(self.settings, staging, folder, guesses=_guesses(self.summary, self.settings))
            write_json(self.summary, staging / "summary.json")
        return folder


def check_check_destination(folder: Path, settings: Settings, project: Path | None) -> None:
    """Refuse, before any work is done, a folder that the check could not safely write."""
    names = ["pipes.csv", "findings.csv", "summary.json", *([] if _is_corrected(folder, project) else [PROJECT_FILE])]
    check_destination(folder, CHECK, names, protected_inputs(settings, project))


def _guesses(summary: dict[str, Any], options: ReadingOptions) -> dict[str, str | None]:
    """Return the inferred values that the project file shows only as comments.

    Stating a unit would switch off the search for rows that are in another unit.
    """
    inferred = summary["understood"] | (summary if summary["breaks_read"] else {})
    return {key: inferred.get(key) for key in _GUESSES if getattr(options, key) is None}


def _is_corrected(folder: Path, project: Path | None) -> bool:
    """Return whether the user is checking the folder's own project file after editing it. It then stays as it is."""
    stored = folder / PROJECT_FILE
    return project is not None and stored.is_file() and stored.samefile(project) and not is_as_written(stored)
