"""The options of any run: its randomness, its threads and where it writes."""

import os
from dataclasses import dataclass
from pathlib import Path

from spatialpipes.settings import values
from spatialpipes.settings.declaration import OptionGroup, option

FORMATS = ("shp", "zip", "gdb", "geojson", "parquet", "xlsx")


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RandomOptions(OptionGroup):
    """For steps that draw random numbers or work in parallel."""

    seed: int = option("random", "N", values.number(0, 2**32 - 1, whole=True), "The seed of all random draws.", 0)
    threads: int | None = option(
        "random", "N", values.number(1, 1024, whole=True),
        "The most threads to use; results do not depend on it. Default: one for each core.")

    @property
    def thread_count(self) -> int:
        return self.threads or os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OutputOptions(OptionGroup):
    """Where and how results are written."""

    out: Path | None = option("write", "DIR", values.path, "The results folder.", is_path=True)
    formats: tuple[str, ...] = option(
        "write", "|".join(FORMATS), values.several(values.one_of(*FORMATS)), "Also write this format.",
        (), key="format")
    units: str = option(
        "write", "metric|us", values.one_of("metric", "us"),
        "The units of the report and its plots; us gives miles, feet and inches. The tables stay metric.", "metric")
# fmt: on
