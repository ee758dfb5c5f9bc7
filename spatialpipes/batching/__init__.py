"""Runs many project files at once on Dask, and compares their results.

Start with ``running.py``. It gets a client from ``cluster``, sends the functions of ``tasks`` to the workers, and
builds batch.csv with ``comparison``. ``fingerprint`` finds the projects that are unchanged and can be skipped.
"""

from spatialpipes.batching.running import POOLED_MODEL, TABLE, batch

__all__ = ["POOLED_MODEL", "TABLE", "batch"]
