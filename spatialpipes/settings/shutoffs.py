"""The options of shut-offs: valves, customers, sources and the hydraulic model."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spatialpipes.errors import InputError
from spatialpipes.settings import values
from spatialpipes.settings.declaration import option
from spatialpipes.settings.reading import FILTER, ReadingOptions
from spatialpipes.settings.renewal import ConsequenceOptions
from spatialpipes.settings.running import RandomOptions
from spatialpipes.units import distance_m

_WIDEST_JOIN_M = 5


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ShutoffOptions(ConsequenceOptions, RandomOptions, ReadingOptions):
    """What closes the network, who draws from it and what feeds it."""

    valves: Any = option(
        "shutoffs", "FILE", values.table_source, "The valves, as points or as a table that names their pipes.",
        is_path=True)
    valves_layer: str | None = option(
        "shutoffs", "NAME", values.text, "The layer or sheet of the valves, where the file has several.")
    valves_where: Mapping[str, tuple[str, ...]] = option(
        "shutoffs", "COL=VALUE[,VALUE]", FILTER, "Keep only the valves with one of these values; != drops them.", {})
    customers: Any = option(
        "shutoffs", "FILE", values.table_source,
        "The customers or their meters, as points, buildings or a table that names their pipes.", is_path=True)
    customers_layer: str | None = option(
        "shutoffs", "NAME", values.text, "The layer or sheet of the customers, where the file has several.")
    customers_where: Mapping[str, tuple[str, ...]] = option(
        "shutoffs", "COL=VALUE[,VALUE]", FILTER, "Keep only the customers with one of these values; != drops them.", {})
    sources: Any = option(
        "shutoffs", "FILE", values.table_source, "The tanks, wells, works and bulk supplies that feed the network.",
        is_path=True)
    sources_layer: str | None = option(
        "shutoffs", "NAME", values.text, "The layer or sheet of the sources, where the file has several.")
    sources_where: Mapping[str, tuple[str, ...]] = option(
        "shutoffs", "COL=VALUE[,VALUE]", FILTER, "Keep only the sources with one of these values; != drops them.", {})
    supply_where: Mapping[str, tuple[str, ...]] = option(
        "shutoffs", "COL=VALUE[,VALUE]", FILTER,
        "Only the pipes with one of these values carry water; != drops them. Default: all that are in service.", {})
    join_distance: str = option(
        "shutoffs", "DISTANCE", values.distance, "Water passes from a pipe's end to a line that is this near.", "0.1m")
    valve_distance: str = option(
        "shutoffs", "DISTANCE", values.distance, "How far a valve may lie from its pipe.", "1m")
    customer_distance: str = option(
        "shutoffs", "DISTANCE", values.distance, "How far a customer without a pipe id may lie from a pipe.", "100m")
    source_distance: str = option(
        "shutoffs", "DISTANCE", values.distance, "How far a source without a pipe id may lie from a pipe.", "10m")
    hydraulic_model: Path | None = option(
        "shutoffs", "FILE", values.path, "An EPANET .inp file, for the share of demand that each closure loses.",
        is_path=True)

    @property
    def join_m(self) -> float:
        if (metres := distance_m(self.join_distance)) > _WIDEST_JOIN_M:
            raise InputError(
                f"--join-distance {self.join_distance} would join pipes around their valves. "
                f"Give {_WIDEST_JOIN_M}m at most, and mend wider gaps in the GIS.")
        return metres
# fmt: on
