"""Running the projects of a batch, and comparing them."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from spatialpipes.batching import tasks
from spatialpipes.batching.cluster import dask_client
from spatialpipes.batching.comparison import comparison_row, comparison_table
from spatialpipes.batching.tasks import CRASHED, DONE, FAILED, SKIPPED, Job
from spatialpipes.common import step, track, warn
from spatialpipes.errors import InputError, SpatialPipesError
from spatialpipes.formats import check_destination, replacing, write_csv
from spatialpipes.keywords import BatchKeywords
from spatialpipes.settings import OPTIONS, Settings, option_named

TABLE, POOLED_MODEL = "batch.csv", "pooled_model.json"
_KIND = "batch"


def batch(
    projects: Iterable[str | os.PathLike[str]],
    out: str | os.PathLike[str],
    *,
    scheduler: str | None = None,
    pool: bool = False,
    **options: Unpack[BatchKeywords],
) -> pd.DataFrame:
    """Run each project file into a folder of its own in ``out``, and return the content of ``batch.csv``.

    A project that fails stops no other, and raises nothing: see the column ``status``. One whose inputs and settings
    are unchanged is skipped. ``options`` win over every project's. ``pool`` also writes ``pooled_model.json``.
    Without a ``scheduler``, workers start on this machine, so a script needs ``if __name__ == "__main__":``.

    >>> batch(Path("utilities").glob("*.toml"), "results").query("status == 'failed'")
    """
    folder, shared = Path(out).absolute(), Settings().updated(options)
    named = _named([projects] if isinstance(projects, str | os.PathLike) else projects)
    if pool and len(named) < 2:
        raise InputError("--pool fits one model to several networks. Give at least two project files.")
    check_destination(folder, _KIND, [TABLE, *([POOLED_MODEL] if pool else [])], shared.input_paths())
    workers = min(len(named), shared.thread_count)
    threads = 1 if scheduler else shared.thread_count // workers
    given = _for_workers(options, shared)
    jobs = {name: Job(path, folder / name, given, threads) for name, path in named.items()}
    with dask_client(scheduler, workers) as client:
        table = comparison_table(_run_all(client, jobs))
        with replacing(folder, _KIND, adding=True) as staging:
            write_csv(table, staging / TABLE)
        if pool:
            usable = table.loc[table["status"].isin([DONE, SKIPPED]), "project"]
            _pool(client, {name: jobs[name] for name in usable}, shared.seed, folder)
    return table


def _named(projects: Iterable[str | os.PathLike[str]]) -> dict[str, Path]:
    """After their files, and where those are alike, after their folders too."""
    paths = list(dict.fromkeys(Path(os.path.normpath(Path(each).absolute())) for each in projects))
    if not paths:
        raise InputError("No project file was given. Give one .toml file for each network.")
    stems = Counter(path.stem.casefold() for path in paths)
    named: dict[str, Path] = {}
    for path in paths:
        name = path.stem if stems[path.stem.casefold()] == 1 else f"{path.parent.name}_{path.stem}"
        if name.casefold() in (TABLE, POOLED_MODEL, *map(str.casefold, named)) or not name.strip(". "):
            raise InputError(f"{path} would get the results folder {name!r}, which is taken. Rename the file.")
        named[name] = path
    return named


def _for_workers(options: Mapping[str, Any], parsed: Settings) -> dict[str, Any]:
    """Workers may run in another folder."""

    def absolute(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: absolute(each) for key, each in value.items()}
        return value.absolute() if isinstance(value, Path) else value

    names = (option_named(key) for key, value in options.items() if value is not None)
    return {
        n: absolute(getattr(parsed, n)) if OPTIONS[n].is_path else getattr(parsed, n) for n in names if n != "threads"
    }


def _run_all(client: Any, jobs: Mapping[str, Job]) -> list[dict[str, Any]]:
    from distributed import as_completed

    names = {client.submit(tasks.run_project, job, pure=False): name for name, job in jobs.items()}
    finished, rows = as_completed(names, loop=client.loop), {}
    for _ in track(range(len(jobs)), "Running the projects"):
        name = names[future := next(finished)]
        try:
            rows[name] = comparison_row(name, *future.result())
        except Exception as error:  # whatever befalls one project, the others go on
            status, message = _outcome(error)
            rows[name] = {"project": name, "status": status, "message": message}
            warn(f"{name} {status}: {message}")
        future.release()  # or Dask would run it again if its worker died later
    return [rows[name] for name in jobs]


def _outcome(error: Exception) -> tuple[str, str]:
    from distributed import KilledWorker

    if isinstance(error, SpatialPipesError):
        return FAILED, str(error)
    if isinstance(error, KilledWorker | MemoryError):
        return CRASHED, "Every worker that tried it died, most likely for lack of memory. Run it by itself."
    return CRASHED, str(SpatialPipesError(f"{type(error).__name__}: {error}. Run it by itself to see the whole error."))


def _pool(client: Any, jobs: Mapping[str, Job], seed: int, folder: Path) -> None:
    with step("Fitting the pooled model"):
        networks = [client.submit(tasks.read_for_pooling, job, pure=False) for job in jobs.values()]
        model, warnings = client.submit(tasks.pool, list(jobs), networks, seed, pure=False).result()
    for message in warnings:
        warn(message)
    with replacing(folder, _KIND, adding=True) as staging:
        model.save(staging / POOLED_MODEL)
