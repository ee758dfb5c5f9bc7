"""Connects to the user's Dask scheduler, or starts a cluster that only this machine can reach."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from spatialpipes.errors import InputError

_LOOPBACK = "127.0.0.1"
_TIMEOUT_S = 20


@contextmanager
def dask_client(scheduler: str | None, workers: int) -> Iterator[Any]:
    """Yield a client of ``scheduler``, or without one of a new local cluster with this many ``workers``."""
    try:
        from distributed import Client, LocalCluster
    except ImportError as error:
        raise InputError(
            f'batch needs Dask ({error}). Install spatialpipes with its extra: pip install ".[dask]" in its folder.'
        ) from None
    if scheduler is None:
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=_LOOPBACK,
            # Dask serves a health page even without a dashboard, by default on a fixed port.
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
            memory_limit=0,  # a run's memory cannot be spilled to disk, so a limit would only kill the run
            silence_logs=logging.CRITICAL,
        )
        with cluster, Client(cluster, set_as_default=False) as client:
            yield client
        return
    try:
        client = Client(scheduler, timeout=_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {scheduler}: no Dask scheduler answers there ({error}). Give the address that "
            "'dask scheduler' prints, or leave the option out to use this machine."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_TIMEOUT_S)
        except TimeoutError:
            raise InputError(f"The scheduler has no workers. Start some with: dask worker {scheduler}") from None
        yield client
