"""Finds the name of the street that each pipe lies in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import place_ids, same_spelling, street_id_column
from spatialpipes.network import Network
from spatialpipes.numerics import extent_text
from spatialpipes.overlays.lines import REACH_M, group_alongside
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.street_layer import StreetLayer, named_only, no_lines, read_street_layer, street_overlay
from spatialpipes.settings import StreetOptions

_WARN_BELOW_MATCHED_SHARE = 0.5


@dataclass(frozen=True)
class Streets:
    """The street of each pipe, and the named lines among which to look for cross streets."""

    of_pipes: pd.Series  # on the index of network.pipes; missing where no name was found
    lines: pd.Series  # shapely lines in metres, indexed by their names; empty if none were given
    shares: Mapping[str, float]  # of the length in service that each source named, by the source in words


def find_streets(network: Network, options: StreetOptions) -> Streets:
    """Name each pipe's street from its own column, else from ``--streets``, else from an overlay of named lines.

    A pipe takes the name of the line that it runs alongside. One that has no line is joined by its street's id.
    """
    own = _places(network, "street")
    found, lines = {f"the pipes' column {_street_column(network)!r}": own}, no_lines()
    has_line = np.zeros(len(own), bool) if network.lines_m is None else ~shapely.is_missing(network.lines_m)
    given = read_street_layer(options)
    if layer := given or (street_overlay(options) if has_line.any() else None):
        label = layer.table.label
        by_id = _by_id(network, layer)
        # A table of streets that has no lines can still be joined by id.
        if has_line.any() and (layer.table.geometry is not None or by_id is None):
            pipes = PipeLines.of(network.geometry, network.lines_m)
            lines = layer.lines_m(pipes.ground_crs, options.crs)
            found[f"the lines of {label}"] = _alongside(pipes, lines).set_axis(own.index)
            if given and found[f"the lines of {label}"].isna().all():
                _require_same_town(pipes, lines, layer)
            by_id = None if by_id is None else by_id.mask(has_line)
        elif by_id is None:
            warn(
                f"--streets could not be used: the pipes have no lines, and no column of ids that {label} also has. "
                "Give the pipes' line layer, or name their street segment's id with --column street=NAME."
            )
        elif (share := by_id.notna().sum() / _places(network, "street_key").count()) < _WARN_BELOW_MATCHED_SHARE:
            warn(
                f"--streets: {label} has a name for only {share:.0%} of the pipes with a {_street_column(network)!r}. "
                "Check that it covers the same town, and that the ids are the same."
            )
        if by_id is not None:
            found[f"{label}, joined by {_street_column(network)!r}"] = by_id
    return _merged(found, named_only(lines), own, network.pipes["length_m"].where(network.pipes["in_service"], 0))


def _merged(found: Mapping[str, pd.Series], lines: pd.Series, own: pd.Series, length_m: pd.Series) -> Streets:
    """Take each pipe's name from the first source that has one. A street keeps the pipes' own spelling."""
    names, shares, spellings = own.where(np.zeros(len(own), bool)), {}, own.dropna().unique()
    for source, offered in found.items():
        if (is_new := names.isna() & offered.notna()).any():
            names = names.mask(is_new, offered)
            shares[source] = round(float(length_m[is_new].sum() / length_m.sum()), 4)
    lines = lines.set_axis(pd.Index(same_spelling(pd.Series(lines.index), spellings).array))
    return Streets(same_spelling(names, spellings), lines, shares)


def _alongside(pipes: PipeLines, lines: pd.Series) -> pd.Series:
    """Return the name of the lines that each pipe follows. Those without a name compete too."""
    codes, names = pd.factorize(lines.index, sort=True)
    return pd.Series(names.array.take(group_alongside(pipes, lines.to_numpy(), codes), allow_fill=True))


def _require_same_town(pipes: PipeLines, lines: pd.Series, layer: StreetLayer) -> None:
    assert layer.table.geometry is not None
    if not pipes.tree.query(lines.to_numpy(), "dwithin", REACH_M).size:
        raise InputError(
            f"--streets: no line of {layer.table.label} is near a pipe. It covers {extent_text(layer.table.geometry)}; "
            f"the pipes cover {extent_text(pipes.geometry)}. Check the area and the coordinate system of each."
        )


def _by_id(network: Network, layer: StreetLayer) -> pd.Series | None:
    """Return the names that the layer has for the pipes' street ids, or None if the two share no column of ids."""
    keys, header = _places(network, "street_key"), _street_column(network)
    if header is None or keys.isna().all() or _places(network, "street").notna().any():
        return None
    if (column := street_id_column(layer.table, header)) is None:
        return None
    pairs = pd.DataFrame({"key": place_ids(layer.table.frame[column]), "name": layer.names}).dropna().drop_duplicates()
    # An id with two names says nothing.
    return pairs.drop_duplicates("key", keep=False).set_index("key")["name"].reindex(keys).set_axis(keys.index)


def _places(network: Network, column: str) -> pd.Series:
    if network.places is None:
        return pd.Series(np.nan, index=network.pipes.index, dtype="str")
    return network.places[column].reindex(network.pipes.index)


def _street_column(network: Network) -> str | None:
    return None if network.origin is None else network.origin.understood["columns"].get("street")
