"""The batch command."""

from pathlib import Path

import click

from spatialpipes.cli.flags import PATH, Options, with_options

_DEFAULT_OUT = Path("batch")
_EXIT_STATUS = {"crashed": 1, "failed": 2}


@click.command()
@click.argument("projects", nargs=-1, required=True, type=PATH)
@click.option("--scheduler", metavar="ADDRESS", help="A running Dask scheduler. Default: workers on this machine.")
@click.option("--pool", is_flag=True, help="Also fit one model to all the networks, for --use-model.")
@with_options("model", "score", "hotspot", "random", "write")
def batch(projects: tuple[Path, ...], scheduler: str | None, pool: bool, options: Options) -> None:
    """Run many project files at once, and compare them.

    Each gets a results folder named after it, by default in the folder "batch". Unchanged projects are skipped.
    Flags win over every project file.
    """
    from spatialpipes.batching import POOLED_MODEL, TABLE, batch

    folder = Path(options.pop("out", _DEFAULT_OUT))
    paths = [path for pattern in projects for path in _expand_wildcards(pattern)]
    statuses = batch(paths, folder, scheduler=scheduler, pool=pool, **options)["status"].value_counts()
    click.echo("Projects   " + ", ".join(f"{count:,} {status}" for status, count in statuses.items()))
    click.echo(f"Results    {folder / TABLE}")
    if pool:
        click.echo(f"Pooled     {folder / POOLED_MODEL} (give it to run --use-model)")
    for status, code in _EXIT_STATUS.items():
        if status in statuses:
            raise SystemExit(code)


def _expand_wildcards(pattern: Path) -> list[Path]:
    """Return the files that match, or else the pattern itself. Windows shells do not expand ``*.toml``."""
    import glob  # not at the top, as --help does not need it

    return [pattern] if pattern.exists() else sorted(map(Path, glob.glob(str(pattern)))) or [pattern]  # noqa: PTH207
