"""Defines :class:`Network`, the one description of pipes and breaks that all models read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoSeries

from spatialpipes.common import card
from spatialpipes.errors import InputError
from spatialpipes.network.imputing import apply_imputed_years
from spatialpipes.numerics import Array, Floats, Ints, Mask
from spatialpipes.settings import calendar_day
from spatialpipes.units import ONE_DAY, decimal_years


@dataclass(frozen=True)
class Provenance:
    """The record of how a network was read from its inputs. Outputs use it, and models never do.

    Attributes
    ----------
    findings : DataFrame
        The input rows that were left out, repaired or guessed.
    pipe_columns, break_columns : DataFrame
        The user's own columns, indexed by position in the input, as ``Network.pipes`` and ``Network.breaks`` are.
    break_geometry : GeoSeries or None
        A point for each break that counts, in the pipes' coordinate system. None if the pipes have no geometry.
    counts : mapping
        The numbers of rows that were read, used, imputed and left out.
    understood : mapping
        How the inputs were interpreted: their sources, columns, units and coordinate systems.
    resolved : mapping
        The options that were detected from the data, by Python keyword, so that a run can be repeated.
    """

    findings: pd.DataFrame
    pipe_columns: pd.DataFrame
    break_columns: pd.DataFrame
    break_geometry: GeoSeries | None
    counts: Mapping[str, Any]
    understood: Mapping[str, Any]
    resolved: Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """The pipes of a water network, their breaks and the recording window. :func:`read_network` makes one.

    The attributes from ``lines_m`` on, and the methods ``subset`` and ``without_history``, are for authors of models.
    Their times are in decimal years, and their arrays with an entry for each pipe are in the order of ``pipes``.

    Attributes
    ----------
    pipes : DataFrame
        One row for each pipe, retired ones too, indexed by position in the input. It has ``pipe_id``, ``length_m``,
        ``diam_mm``, ``material``, ``inst_year``, ``imputed``, ``conseq`` and ``in_service``, and ``installed``,
        ``retired`` and ``rehabilitated`` in decimal years.
    breaks : DataFrame
        The breaks that count, oldest first: ``pipe`` (a label of the index of ``pipes``), ``date`` and ``linked_by``.
    covariates : DataFrame
        Further columns for the models, on the index of ``pipes``.
    geometry : GeoSeries or None
        The pipes' lines in the input's coordinate system, or None if the inventory is a plain table.
    findings : DataFrame
        The input rows that were left out, repaired or guessed.
    records_from, records_to : date
        The first and the last day of the records.
    lines_m : ndarray or None
        The pipes' lines as shapely geometries, with coordinates in metres.
    window_start, window_end : float
        The start of ``records_from`` and the end of ``records_to``.
    observation_periods : tuple of two ndarrays
        The times at which each pipe's observation begins and ends.
    break_positions : ndarray
        For each break, the position of its pipe in ``pipes``.
    break_times : ndarray
        The time of each break, which is taken to be noon.
    undated_counts : Series or None
        Each pipe's number of breaks, where the inventory counts them and there is no log. ``breaks`` is then empty.
    orphan_breaks : DataFrame or None
        ``date``, and ``x`` and ``y`` in metres, of the located breaks whose pipe is not in the inventory.
    places : DataFrame or None
        What the inventory's columns say of where each pipe lies, by label of ``pipes``: ``street`` (a name),
        ``street_key`` (equal along one street or street segment), ``from_node`` and ``to_node``. Each is text, and is
        missing where it is not known.
    break_streets : Series or None
        The street that the log gives for each break, without a house number, by label of ``breaks``.
    imputed_years : Series or None
        The imputed install years, before any is moved back to the year of its pipe's first break. ``as_of`` starts
        from these, so that a later break cannot leak into an install year.
    excludes_first_years : bool
        Whether each pipe's first year in service has been cut from the records.
    id_hashes : ndarray
        A 64-bit hash of each pipe's id, for random choices that do not depend on the order of the rows.
    origin : Provenance or None
        The record of how the inputs were read. None if the network was not read from inputs.
    provenance : Provenance
        The same as ``origin``, but it raises an ``InputError`` where that is None.
    """

    pipes: pd.DataFrame
    breaks: pd.DataFrame
    covariates: pd.DataFrame
    geometry: GeoSeries | None
    records_from: date
    records_to: date
    lines_m: Array | None = None
    imputed_years: pd.Series | None = None
    undated_counts: pd.Series | None = None
    orphan_breaks: pd.DataFrame | None = None
    origin: Provenance | None = None
    excludes_first_years: bool = False
    places: pd.DataFrame | None = None
    break_streets: pd.Series | None = None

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
        """Return the network as it was known at the end of a day, with no later break, pipe, lining or retirement.

        Parameters
        ----------
        day : date or str
            A day within the records, such as ``"2019-12-31"``. A bare year means its last day.

        Returns
        -------
        Network
            A copy whose records end on ``day``. Pipes that were retired later are in service in it.

        Raises
        ------
        InputError
            If the day is outside the records, or is before their end and the breaks are counts without dates.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> network = sp.read_network(town.pipes, town.breaks)
        >>> past = network.as_of("2019-12-31")
        >>> past.records_to
        datetime.date(2019, 12, 31)
        >>> len(past.breaks) < len(network.breaks)
        True
        """
        day = calendar_day(year_means_its_end=True)(day)
        if not self.records_from <= day <= self.records_to:
            raise InputError(f"{day} is outside the records, {self.records_from} to {self.records_to}.")
        if self.undated_counts is not None and day != self.records_to:
            raise InputError("Counts of breaks cannot be cut at an earlier date. Give a log with dates, as --breaks.")
        end = float(decimal_years(day)) + ONE_DAY / 2
        orphans = self.orphan_breaks
        orphans = None if orphans is None else orphans[orphans["date"] <= pd.Timestamp(day)]
        breaks = self.breaks[self.breaks["date"] <= pd.Timestamp(day)]
        pipes = apply_imputed_years(self.pipes, self.imputed_years, breaks)
        retired = pipes["retired"].where(pipes["retired"] < end + ONE_DAY)
        rehabilitated = rehabilitation_times(self)
        is_later = rehabilitated >= end + ONE_DAY
        pipes = pipes.assign(retired=retired, in_service=retired.isna(), rehabilitated=rehabilitated.mask(is_later))
        laid = ~(pipes["installed"] > end) | pipes.index.isin(breaks["pipe"])
        laid &= ~(is_later & _restart_times(self).notna())
        return replace(self, pipes=pipes, breaks=breaks, records_to=day, orphan_breaks=orphans).subset(laid.to_numpy())

    def with_covariates(self, columns: pd.DataFrame) -> "Network":
        """Return a copy of the network with further covariates for the models.

        Parameters
        ----------
        columns : DataFrame
            The new covariates, with a row for every label in the index of ``pipes``.

        Returns
        -------
        Network
            A copy whose ``covariates`` include the new columns.

        Raises
        ------
        InputError
            If a pipe has no row, or there already is a covariate of the same name.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> network = sp.read_network(town.pipes, town.breaks)
        >>> soil = sp.overlay(network.geometry, town.soil, name="soil")
        >>> list(network.with_covariates(soil).covariates.columns)
        ['soil_corrosivity', 'soil_ph']
        """
        if not self.pipes.index.isin(columns.index).all():
            raise InputError("The covariates need a row for every pipe, on the index of network.pipes.")
        if clash := self.covariates.columns.intersection(columns.columns).tolist():
            raise InputError(f"There already is a covariate named {clash[0]!r}. Give the overlay another name.")
        return replace(self, covariates=self.covariates.join(columns))

    def break_counts(self) -> pd.Series:
        """Count each pipe's breaks within the records.

        Returns
        -------
        Series
            The counts, named ``n_breaks``, on the index of ``pipes``.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> network = sp.read_network(town.pipes, town.breaks)
        >>> int(network.break_counts().sum()) == len(network.breaks)
        True
        """
        if self.undated_counts is not None:
            return self.undated_counts[self.pipes.index].rename("n_breaks")
        counts = np.bincount(self.break_positions, minlength=len(self.pipes))
        return pd.Series(counts, index=self.pipes.index, name="n_breaks")

    def without_history(self) -> "Network":
        """Return the same pipes with no breaks, as if their records began on the last day.

        A forecast for this network depends on the pipes' attributes alone. It is for authors of models.

        Returns
        -------
        Network
            A copy with no breaks, whose ``records_from`` is ``records_to``.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> len(sp.read_network(town.pipes, town.breaks).without_history().breaks)
        0
        """
        return replace(
            self, breaks=self.breaks[:0], records_from=self.records_to, undated_counts=None, orphan_breaks=None
        )

    def subset(self, keep: Mask) -> "Network":
        """Return the network of some of the pipes, with their breaks. It is for authors of models.

        Parameters
        ----------
        keep : ndarray of bool
            Whether to keep each pipe, in the order of ``pipes``.

        Returns
        -------
        Network
            A copy in which the pipes keep their index labels. The window and the orphan breaks are unchanged.

        Examples
        --------
        >>> import spatialpipes as sp
        >>> town = sp.synthetic_town(600)
        >>> network = sp.read_network(town.pipes, town.breaks)
        >>> len(network.subset(network.pipes["in_service"].to_numpy()).pipes)
        600
        """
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
        """The record of how the inputs were read. It is an error to ask this of a network that was made by hand."""
        if self.origin is None:
            raise InputError("This network was not read from inputs. Make it with read_network.")
        return self.origin

    @property
    def window_start(self) -> float:
        """The start of the first day of the records, in decimal years."""
        return float(decimal_years(self.records_from))

    @property
    def window_end(self) -> float:
        """The end of the last day of the records, in decimal years."""
        return float(decimal_years(self.records_to)) + ONE_DAY

    @cached_property
    def break_positions(self) -> Ints:
        """The position in ``pipes`` of each break's pipe."""
        return self.pipes.index.get_indexer(self.breaks["pipe"])

    @cached_property
    def break_times(self) -> Floats:
        """The time of each break in decimal years, taken to be noon of its day."""
        return decimal_years(self.breaks["date"]) + ONE_DAY / 2

    @cached_property
    def observation_periods(self) -> tuple[Floats, Floats]:
        """The decimal years at which each pipe's observation begins and ends. They are equal if it has none."""
        begins = np.fmax(np.fmax(self.pipes["installed"], _restart_times(self)).to_numpy(), self.window_start)
        return begins, np.maximum(np.fmin(self.pipes["retired"].to_numpy(), self.window_end), begins)

    @cached_property
    def id_hashes(self) -> Array:
        """A hash of each pipe's id. Random choices use these, so that the order of the rows does not matter."""
        return pd.util.hash_array(self.pipes["pipe_id"].to_numpy(dtype=object), categorize=False)


def rehabilitation_times(network: Network) -> pd.Series:
    """Return when each pipe was lined or protected, in decimal years. It is missing for the others."""
    return network.pipes.reindex(columns=["rehabilitated"])["rehabilitated"]


def _restart_times(network: Network) -> pd.Series:
    """Return when the records that ``rehabilitation.py`` adds begin. It is missing for all others."""
    return network.pipes.reindex(columns=["restarted"])["restarted"]


def install_decades(network: Network) -> pd.Series:
    """Return the decade in which each pipe was laid, such as ``1960s``. It is missing where the year is."""
    return (network.pipes["inst_year"] // 10 * 10).astype("Int64").astype("str") + "s"


def sampling_keys(network: Network) -> Floats:
    """Return a uniform number from 0 to 1 for each pipe, fixed by its id. The pipes below 0.1 are a random tenth."""
    return network.id_hashes / 2.0**64
