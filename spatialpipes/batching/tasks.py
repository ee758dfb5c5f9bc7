"""What a worker does. Only paths and options travel to it, and only summaries back."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pyarrow
from threadpoolctl import threadpool_limits

from spatialpipes.batching.fingerprint import fingerprint, is_current, stamp
from spatialpipes.common import read_versioned_json, recording_warnings
from spatialpipes.errors import InputError
from spatialpipes.models import Model, fit_pooled, for_pooling
from spatialpipes.network import Network, build_network
from spatialpipes.pipeline import run_with
from spatialpipes.results import check_run_destination
from spatialpipes.settings import Settings, gather_settings
from spatialpipes.version import __version__

DONE, SKIPPED, FAILED, CRASHED = "done", "skipped", "failed", "crashed"


@dataclass(frozen=True)
class Job:
    project: Path
    folder: Path
    options: Mapping[str, Any]
    threads: int
    version: str = __version__

    def settings(self) -> Settings:
        if self.version != __version__:
            raise InputError(f"A worker has spatialpipes {__version__}. Install {self.version} on every worker.")
        return gather_settings(self.project, {**self.options, "out": self.folder})


def run_project(job: Job) -> tuple[str, dict[str, Any]]:
    settings = job.settings()
    # Taken first, so that an input which changes during the run is run again next time.
    digest = fingerprint(settings, job.folder)
    if is_current(job.folder, digest):
        return SKIPPED, read_versioned_json(job.folder / "summary.json")
    check_run_destination(settings, job.project)
    with _as_worker(job.threads):
        result = run_with(replace(settings, out=None, threads=job.threads), job.project)
        replace(result, settings=replace(result.settings, threads=settings.threads)).write(job.folder)
    stamp(job.folder, digest)
    return DONE, result.summary


def read_for_pooling(job: Job) -> Network:
    with _as_worker(job.threads):
        return for_pooling(build_network(replace(job.settings(), threads=job.threads)))


def pool(names: list[str], networks: list[Network], seed: int) -> tuple[Model, list[str]]:
    with _as_worker(1) as warnings:
        return fit_pooled(dict(zip(names, networks, strict=True)), seed=seed), warnings


@contextmanager
def _as_worker(threads: int) -> Iterator[list[str]]:
    pyarrow.set_cpu_count(threads)
    with threadpool_limits(threads), recording_warnings(pass_on=False) as warnings:
        yield warnings
