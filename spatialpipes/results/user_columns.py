"""Places the user's own columns beside the fields that spatialpipes writes."""

from collections.abc import Iterable

import pandas as pd

from spatialpipes.inputs import distinct_names

_RESERVED = ("fid", "geom", "geometry")  # GeoPackage and GeoPandas use these names


def with_user_columns(fields: pd.DataFrame, user_columns: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """Append the user's columns to the fields. Also return those that had to be renamed, old name to new."""
    names = _free_names(user_columns.columns, [*fields.columns, *_RESERVED])
    renamed = {old: new for old, new in zip(user_columns.columns, names, strict=True) if old != new}
    return pd.concat([fields, user_columns.loc[fields.index].set_axis(names, axis=1)], axis=1), renamed


def _free_names(names: Iterable[str], taken: list[str]) -> list[str]:
    """Prefix with ``src_`` each name that is taken, whatever its case, and then make the names distinct."""
    folded = {name.casefold() for name in taken}
    return distinct_names((f"src_{name}" if name.casefold() in folded else name for name in names), taken=taken)
