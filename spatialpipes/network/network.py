"""The one description of a network that all models read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoSeries

from spatialpipes.common import card
from spatialpipes.errors import InputError
from spatialpipes.network.imputing import yield_to_breaks
from spatialpipes.numerics import Array, Floats, Ints, Mask
from spatialpipes.settings import calendar_day
from spatialpipes.units import ONE_DAY, decimal_years


@dataclass(frozen=True)
class Provenance:
    """Where a network came from. Outputs read this; models never do."""

    findings: pd.DataFrame
    pipe_columns: pd.DataFrame  # the user's own, on the index of Network.pipes
    break_columns: pd.DataFrame
    break_geometry: GeoSeries | None
    counts: Mapping[str, Any]
    understood: Mapping[str, Any]
    resolved: Mapping[str, Any]  # options that were found instead of given


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Pipes, their breaks and the recording window. Made by :func:`read_network`.

    Attributes:
        pipes: One row for each pipe, retired ones too, indexed by position in the input: ``pipe_id``,
            ``length_m``, ``diam_mm``, ``material``, ``inst_year``, ``imputed``, ``conseq``, ``in_service``,
            and ``installed`` and ``retired`` in decimal years.
        breaks: The breaks that count, oldest first: ``pipe`` (an index of ``pipes``), ``date`` and ``linked_by``.
        covariates: Further columns for the models, on the index of ``pipes``.
        geometry: The pipes' lines as given, or None.
        records_from, records_to: The first and last day of the records.
    """

    pipes: pd.DataFrame
    breaks: pd.DataFrame
    covariates: pd.DataFrame
    geometry: GeoSeries | None
    records_from: date
    records_to: date
    lines_m: Array | None = field(default=None)  # the geometry in metres
    imputed_years: pd.Series | None = field(default=None)  # filled-in years, before they yield to any break
    # Each pipe's breaks within the records, where the inventory counts them and there is no log of dates.
    undated_counts: pd.Series | None = field(default=None)
    # date, x and y on the ground of located breaks that no pipe of the inventory accounts for.
    orphan_breaks: pd.DataFrame | None = field(default=None)
    origin: Provenance | None = field(default=None)
    excludes_first_years: bool = field(default=False)

    def __repr__(self) -> str:
        return (
            f"<Network: {len(self.pipes):,} pipes, {self.break_counts().sum():,} breaks "
            f"from {self.records_from} to {self.records_to}>"
        )

    def _repr_html_(self) -> str:
        facts = {"Breaks": f"{self.break_counts().sum():,} from {self.records_from} to {self.records_to}"}
        return card(f"Network of {len(self.pipes):,} pipes", facts, {"Pipes": self.pipes})

    @property
    def findings(self) -> pd.DataFrame:
        """The input rows that were left out, repaired or guessed."""
        return self.provenance.findings

    def as_of(self, day: date | str) -> "Network":
        """The network as known at the end of ``day``: no later break, pipe or retirement."""
        day = calendar_day(year_means_its_end=True)(day)
        if not self.records_from <= day <= self.records_to:
            raise InputError(f"{day} is outside the records, {self.records_from} to {self.records_to}.")
        if self.undated_counts is not None and day != self.records_to:
            raise InputError("Counts of breaks cannot be cut at an earlier date. Give a log with dates, as --breaks.")
        end = float(decimal_years(day)) + ONE_DAY / 2
        orphans = self.orphan_breaks
        orphans = None if orphans is None else orphans[orphans["date"] <= pd.Timestamp(day)]
        breaks = self.breaks[self.breaks["date"] <= pd.Timestamp(day)]
        pipes = yield_to_breaks(self.pipes, self.imputed_years, breaks)
        retired = pipes["retired"].where(pipes["retired"] < end + ONE_DAY)
        pipes = pipes.assign(retired=retired, in_service=retired.isna())
        laid = ~(pipes["installed"] > end) | pipes.index.isin(breaks["pipe"])
        return replace(self, pipes=pipes, breaks=breaks, records_to=day, orphan_breaks=orphans).subset(laid.to_numpy())

    def with_covariates(self, columns: pd.DataFrame) -> "Network":
        """A copy with further covariates, given on the index of ``pipes``."""
        if not self.pipes.index.isin(columns.index).all():
            raise InputError("The covariates need a row for every pipe, on the index of network.pipes.")
        if clash := self.covariates.columns.intersection(columns.columns).tolist():
            raise InputError(f"There already is a covariate named {clash[0]!r}. Give the overlay another name.")
        return replace(self, covariates=self.covariates.join(columns))

    def break_counts(self) -> pd.Series:
        """The number of breaks of each pipe within the records."""
        if self.undated_counts is not None:
            return self.undated_counts[self.pipes.index].rename("n_breaks")
        counts = np.bincount(self.break_positions, minlength=len(self.pipes))
        return pd.Series(counts, index=self.pipes.index, name="n_breaks")

    def without_history(self) -> "Network":
        """The same pipes, as if their records began only now."""
        return replace(
            self, breaks=self.breaks[:0], records_from=self.records_to, undated_counts=None, orphan_breaks=None
        )

    def subset(self, keep: Mask) -> "Network":
        pipes = self.pipes[keep]
        return replace(
            self,
            pipes=pipes,
            breaks=self.breaks[self.breaks["pipe"].isin(pipes.index)],
            covariates=self.covariates[keep],
            geometry=None if self.geometry is None else self.geometry[keep],
            lines_m=None if self.lines_m is None else self.lines_m[keep],
        )

    @property
    def provenance(self) -> Provenance:
        if self.origin is None:
            raise InputError("This network was not read from inputs. Make it with read_network.")
        return self.origin

    @property
    def window_start(self) -> float:
        return float(decimal_years(self.records_from))

    @property
    def window_end(self) -> float:
        return float(decimal_years(self.records_to)) + ONE_DAY

    @cached_property
    def break_positions(self) -> Ints:
        return self.pipes.index.get_indexer(self.breaks["pipe"])

    @cached_property
    def break_times(self) -> Floats:
        return decimal_years(self.breaks["date"]) + ONE_DAY / 2

    @cached_property
    def observation_periods(self) -> tuple[Floats, Floats]:
        """When each pipe's observation begins and ends; both the same if it was never observed."""
        begins = np.fmax(self.pipes["installed"].to_numpy(), self.window_start)
        return begins, np.maximum(np.fmin(self.pipes["retired"].to_numpy(), self.window_end), begins)

    @cached_property
    def id_hashes(self) -> Array:
        """Random choices among pipes go by these, so that the order of the rows does not matter."""
        return pd.util.hash_array(self.pipes["pipe_id"].to_numpy(dtype=object), categorize=False)


def install_decades(network: Network) -> pd.Series:
    """When each pipe was laid, as ``1960s``; missing where that is not known."""
    return (network.pipes["inst_year"] // 10 * 10).astype("Int64").astype("str") + "s"


def sampling_keys(network: Network) -> Floats:
    """A uniform number from 0 to 1 for each pipe, fixed by its id. The pipes below 0.1 are a random tenth."""
    return network.id_hashes / 2.0**64
