"""Reads any path, database or frame into a :class:`Table`, choosing the layer or sheet that fits its purpose."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialpipes.common import listing, suggestion, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import distinct_names, words
from spatialpipes.inputs.limits import check_table_size
from spatialpipes.inputs.sources.containers import Unreadable, entries_in, files_in
from spatialpipes.inputs.sources.geometry_cells import with_geometry_from_cells
from spatialpipes.inputs.sources.other_files import NotALayerError
from spatialpipes.inputs.sources.read_errors import explain_read_errors
from spatialpipes.inputs.table import Entry, Table, table_of
from spatialpipes.inputs.vocabulary import vocabulary
from spatialpipes.numerics import LON_LAT, box_centres, extent_text, has_coordinates, parse_crs
from spatialpipes.settings import Database


@dataclass(frozen=True)
class Purpose:
    """What a source is read for. It decides which layer to take when the user names none."""

    noun: str  # what messages call the input
    layer_option: str  # what messages tell the user to give when several layers fit
    geometry_kinds: tuple[str, ...] = ()  # best first
    name_pattern: str = "$^"  # layers with such a name are preferred
    excluded_pattern: str = "$^"  # layers with such a name are passed over
    goes_by_name: bool = False  # the kind of geometry does not choose among layers, as many things are points


_PIPE_NAMES, _BREAK_NAMES, _OTHER_NAMES = ("|".join(vocabulary().layers[kind]) for kind in ("pipes", "breaks", "other"))
PIPES = Purpose(
    "pipes", "--pipes-layer NAME", ("line", "mixed", "table"), _PIPE_NAMES, f"{_BREAK_NAMES}|{_OTHER_NAMES}|fields$"
)
BREAKS = Purpose("breaks", "--breaks-layer NAME", ("point", "mixed", "table"), _BREAK_NAMES, "fields$")
STREETS = Purpose(
    "streets", "--streets-layer NAME", ("line", "mixed", "table"), "|".join(vocabulary().layers["streets"])
)


def _asset_purpose(noun: str, geometry_kinds: tuple[str, ...]) -> Purpose:
    def pattern(*kinds: str) -> str:
        # A short word must begin one of the name's, or "dwellings" would be wells.
        return "|".join(rf"\b{word}" if len(word) < 5 else word for kind in kinds for word in vocabulary().layers[kind])

    others = f"{pattern('breaks', 'other', 'not_for_shutoffs')}|fields$"
    return Purpose(noun, f"--{noun}-layer NAME", geometry_kinds, pattern(noun), others, goes_by_name=True)


VALVES = _asset_purpose("valves", ("point", "mixed", "table"))
CUSTOMERS = _asset_purpose("customers", ("point", "polygon", "mixed", "table"))
SOURCES = _asset_purpose("sources", ("point", "polygon", "mixed", "table"))


def read_table(source: Any, purpose: Purpose, *, layer: str | None = None, code_page: str | None = None) -> Table:
    """Read the named layer of a source, or else the one that fits ``purpose``.

    The geometry has the coordinate system that the source states, which may be none. :func:`with_crs` supplies one.
    """
    if isinstance(source, pd.DataFrame):
        table = table_of(source, f"the {purpose.noun} table")
    elif isinstance(source, Path):
        with explain_read_errors(source), files_in(source) as files:
            entries, unreadable = entries_in(source, files, code_page)
            table = _read_chosen_layer(source, source.name, entries, purpose, layer, unreadable)
    elif isinstance(source, Database):
        from spatialpipes.inputs.sources.postgis import tables_in

        with explain_read_errors(source), tables_in(source) as entries:
            table = _read_chosen_layer(source, None, entries, purpose, layer)
    else:
        raise InputError(f"The {purpose.noun} must be a path or a (Geo)DataFrame, not {type(source).__name__}.")
    if not len(table.frame):
        raise InputError(f"{table.label} has no rows. Check the export.")
    check_table_size(table.label, *table.frame.shape)
    return with_geometry_from_cells(table) if table.geometry is None else table


def with_crs(table: Table, crs: str | None) -> Table:
    """Return the table with a coordinate system: its own, else ``crs``, else longitude and latitude if they fit."""
    if table.geometry is None or table.geometry.crs is not None:
        return table
    stated = None if crs is None else parse_crs(crs)
    # A projected --crs is not applied to what looks like degrees, as the town would be a few metres wide. It may be
    # meant for another input.
    if stated is not None and (stated.is_geographic or not looks_like_degrees(table.geometry)):
        return replace(table, geometry=table.geometry.set_crs(stated))
    if not looks_like_degrees(table.geometry):
        raise InputError(
            f"{table.label} states no coordinate system ({extent_text(table.geometry)}). "
            "Name it, like --crs EPSG:26917."
        )
    remedy = "If not, give --crs." if stated is None else f"Its coordinates are too small for {stated.name}."
    warn(f"{table.label} states no coordinate system and was taken as longitude and latitude. {remedy}")
    return replace(table, geometry=table.geometry.set_crs(LON_LAT))


def looks_like_degrees(geometry: gpd.GeoSeries) -> bool:
    """Return whether most coordinates are valid longitudes and latitudes, and span under 3 degrees."""
    shapes = geometry.to_numpy()
    low, high = np.quantile(box_centres(shapes[has_coordinates(shapes)]), [0.1, 0.9], axis=0)
    return bool((np.maximum(-low, high) <= (180, 90)).all() and (high - low < 3).all())


def choose_layer(source: object, kind_by_layer: Mapping[str, str], purpose: Purpose, layer: str | None) -> str:
    """Return the name of the layer that the user gave as ``layer``, or else of the one that fits best.

    Raise an ``InputError`` that lists the layers if no single one does.
    """
    if not kind_by_layer:
        raise InputError(f"{source} holds no layer, sheet or table that can be read. Check the export.")
    if layer is not None:
        if layer in kind_by_layer:
            return layer
        # A database's table may be named without its schema.
        named = [
            name for name in kind_by_layer if layer.casefold() in (name.casefold(), name.casefold().partition(".")[2])
        ]
        if len(named) == 1:
            return named[0]
        hint = f"Choose from {listing(named)}." if named else suggestion(layer, kind_by_layer)
        raise InputError(f"{source} has no layer or sheet {layer!r}. {hint}")
    if len(kind_by_layer) == 1:
        return next(iter(kind_by_layer))
    plain_names = {
        name: " ".join(words(name)) for name in kind_by_layer if kind_by_layer[name] in purpose.geometry_kinds
    }
    fitting = [name for name in plain_names if not re.search(purpose.excluded_pattern, plain_names[name])]
    named = [name for name in fitting if re.search(purpose.name_pattern, plain_names[name])]
    ranks: list[tuple[str, ...]] = [(kind,) for kind in purpose.geometry_kinds]
    if purpose.goes_by_name:
        ranks = [tuple(kind for kind in purpose.geometry_kinds if kind != "table"), ("table",)]
        fitting = fitting if len(plain_names) == 1 else []
    for kinds in ranks:
        if best := [name for name in named or fitting if kind_by_layer[name] in kinds]:
            if len(best) == 1:
                return best[0]
            break
    raise InputError(
        f"{source} has several layers or sheets: {listing(kind_by_layer, most=40)}. "
        f"Name the one for the {purpose.noun} with {purpose.layer_option}."
    )


def _read_chosen_layer(
    source: object,
    file_name: str | None,
    found: list[Entry],
    purpose: Purpose,
    layer: str | None,
    unreadable: Sequence[Unreadable] = (),
) -> Table:
    """Choose a layer and read it, labelled by its file, its name or both. A database has no file name."""
    entries = dict(zip(distinct_names(entry.name for entry in found), found, strict=True))
    if layer is not None and layer.casefold() not in map(str.casefold, entries):
        for file in unreadable:
            if file.name.casefold() == layer.casefold():
                raise file.error
    name = choose_layer(source, {name: entry.geometry_kind for name, entry in entries.items()}, purpose, layer)
    if layer is None:
        _account_for(unreadable, name, entries[name].geometry_kind, purpose)
    if file_name is not None and len(entries) == 1:
        return entries[name].read(file_name)
    return replace(entries[name].read(name if file_name is None else f"{file_name}:{name}"), layer=name)


def _account_for(unreadable: Sequence[Unreadable], chosen: str, chosen_kind: str, purpose: Purpose) -> None:
    """Warn of the files that could not be read and may be the one meant. Refuse if a damaged one is the likelier."""
    chosen_fit = _name_fit(chosen, purpose) if chosen_kind in purpose.geometry_kinds else -1
    for file in unreadable:
        fit, is_damaged = _name_fit(file.name, purpose), not isinstance(file.error, NotALayerError)
        if is_damaged and fit > chosen_fit:
            raise InputError(f"{file.error} Or name another layer for the {purpose.noun} with {purpose.layer_option}.")
        if fit >= (0 if is_damaged else max(chosen_fit, 0)):
            warn(f"{chosen!r} was read for the {purpose.noun}, and another was passed over: {file.error}")


def _name_fit(name: str, purpose: Purpose) -> int:
    """Return 1 if a name suggests the purpose, -1 if it suggests another, and 0 if it says nothing."""
    plain = " ".join(words(name))
    return -1 if re.search(purpose.excluded_pattern, plain) else int(bool(re.search(purpose.name_pattern, plain)))
