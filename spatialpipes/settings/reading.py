"""The options that say what to read and how."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from spatialpipes.errors import InputError
from spatialpipes.settings import values
from spatialpipes.settings.declaration import OptionGroup, option
from spatialpipes.units import METRES_PER, MILLIMETRES_PER

PIPE_ROLES = (
    "pipe_id", "material", "diameter", "installed", "retired", "length", "consequence", "break_count", "street",
    "from_node", "to_node", "rehabilitated",
)  # fmt: skip
BREAK_ROLES = ("break_pipe", "break_date", "x", "y", "break_street")
ASSET_ROLES = (
    "valve_id", "valve_pipe", "valve_closed", "customer_id", "customer_pipe", "customer_count", "source_id",
    "source_pipe",
)  # fmt: skip
_ROLES = PIPE_ROLES + BREAK_ROLES + ASSET_ROLES
FILTER = values.pairs(values.alternatives, accumulate=True)


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SourceOptions(OptionGroup):
    """Where the pipes and the breaks are, and which of their rows and columns to take."""

    pipes: Any = option(
        "read", "FILE", values.table_source,
        "The inventory of mains: a line layer, a table or a postgresql:// address.", is_path=True)
    breaks: Any = option(
        "read", "FILE", values.table_source, "The log of breaks: a table or a point layer.", is_path=True)
    pipes_layer: str | None = option(
        "read", "NAME", values.text, "The layer or sheet of the pipes, where the file has several.")
    breaks_layer: str | None = option(
        "read", "NAME", values.text, "The layer or sheet of the breaks, where the file has several.")
    columns: Mapping[str, str] = option(
        "read", "ROLE=NAME", values.pairs(str, key=values.one_of(*_ROLES)),
        f"Name a column by hand; an empty NAME means there is none. Roles: {', '.join(_ROLES)}.",
        {}, key="column")
    pipes_where: Mapping[str, tuple[str, ...]] = option(
        "read", "COL=VALUE[,VALUE]", FILTER, "Keep only the pipes with one of these values; != drops them.", {})
    breaks_where: Mapping[str, tuple[str, ...]] = option(
        "read", "COL=VALUE[,VALUE]", FILTER, "Keep only the breaks with one of these values; != drops them.", {})
    covariates: tuple[str, ...] = option(
        "read", "COL", values.several(values.text), "A further pipe column for the model.", (), key="covariate")
    materials: Mapping[str, str] = option(
        "read", "CODE=FAMILY", values.pairs(values.text), "Say what a material code means, like AC=steel.",
        {}, key="material")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FileOptions(OptionGroup):
    """What to assume of any input that does not state it."""

    crs: str | None = option(
        "read", "CRS", values.text, "The coordinate system of inputs that state none, like EPSG:26917.")
    encoding: str | None = option(
        "read", "NAME", values.encoding, "The code page of text tables that are not Unicode. Default: cp1252.")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReadingOptions(FileOptions, SourceOptions):
    """What reading a network depends on: sources, units, linking and the recording window."""

    date_order: str | None = option(
        "read", "dmy|mdy", values.one_of("dmy", "mdy"), "Day or month first, where the dates do not show it.")
    length_unit: str | None = option(
        "read", "|".join(METRES_PER), values.one_of(*METRES_PER), "The unit of the length column.")
    diameter_unit: str | None = option(
        "read", "|".join(MILLIMETRES_PER), values.one_of(*MILLIMETRES_PER),
        "The unit of diameters that are written without one.")
    age_year: int | None = option(
        "read", "YEAR", values.number(1900, 2200, whole=True),
        "The year of the ages, where the inventory has ages for install dates. Default: that of the last break.")
    snap_distance: str = option(
        "read", "DISTANCE", values.distance, "How far a break without a pipe id may lie from its pipe.", "30m")
    unmatched_ids: str = option(
        "read", "skip|snap", values.one_of("skip", "snap"),
        "Whether a break whose id names no pipe is left out, or goes to the nearest pipe.", "skip")
    records_from: date | None = option(
        "read", "DATE", values.calendar_day(year_means_its_end=False),
        "The first day from which all breaks were logged. Default: found from the yearly counts.")
    as_of: date | None = option(
        "read", "DATE", values.calendar_day(year_means_its_end=True),
        "The last day of the records; forecasts start after it. Default: the last break.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.records_from and self.as_of and self.records_from >= self.as_of:
            raise InputError(f"--records-from {self.records_from} must come before --as-of {self.as_of}.")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OverlayOptions(FileOptions):
    """The layers to join to the pipes."""

    overlays: Mapping[str, Any] = option(
        "overlay", "NAME=FILE", values.pairs(values.table_source),
        "Polygons, lines, a raster or a SSURGO download to join to the pipes.", {}, key="overlay", is_path=True)
    overlay_layers: Mapping[str, str] = option(
        "overlay", "NAME=LAYER", values.pairs(values.text),
        "The overlay's layer. Default: the file's only polygon layer, else its only layer.", {}, key="overlay_layer")
    overlay_fields: Mapping[str, tuple[str, ...]] = option(
        "overlay", "NAME=FIELD", values.pairs(values.several(values.text), accumulate=True),
        "A field to take from the overlay; for a raster, 'class' or 'value'. Default: its classes and measures.",
        {}, key="overlay_field")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StreetOptions(OverlayOptions):
    """The named street lines. Without them, an overlay of roads may have names."""

    streets: Any = option(
        "streets", "FILE", values.table_source, "Named street lines, for the names of stretches and hot zones.",
        is_path=True)
    streets_layer: str | None = option(
        "streets", "NAME", values.text, "The layer of the streets, where the file has several.")
    streets_field: str | None = option(
        "streets", "NAME", values.text, "The field that holds the streets' names. Default: found by its header.")
# fmt: on
