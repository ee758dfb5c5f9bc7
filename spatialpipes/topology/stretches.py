"""Groups the pipes in service into stretches, and describes each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialpipes.inputs import same_spelling
from spatialpipes.network import Network
from spatialpipes.numerics import Array, Ints, heaviest, tie_groups
from spatialpipes.overlays import Streets
from spatialpipes.topology.blocks import find_blocks
from spatialpipes.topology.connections import Connections
from spatialpipes.topology.likeness import Kinds
from spatialpipes.topology.short_pieces import join_short_blocks
from spatialpipes.topology.street_names import cross_streets, location_words, street_of_stretches


@dataclass(frozen=True)
class Stretches:
    """The stretches of a network. They are numbered from 1, in the order of their pipes' ids."""

    of_pipes: pd.Series  # the number of each pipe's stretch, on the index of the pipes in service
    table: pd.DataFrame  # by number: where each lies, how long it is, and what it is mostly made of
    connected_by: list[str]  # of "lines", "nodes" and "street", those that joined any pipes


def stretch_numbers(network: Network, streets: Streets, gap_m: float) -> pd.Series:
    """Return the number of each pipe's stretch, on the index of the pipes in service."""
    return _group(network, streets, gap_m)[0].reindex(network.pipes.index[network.pipes["in_service"]])


def find_stretches(network: Network, streets: Streets, gap_m: float) -> Stretches:
    """Group the pipes in service into stretches, and name and describe those."""
    stretch, connections = _group(network, streets, gap_m)
    pipes, pipe_streets = network.pipes.loc[stretch.index], streets.of_pipes[stretch.index]
    street = street_of_stretches(stretch, pipe_streets, pipes["length_m"])
    # The breaks' streets name no cross streets, since a break at a corner is often logged under the other street.
    named_lines = streets.lines if len(streets.lines) else pd.Series(_lines_m(network, stretch.index), pipe_streets)
    named_lines = named_lines[named_lines.index.notna()]
    logged = same_spelling(_street_of_breaks(network, stretch), street.dropna().unique())
    street = street.fillna(logged.reindex(street.index))
    names = cross_streets(stretch.to_numpy(), street, connections, named_lines).assign(street=street)
    sizes = pipes["length_m"].groupby(stretch).agg(length_m="sum", n_pipes="size").astype({"n_pipes": "int32"})
    table = pd.concat([names.assign(location=location_words(names)), sizes, _main_pipe(pipes, stretch)], axis=1)
    return Stretches(
        stretch.reindex(network.pipes.index[network.pipes["in_service"]]),
        table.rename_axis("stretch"),
        connections.sources,
    )


def _group(network: Network, streets: Streets, gap_m: float) -> tuple[pd.Series, Connections]:
    """Return the stretch of each pipe in service, and their graph, both in an order that is not that of the rows."""
    pipes = network.pipes[network.pipes["in_service"]]
    # Pipes with no line or node are chained in this order, so like ones must follow each other.
    keys = pipes[["material", "diam_mm", "inst_year", "pipe_id"]].assign(length=tie_groups(pipes["length_m"]))
    pipes = pipes.loc[keys.sort_values(list(keys), kind="stable").index]
    places = pd.DataFrame(index=pipes.index) if network.places is None else network.places.loc[pipes.index]
    connections = Connections(_lines_m(network, pipes.index), places, gap_m)
    kinds, length_m = Kinds.of(pipes, streets.of_pipes[pipes.index]), pipes["length_m"].to_numpy()
    block = find_blocks(connections.contacts, kinds, length_m)
    label = join_short_blocks(block, connections.contacts, kinds, length_m)
    return pd.Series(_numbered_by_id(label, pipes["pipe_id"]), pipes.index, name="stretch"), connections


def _lines_m(network: Network, index: pd.Index) -> Array:
    if network.lines_m is None:
        return np.full(len(index), None)
    return network.lines_m[network.pipes.index.get_indexer(index)]


def _numbered_by_id(label: Ints, ids: pd.Series) -> Ints:
    order, numbers = ids.argsort(kind="stable").to_numpy(), np.empty(len(label), dtype=np.int32)
    numbers[order] = pd.factorize(label[order])[0] + 1
    return numbers


def _street_of_breaks(network: Network, stretch: pd.Series) -> pd.Series:
    """Return the street under which most of each stretch's breaks were logged."""
    breaks = network.breaks[network.breaks["pipe"].isin(stretch.index)]
    logged = pd.Series(dtype="str") if network.break_streets is None else network.break_streets
    return heaviest(breaks["pipe"].map(stretch), logged.reindex(breaks.index), pd.Series(1.0, breaks.index))


def _main_pipe(pipes: pd.DataFrame, stretch: pd.Series) -> pd.DataFrame:
    """Return each stretch's main material, diameter and year, and which of those two were filled in."""
    main: dict[str, pd.Series] = {}
    # Each is chosen among the pipes that have the ones before it, or together they might describe no real pipe.
    for name in ("material", "diam_mm", "inst_year"):
        main[name] = heaviest(stretch, pipes[name], pipes["length_m"])
        pipes = pipes[(pipes[name] == stretch.map(main[name])) | pipes[name].isna()]
        stretch = stretch[pipes.index]
    diameter, year = (
        pipes["imputed"].str.contains(name).groupby(stretch).all().map({True: f"{name},", False: ""})
        for name in ("diam_mm", "inst_year")
    )
    table = pd.DataFrame(main).assign(imputed=(year + diameter).astype("str").str.removesuffix(","))
    return table.astype({"inst_year": "Int32"})
