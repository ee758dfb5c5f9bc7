"""Reads a layer of streets: its names, and its lines in metres."""

from dataclasses import dataclass

import pandas as pd
import shapely
from pyproj import CRS

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.inputs import STREETS, Table, line_names, read_table, with_crs
from spatialpipes.numerics import lines_among, on_ground
from spatialpipes.overlays.columns import OverlaySpec, line_table
from spatialpipes.settings import StreetOptions


@dataclass(frozen=True)
class StreetLayer:
    """A table of streets, with the name of each row."""

    table: Table
    names: pd.Series  # missing where a line has no name

    def lines_m(self, ground: CRS, stated_crs: str | None) -> pd.Series:
        """Return all lines in metres, indexed by name and sorted by it. Those without a name come last."""
        label = self.table.label
        if self.table.geometry is None:
            raise InputError(f"--streets: {label} has no geometry. Give the layer of the streets' centre lines.")
        geometry = with_crs(self.table, stated_crs).geometry
        assert geometry is not None
        lines = lines_among(on_ground(geometry, ground, label))
        if shapely.is_missing(lines).all():
            raise InputError(
                f"--streets: {label} holds {geometry.geom_type.mode()[0]} features, and streets must be lines. "
                "Give the streets' centre lines, or choose their layer with --streets-layer."
            )
        return pd.Series(lines, index=pd.Index(self.names.array), dtype=object).dropna().sort_index(kind="stable")


def read_street_layer(options: StreetOptions) -> StreetLayer | None:
    """Read ``--streets`` and find its names. None if it was not given."""
    if options.streets is None:
        for flag, value in (("--streets-layer", options.streets_layer), ("--streets-field", options.streets_field)):
            if value is not None:
                raise InputError(f"{flag} is given, but no --streets FILE. Give the file, or leave out {flag}.")
        return None
    table = read_table(options.streets, STREETS, layer=options.streets_layer, code_page=options.encoding)
    field = table.column(options.streets_field, "--streets-field") if options.streets_field else None
    names = line_names(table, field)
    if names is None or names.isna().all():
        problem = f"has no names in {field!r}" if field else "has no column that reads as the names of streets"
        raise InputError(
            f"--streets: {table.label} {problem}. Name the column with --streets-field NAME. "
            f"Its columns: {listing(table.frame.columns, most=40)}."
        )
    return StreetLayer(table, names)


def street_overlay(options: StreetOptions) -> StreetLayer | None:
    """Return the line overlay that has names of streets, if any. Of several, that with the most names."""
    layers = []
    for name, source in sorted(options.overlays.items()):
        table = line_table(
            OverlaySpec(name, source, (), options.overlay_layers.get(name), options.crs, options.encoding)
        )
        if table is not None and (names := line_names(table, known_as=name)) is not None:
            layers.append(StreetLayer(table, names))
    return max(layers, key=lambda layer: layer.names.nunique(), default=None)


def read_street_lines(options: StreetOptions, ground: CRS) -> pd.Series:
    """Return the named lines of ``--streets`` in the metres of ``ground``, indexed by name. Empty without it."""
    layer = read_street_layer(options)
    return no_lines() if layer is None else named_only(layer.lines_m(ground, options.crs))


def named_only(lines: pd.Series) -> pd.Series:
    return lines[lines.index.notna()]


def no_lines() -> pd.Series:
    return pd.Series([], index=pd.Index([], dtype="str"), dtype=object)
