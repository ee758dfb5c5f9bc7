"""Writes Parquet and GeoParquet."""

from pathlib import Path

import pandas as pd

from spatialpipes.formats.column_types import storable
from spatialpipes.formats.layers import check_rows


def write_parquet(frame: pd.DataFrame, path: Path) -> None:
    """Write a table without its index, as GeoParquet if it has geometry."""
    import pyarrow.parquet as pq  # most runs write no Parquet

    storable(frame).to_parquet(path, index=False)
    with path.open("rb") as file:
        check_rows(path.name, pq.read_metadata(file).num_rows, len(frame))
