"""Many projects at once, on Dask."""

from spatialpipes.batching.running import POOLED_MODEL, TABLE, batch

__all__ = ["POOLED_MODEL", "TABLE", "batch"]
