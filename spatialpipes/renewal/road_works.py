"""Reads a programme of road works, and finds how much of each pipe lies under the works of each year."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    Purpose,
    Table,
    as_text,
    line_names,
    map_distinct,
    read_table,
    spelling_key,
    unaccented,
    with_crs,
    years_of_works,
)
from spatialpipes.numerics import extent_text, has_coordinates
from spatialpipes.overlays import shares_under
from spatialpipes.settings import Settings

_ROAD_WORKS = Purpose(
    "road works",
    "--road-works-layer NAME",
    ("line", "polygon", "mixed", "table"),
    r"road ?works|paving|resurfac|travaux|strassenbau|\bobras",
    goes_by_name=True,
)


@dataclass(frozen=True)
class RoadWorks:
    """Which pipes lie under road works, and when."""

    shares: pd.DataFrame  # row (a pipe's label), year, and share (of its length, above 0); one row for each pair
    summary: dict[str, Any]  # what was read and used, ready for JSON


def read_road_works(pipes: Table, options: Settings) -> RoadWorks | None:
    """Read ``--road-works`` and lay it over the run's ``pipes``. None if it was not given.

    A pipe is under a line where it runs alongside it, and under a polygon where it is inside. A table with no lines or
    polygons is matched by the names of streets.
    """
    layer, field = options.road_works_layer, options.road_works_field
    if options.road_works is None:
        for flag, value in (("--road-works-layer", layer), ("--road-works-field", field)):
            if value is not None:
                raise InputError(f"{flag} is given, but no --road-works FILE. Give the file, or leave out {flag}.")
        return None
    works = read_table(options.road_works, _ROAD_WORKS, layer=layer, code_page=options.encoding)
    years = years_of_works(works, field, "--road-works-field")
    if (undated := years.isna()).any():
        cells = as_text(works.frame[years.name])[undated].fillna("(blank)").unique()
        warn(
            f"--road-works: {works.label} has no readable year under {years.name!r} in "
            f"{counted(undated.sum(), 'row')}, left out: {listing(cells, 5)}."
        )
    has_shape = _has_shape(works)
    if has_shape.any():
        shares, is_used = _by_place(pipes, with_crs(works, options.crs), years)
        if unplaced := int((~has_shape & ~undated).sum()):
            warn(f"--road-works: {works.label} has no line or polygon in {counted(unplaced, 'row')}, left out.")
    else:
        shares, is_used = _by_street(pipes, works, years, options.street)
    summary = {
        "file": works.label,
        "field": years.name,
        "matched_by": "place" if has_shape.any() else "street",
        "rows_read": len(years),
        "rows_used": int(is_used.sum()),
        "rows_without_year": int(undated.sum()),
        "rows_without_main": int((~is_used & ~undated).sum()),
        "years": sorted(shares["year"].unique().tolist()),
    }
    return RoadWorks(shares.sort_values(["row", "year"], ignore_index=True), summary)


def _has_shape(table: Table) -> pd.Series:
    """Return whether each row has a line or a polygon."""
    if table.geometry is None:
        return pd.Series(False, index=table.frame.index)
    shapes = table.geometry.to_numpy()
    return pd.Series(has_coordinates(shapes) & (shapely.get_dimensions(shapes) > 0), index=table.frame.index)


def _by_place(pipes: Table, works: Table, years: pd.Series) -> tuple[pd.DataFrame, pd.Series]:
    """Return the shares under lines and polygons, and whether each row of the works has a main under it."""
    if pipes.geometry is None or not _has_shape(pipes).any():
        raise InputError(
            f"--road-works: {works.label} holds lines or polygons, and the run's pipes have no lines. Run again with "
            "the pipes' line layer, or give the works as a table of street names and years."
        )
    assert works.geometry is not None
    codes, distinct = pd.factorize(years)
    found, is_used = shares_under(pipes.geometry, works.geometry, codes, works.label)
    if found.empty:
        raise InputError(
            f"--road-works: no pipe lies under the works in {works.label}. They cover {extent_text(works.geometry)}; "
            f"the pipes cover {extent_text(pipes.geometry)}. Check the area and the coordinate system of each."
        )
    shares = {
        "row": pipes.frame.index[found["pipe"]],
        "year": distinct[found["group"]].astype(np.int64),
        "share": found["share"].to_numpy(),
    }
    return pd.DataFrame(shares), pd.Series(is_used, index=years.index)


def _by_street(pipes: Table, works: Table, years: pd.Series, column: str | None) -> tuple[pd.DataFrame, pd.Series]:
    """Return a whole share for each pipe in a named street, and whether each row of the works names such a street."""
    names = line_names(works)
    if names is None or names.isna().all():
        raise InputError(
            f"--road-works: {works.label} has no lines or polygons, and no column of street names. Give a layer of "
            f"lines or polygons, or a table with the columns street and year. Its columns: {listing(works.frame)}."
        )
    # The run's field is sp_street where the user's pipes have a column called street.
    column = pipes.column(column, "--street") if column else "sp_street" if "sp_street" in pipes.frame else "street"
    if column not in pipes.frame or (streets := as_text(pipes.frame[column])).isna().all():
        raise InputError(
            f"--road-works: {works.label} has only the names of streets, and the run's pipes have none. Give the "
            "works as lines or polygons, or run again with --streets FILE or --column street=NAME."
        )
    of_works = pd.DataFrame({"key": _street_keys(names), "year": years}).dropna()
    of_pipes = pd.DataFrame({"key": _street_keys(streets), "row": pipes.frame.index}).dropna()
    is_used = of_works["key"].isin(of_pipes["key"].unique()).reindex(years.index, fill_value=False)
    unmatched = names[~is_used & years.notna()].fillna("(blank)").unique()
    if not is_used.any():
        raise InputError(
            f"--road-works: no pipe is in a street of {works.label}, such as {listing(unmatched, 3)}. Spell them as "
            f"the pipes do: {listing(streets.dropna().unique(), 3)}."
        )
    warn(
        f"--road-works: {works.label} has no lines or polygons, so each row counts for the whole length of its street."
        + (f" No pipe is in {listing(unmatched)}; check the spelling." if len(unmatched) else "")
    )
    pairs = of_pipes.merge(of_works.drop_duplicates(), on="key")
    return pairs[["row", "year"]].astype({"year": np.int64}).assign(share=1.0), is_used


def _street_keys(names: pd.Series) -> pd.Series:
    return map_distinct(names, lambda name: spelling_key(unaccented(name)))
