"""Making room for the user's own columns beside the fields that spatialpipes writes."""

from collections.abc import Iterable

import pandas as pd

from spatialpipes.inputs import distinct_names

_RESERVED = ("fid", "geom", "geometry")  # by GeoPackage and GeoPandas


def with_user_columns(ours: pd.DataFrame, theirs: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """Our columns, then the user's, and those of theirs that had to be renamed (old name to new)."""
    names = _free_names(theirs.columns, [*ours.columns, *_RESERVED])
    renamed = {old: new for old, new in zip(theirs.columns, names, strict=True) if old != new}
    return pd.concat([ours, theirs.loc[ours.index].set_axis(names, axis=1)], axis=1), renamed


def _free_names(names: Iterable[str], taken: list[str]) -> list[str]:
    folded = {name.casefold() for name in taken}
    return distinct_names((f"src_{name}" if name.casefold() in folded else name for name in names), taken=taken)
