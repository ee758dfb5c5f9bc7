"""Finds the name of the street that each pipe lies in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialpipes.inputs import Purpose, as_text, read_table, with_crs
from spatialpipes.network import Network
from spatialpipes.numerics import Array, lines_among, on_ground
from spatialpipes.overlays.lines import pieces_alongside
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.settings import StreetOptions

_STREETS = Purpose("streets", "--streets-layer NAME", ("line", "mixed"), "street|road")


@dataclass(frozen=True)
class Streets:
    """The street of each pipe, and the named lines among which to look for cross streets."""

    of_pipes: pd.Series  # on the index of network.pipes; missing where no name was found
    lines: pd.Series  # shapely lines in metres, indexed by their names; empty if none were given
    sources: list[str]  # where the names came from, in words


def find_streets(network: Network, options: StreetOptions) -> Streets:
    """Name each pipe's street from the named line that it runs alongside."""
    names = pd.Series(np.nan, index=network.pipes.index, dtype="str")
    if options.streets is None:
        return Streets(names, pd.Series([], dtype=object), [])
    pipes = PipeLines.of(network.geometry, network.lines_m)
    table = with_crs(read_table(options.streets, _STREETS, layer=options.streets_layer), options.crs)
    assert table.geometry is not None
    lines_m: Array = lines_among(on_ground(table.geometry, pipes.ground_crs, table.label))
    labels = as_text(table.frame[table.column(options.streets_field or "street", "--streets-field")])
    pieces = pieces_alongside(pipes, lines_m)
    names.iloc[pieces.pipe] = labels.iloc[pieces.feature].to_numpy()
    return Streets(names, pd.Series(lines_m, index=labels), [table.label])
