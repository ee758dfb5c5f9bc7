"""Any path, database or frame to a :class:`Table`, choosing the layer or sheet that fits its purpose."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialpipes.common import listing, suggestion, warn
from spatialpipes.errors import InputError, SpatialPipesError
from spatialpipes.inputs.cells import distinct_names, words
from spatialpipes.inputs.limits import check_table_size
from spatialpipes.inputs.sources.containers import entries_in, files_in
from spatialpipes.inputs.sources.places import with_geometry_from_cells
from spatialpipes.inputs.table import Entry, Table, table_of
from spatialpipes.numerics import LON_LAT, box_centres, extent_text, has_coordinates, parse_crs
from spatialpipes.settings import Database


@dataclass(frozen=True)
class Purpose:
    """What a source is read for, which decides among its layers."""

    noun: str
    layer_option: str
    shapes: tuple[str, ...] = ()  # best first
    name_pattern: str = "$^"
    never_pattern: str = "$^"


_OF_BREAKS = "break|leak|burst|fail|repair|fuite|casse|schad|bruch|rotur|ruptur|averia"
PIPES = Purpose(
    "pipes",
    "--pipes-layer NAME",
    ("line", "mixed", "table"),
    "pipe|main|conduit|leitung|tub|invent",
    f"{_OF_BREAKS}|abandon|lateral|sewer|storm|gravity|fields$",
)
BREAKS = Purpose("breaks", "--breaks-layer NAME", ("point", "mixed", "table"), _OF_BREAKS, "fields$")


def read_table(source: Any, purpose: Purpose, *, layer: str | None = None, code_page: str | None = None) -> Table:
    """Geometry comes back as stated, with or without a coordinate system."""
    if isinstance(source, pd.DataFrame):
        table = table_of(source, f"the {purpose.noun} table")
    elif isinstance(source, Path):
        with explaining(source), files_in(source) as files:
            table = _chosen_table(source, source.name, entries_in(source, files, code_page), purpose, layer)
    elif isinstance(source, Database):
        from spatialpipes.inputs.sources.postgis import tables_in

        with explaining(source), tables_in(source) as entries:
            table = _chosen_table(source, None, entries, purpose, layer)
    else:
        raise InputError(f"The {purpose.noun} must be a path or a (Geo)DataFrame, not {type(source).__name__}.")
    if not len(table.frame):
        raise InputError(f"{table.label} has no rows. Check the export.")
    check_table_size(table.label, *table.frame.shape)
    return with_geometry_from_cells(table) if table.geometry is None else table


@contextmanager
def explaining(source: Path | Database) -> Iterator[None]:
    """The readers of a dozen formats fail on a damaged file in ways that none of them lists."""
    try:
        yield
    except (SpatialPipesError, Warning, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        raise InputError(f"{source} does not fit in memory. Export fewer rows or columns.") from None
    except BaseException as error:  # a panic in a Rust library is no Exception
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{source} cannot be read ({error.strerror}). Close it in other programs.") from error
        raise InputError(f"{source} is damaged ({str(error)[:200]}). Export it again.") from error


def with_crs(table: Table, crs: str | None) -> Table:
    """The table with a coordinate system: its own, else the user's, else degrees where nothing else fits."""
    if table.geometry is None or table.geometry.crs is not None:
        return table
    stated = None if crs is None else parse_crs(crs)
    # --crs may be meant for another input: no town is a few metres wide.
    if stated is not None and (stated.is_geographic or not looks_like_degrees(table.geometry)):
        return replace(table, geometry=table.geometry.set_crs(stated))
    if not looks_like_degrees(table.geometry):
        raise InputError(
            f"{table.label} states no coordinate system ({extent_text(table.geometry)}). "
            "Name it, like --crs EPSG:26917."
        )
    mend = "If not, give --crs." if stated is None else f"Its coordinates are too small for {stated.name}."
    warn(f"{table.label} states no coordinate system and was taken as longitude and latitude. {mend}")
    return replace(table, geometry=table.geometry.set_crs(LON_LAT))


def looks_like_degrees(geometry: gpd.GeoSeries) -> bool:
    shapes = geometry.to_numpy()
    low, high = np.quantile(box_centres(shapes[has_coordinates(shapes)]), [0.1, 0.9], axis=0)
    return bool((np.maximum(-low, high) <= (180, 90)).all() and (high - low < 3).all())


def choose_layer(source: object, shapes: Mapping[str, str], purpose: Purpose, layer: str | None) -> str:
    """``shapes`` has the kind of geometry of each layer."""
    if not shapes:
        raise InputError(f"{source} holds no layer, sheet or table that can be read. Check the export.")
    if layer is not None:
        if layer in shapes:
            return layer
        # A database's table may be named without its schema.
        named = [name for name in shapes if layer.casefold() in (name.casefold(), name.casefold().partition(".")[2])]
        if len(named) == 1:
            return named[0]
        hint = f"Choose from {listing(named)}." if named else suggestion(layer, shapes)
        raise InputError(f"{source} has no layer or sheet {layer!r}. {hint}")
    if len(shapes) == 1:
        return next(iter(shapes))
    spelled = {name: " ".join(words(name)) for name in shapes if shapes[name] in purpose.shapes}
    fitting = [name for name in spelled if not re.search(purpose.never_pattern, spelled[name])]
    named = [name for name in fitting if re.search(purpose.name_pattern, spelled[name])]
    for shape in purpose.shapes:
        if best := [name for name in named or fitting if shapes[name] == shape]:
            if len(best) == 1:
                return best[0]
            break
    raise InputError(
        f"{source} has several layers or sheets: {listing(shapes, most=40)}. "
        f"Name the one for the {purpose.noun} with {purpose.layer_option}."
    )


def _chosen_table(source: object, file: str | None, found: list[Entry], purpose: Purpose, layer: str | None) -> Table:
    entries = dict(zip(distinct_names(entry.name for entry in found), found, strict=True))
    name = choose_layer(source, {name: entry.shape for name, entry in entries.items()}, purpose, layer)
    if file is not None and len(entries) == 1:
        return entries[name].read(file)
    return replace(entries[name].read(name if file is None else f"{file}:{name}"), layer=name)
