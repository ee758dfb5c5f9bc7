"""The types of the keyword options, for editors and mypy.

Do not edit. ``python -m tools.write_keywords`` writes this file from the declarations in ``settings/``.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, Protocol, TypeAlias, TypedDict


class Frame(Protocol):
    """A pandas DataFrame or a GeoDataFrame."""

    @property
    def columns(self) -> Any: ...


FilePath: TypeAlias = str | PathLike[str]
Source: TypeAlias = FilePath | Frame


class _PipesAlone(TypedDict, total=False):
    pipes: Source | None
    """The inventory of mains: a line layer, a table or a postgresql:// address."""


class _BreaksAlone(TypedDict, total=False):
    breaks: Source | None
    """The log of breaks: a table or a point layer."""


class _PipesLayerAndOthers(TypedDict, total=False):
    pipes_layer: str | None
    """The layer or sheet of the pipes, where the file has several."""
    columns: Mapping[str, str] | str | Sequence[str] | None
    """Name a column by hand; an empty NAME means there is none. Roles: pipe_id, material, diameter, installed,
    retired, length, consequence, break_count, street, from_node, to_node, rehabilitated, break_pipe, break_date,
    x, y, break_street, valve_id, valve_pipe, valve_closed, customer_id, customer_pipe, customer_count, source_id,
    source_pipe."""
    column: Mapping[str, str] | str | Sequence[str] | None
    """Another spelling of ``columns``."""
    pipes_where: Mapping[str, object] | str | Sequence[str] | None
    """Keep only the pipes with one of these values; != drops them."""
    crs: object
    """The coordinate system of inputs that state none, like EPSG:26917."""
    date_order: str | None
    """Day or month first, where the dates do not show it."""


class _BreaksLayerAndOthers(TypedDict, total=False):
    breaks_layer: str | None
    """The layer or sheet of the breaks, where the file has several."""
    breaks_where: Mapping[str, object] | str | Sequence[str] | None
    """Keep only the breaks with one of these values; != drops them."""
    snap_distance: float | str | None
    """How far a break without a pipe id may lie from its pipe."""
    as_of: date | str | int | None
    """The last day of the records; forecasts start after it. Default: the last break."""


class _CovariatesAlone(TypedDict, total=False):
    covariates: str | Sequence[str] | None
    """A further pipe column for the model."""
    covariate: str | Sequence[str] | None
    """Another spelling of ``covariates``."""


class _MaterialsAndOthers(TypedDict, total=False):
    materials: Mapping[str, str] | str | Sequence[str] | None
    """Say what a material code means, like AC=steel."""
    material: Mapping[str, str] | str | Sequence[str] | None
    """Another spelling of ``materials``."""
    diameter_unit: str | None
    """The unit of diameters that are written without one."""
    age_year: int | None
    """The year of the ages, where the inventory has ages for install dates. Default: that of the last break."""
    unmatched_ids: str | None
    """Whether a break whose id names no pipe is left out, or goes to the nearest pipe."""


class _EncodingAlone(TypedDict, total=False):
    encoding: str | None
    """The code page of text tables that are not Unicode. Default: cp1252."""


class _OverlaysAndOthers(TypedDict, total=False):
    overlays: Mapping[str, Source] | str | Sequence[str] | None
    """Polygons, lines, a raster or a SSURGO download to join to the pipes."""
    overlay: Mapping[str, Source] | str | Sequence[str] | None
    """Another spelling of ``overlays``."""
    overlay_layers: Mapping[str, str] | str | Sequence[str] | None
    """The overlay's layer. Default: the file's only polygon layer, else its only layer."""
    overlay_layer: Mapping[str, str] | str | Sequence[str] | None
    """Another spelling of ``overlay_layers``."""
    overlay_fields: Mapping[str, str | Sequence[str]] | str | Sequence[str] | None
    """A field to take from the overlay; for a raster, 'class' or 'value'. Default: its classes and measures."""
    overlay_field: Mapping[str, str | Sequence[str]] | str | Sequence[str] | None
    """Another spelling of ``overlay_fields``."""
    use_model: FilePath | None
    """Forecast with this model.json instead of fitting one."""
    horizon: float | None
    """How far ahead to forecast."""
    consequence_rules: Source | None
    """A table of rules for the consequence of a break. Default: the pipes' consequence column, else built-in
    rules."""
    cohorts: str | Sequence[str] | None
    """What divides the pipes into cohorts. Default: material."""
    cohort: str | Sequence[str] | None
    """Another spelling of ``cohorts``."""
    lifetimes: Mapping[str, float | str | Sequence[float]] | str | Sequence[str] | None
    """Assume a median life, or the ages at which 90%, 50% and 10% are left, like PVC=60,90,120. COHORT may be
    'other' for those with too few retirements, or 'new' for replacements."""
    lifetime: Mapping[str, float | str | Sequence[float]] | str | Sequence[str] | None
    """Another spelling of ``lifetimes``."""
    retirements_from: date | str | int | None
    """The first day from which all retirements were recorded, where that is not --records-from."""
    weight: str | None
    """Whether a survival curve is of the number of pipes or of their length."""
    resistance: float | None
    """The age before which the Herz curve retires no pipe."""
    resamples: int | None
    """Bootstrap resamples for the 95% bands; 0 for none."""
    need_curve: str | None
    """The fitted curve that the need follows."""
    need_years: int | None
    """How many years of renewal need to simulate."""


class _LengthUnitAlone(TypedDict, total=False):
    length_unit: str | None
    """The unit of the length column."""


class _RecordsFromAlone(TypedDict, total=False):
    records_from: date | str | int | None
    """The first day from which all breaks were logged. Default: found from the yearly counts."""


class _StreetsAndOthers(TypedDict, total=False):
    streets: Source | None
    """Named street lines, for the names of stretches and hot zones."""
    streets_layer: str | None
    """The layer of the streets, where the file has several."""
    streets_field: str | None
    """The field that holds the streets' names. Default: found by its header."""
    band: float | str | None
    """Features within this distance are neighbours."""


class _WeatherAndOthers(TypedDict, total=False):
    weather: Source | None
    """Daily or monthly temperature, and rain if there is any, to show what the weather did to the breaks."""
    weather_layer: str | None
    """The layer or sheet of the weather, where the file has several."""
    class_limits: str | Sequence[float] | None
    """The limits between the five rate classes, in breaks per 100 km a year. Default: 5,10,25,50."""
    cutoffs: date | str | int | Sequence[date | str | int] | None
    """Fit on the records up to this day. Default: one horizon before their end."""
    cutoff: date | str | int | Sequence[date | str | int] | None
    """Another spelling of ``cutoffs``."""
    split: str | None
    """Test on the years after a cutoff, or on a random half of the pipes."""
    discount: float | str | None
    """The yearly rate that turns time to failure into a score. Default: 0.04."""
    worst_share: float | str | None
    """Choose the rate that puts this share of length in grades 4 and 5."""
    permutations: int | None
    """Random draws for every feature; those near significance get more."""
    hotspot_field: str | None
    """What to find hotspots of: a numeric pipe field, or broken, eb_rate or residual."""
    hotspot_engine: str | None
    """esda is a slow reference to check against, and makes no further draws."""


class _ModelAlone(TypedDict, total=False):
    model: str | None
    """The failure model."""


class _DriftAndOthers(TypedDict, total=False):
    drift: bool | str | None
    """Let old years count for less where the rate of the network or of a material drifts. Default: only for auto."""
    rehabilitation_effect: float | None
    """The break rate of rehabilitated pipes over that of like pipes, until the records tell. Default: 0.5."""
    suspects: str | None
    """Whether the forecast uses covariates that seem to be made from the breaks."""
    period: int | None
    """The logistic model's period. Default: the one that best forecasts the latest years."""
    correlation: str | None
    """The logistic model's working correlation."""
    weibull_history: str | None
    """How the weibull model takes earlier breaks: as yes or no, or as log(1 + their number)."""
    weibull_age: str | None
    """How the weibull model takes age: at the last break, by material; or in three classes."""
    weibull_clock: str | None
    """When the weibull model's clock starts for a pipe with no break on record."""
    leyp_cap: int | None
    """The most earlier breaks that count in the leyp model's forecast. Default: all."""
    leyp_delta: str | None
    """Whether the leyp model may find that pipes improve with age, or must hold its delta at 1 or above."""
    zero_inflation: bool | str | None
    """Let the nhpp model hold that some pipes never break."""
    draws: int | None
    """The draws of each of the nhpp model's two chains."""


class _CriticalAndOthers(TypedDict, total=False):
    critical: Source | None
    """Hospitals and other critical customers, as points or polygons, for the consequence rules and the shut-offs."""
    critical_layer: str | None
    """The layer of the critical customers, where the file has several."""


class _ValvesAndOthers(TypedDict, total=False):
    valves: Source | None
    """The valves, as points or as a table that names their pipes."""
    valves_layer: str | None
    """The layer or sheet of the valves, where the file has several."""
    valves_where: Mapping[str, object] | str | Sequence[str] | None
    """Keep only the valves with one of these values; != drops them."""
    customers: Source | None
    """The customers or their meters, as points, buildings or a table that names their pipes."""
    customers_layer: str | None
    """The layer or sheet of the customers, where the file has several."""
    customers_where: Mapping[str, object] | str | Sequence[str] | None
    """Keep only the customers with one of these values; != drops them."""
    sources: Source | None
    """The tanks, wells, works and bulk supplies that feed the network."""
    sources_layer: str | None
    """The layer or sheet of the sources, where the file has several."""
    sources_where: Mapping[str, object] | str | Sequence[str] | None
    """Keep only the sources with one of these values; != drops them."""
    supply_where: Mapping[str, object] | str | Sequence[str] | None
    """Only the pipes with one of these values carry water; != drops them. Default: all that are in service."""
    join_distance: float | str | None
    """Water passes from a pipe's end to a line that is this near."""
    valve_distance: float | str | None
    """How far a valve may lie from its pipe."""
    customer_distance: float | str | None
    """How far a customer without a pipe id may lie from a pipe."""
    source_distance: float | str | None
    """How far a source without a pipe id may lie from a pipe."""
    hydraulic_model: FilePath | None
    """An EPANET .inp file, for the share of demand that each closure loses."""


class _BudgetsAndOthers(TypedDict, total=False):
    budgets: float | str | Sequence[float | str] | None
    """The money for each year, like 2500000 or 2.5M. plan takes one; service-life compares several."""
    budget: float | str | Sequence[float | str] | None
    """Another spelling of ``budgets``."""
    costs: Source | None
    """A table of renewal costs, with the columns diam_mm and cost_per_m. Default: placeholders."""
    avoid: str | None
    """Avoid the most breaks weighted by their consequence, or simply the most breaks."""
    outlook_years: int | None
    """How many years of breaks to show under each budget."""
    outlook_budgets: float | str | Sequence[float | str] | None
    """A further yearly budget to show in the outlook."""
    outlook_budget: float | str | Sequence[float | str] | None
    """Another spelling of ``outlook_budgets``."""
    ageing: float | str | None
    """Also show the outlook if every pipe's break rate rose by this much a year, like 2%."""
    site_share: float | str | None
    """What sites add to the cost of the pipes in the outlook's budgets. Default: as in the plan; 0 in service-
    life."""


class _GapAndOthers(TypedDict, total=False):
    gap: float | str | None
    """A pipe that ends this near to another is connected to it."""
    years: int | None
    """How many years to plan."""
    start_year: int | None
    """The plan's first year. Default: the year after the records end."""
    year_budgets: Mapping[Any, float | str] | str | Sequence[str] | None
    """The money for one year, where it differs from --budget."""
    year_budget: Mapping[Any, float | str] | str | Sequence[str] | None
    """Another spelling of ``year_budgets``."""
    min_length: float | str | None
    """The least length of a project."""
    max_length: float | str | None
    """The greatest length of a project."""
    short_piece: float | str | None
    """A piece up to this long between chosen pipes goes with them."""
    street: str | None
    """Pipes without a line count as connected where they share a value of this column."""
    force_in: str | Sequence[str] | None
    """Pipes that must be renewed."""
    force_out: str | Sequence[str] | None
    """Pipes that must not be renewed."""
    project_cost: float | str | None
    """The cost of setting up each project's site. Default: a placeholder of 50,000, or 0 with your own --costs."""
    break_cost: float | str | None
    """The cost of repairing a break. Default: a placeholder of 10,000."""
    outage_cost: float | str | None
    """The cost of one customer losing water with one break. Default: a placeholder of 100."""
    interest: float | str | None
    """The yearly rate of interest, net of inflation. Default: a placeholder of 3%."""
    benefit_years: int | None
    """For how many years after building the benefit counts."""
    road_works: Source | None
    """Lines or polygons with the year of each street's paving."""
    road_works_layer: str | None
    """The layer of the road works, where the file has several."""
    road_works_field: str | None
    """The field that holds the year of the road works. Default: found by its header."""
    road_works_saving: float | str | None
    """The share of a pipe's cost that is saved in the year of its road works. Default: a placeholder of 25%."""
    moratorium: int | None
    """For how long a newly paved street may not be dug up."""


class _SeedAlone(TypedDict, total=False):
    seed: int | None
    """The seed of all random draws."""


class _ThreadsAlone(TypedDict, total=False):
    threads: int | None
    """The most threads to use; results do not depend on it. Default: one for each core."""


class _OutAlone(TypedDict, total=False):
    out: FilePath | None
    """The results folder."""


class _FormatsAlone(TypedDict, total=False):
    formats: str | Sequence[str] | None
    """Also write this format."""
    format: str | Sequence[str] | None
    """Another spelling of ``formats``."""


class _UnitsAlone(TypedDict, total=False):
    units: str | None
    """The units of the report and its plots; us gives miles, feet and inches. The tables stay metric."""


class RunKeywords(
    _PipesAlone,
    _BreaksAlone,
    _PipesLayerAndOthers,
    _BreaksLayerAndOthers,
    _CovariatesAlone,
    _MaterialsAndOthers,
    _EncodingAlone,
    _OverlaysAndOthers,
    _LengthUnitAlone,
    _RecordsFromAlone,
    _StreetsAndOthers,
    _WeatherAndOthers,
    _ModelAlone,
    _DriftAndOthers,
    _CriticalAndOthers,
    _ValvesAndOthers,
    _BudgetsAndOthers,
    _GapAndOthers,
    _SeedAlone,
    _ThreadsAlone,
    _OutAlone,
    _FormatsAlone,
    _UnitsAlone,
):
    """The options of ``run``."""


class BacktestKeywords(
    _PipesAlone,
    _BreaksAlone,
    _PipesLayerAndOthers,
    _BreaksLayerAndOthers,
    _CovariatesAlone,
    _MaterialsAndOthers,
    _EncodingAlone,
    _OverlaysAndOthers,
    _LengthUnitAlone,
    _RecordsFromAlone,
    _StreetsAndOthers,
    _WeatherAndOthers,
    _DriftAndOthers,
    _CriticalAndOthers,
    _ValvesAndOthers,
    _BudgetsAndOthers,
    _GapAndOthers,
    _SeedAlone,
    _ThreadsAlone,
    _OutAlone,
    _FormatsAlone,
    _UnitsAlone,
):
    """The options of ``backtest``."""


class BatchKeywords(
    _PipesAlone,
    _BreaksAlone,
    _PipesLayerAndOthers,
    _BreaksLayerAndOthers,
    _CovariatesAlone,
    _MaterialsAndOthers,
    _EncodingAlone,
    _OverlaysAndOthers,
    _LengthUnitAlone,
    _RecordsFromAlone,
    _StreetsAndOthers,
    _WeatherAndOthers,
    _ModelAlone,
    _DriftAndOthers,
    _CriticalAndOthers,
    _ValvesAndOthers,
    _BudgetsAndOthers,
    _GapAndOthers,
    _SeedAlone,
    _ThreadsAlone,
    _FormatsAlone,
    _UnitsAlone,
):
    """The options of ``batch``."""


class ReadNetworkKeywords(
    _PipesLayerAndOthers,
    _BreaksLayerAndOthers,
    _CovariatesAlone,
    _MaterialsAndOthers,
    _EncodingAlone,
    _LengthUnitAlone,
    _RecordsFromAlone,
    _SeedAlone,
    _ThreadsAlone,
):
    """The options of ``read_network``."""


class FitKeywords(_DriftAndOthers, _SeedAlone, _ThreadsAlone):
    """The options of ``fit``."""


class ServiceLifeKeywords(
    _PipesAlone,
    _BreaksAlone,
    _PipesLayerAndOthers,
    _BreaksLayerAndOthers,
    _CovariatesAlone,
    _MaterialsAndOthers,
    _EncodingAlone,
    _OverlaysAndOthers,
    _LengthUnitAlone,
    _RecordsFromAlone,
    _ModelAlone,
    _DriftAndOthers,
    _CriticalAndOthers,
    _BudgetsAndOthers,
    _SeedAlone,
    _ThreadsAlone,
    _OutAlone,
    _UnitsAlone,
):
    """The options of ``service_life``."""


class PlanKeywords(
    _EncodingAlone, _BudgetsAndOthers, _GapAndOthers, _SeedAlone, _ThreadsAlone, _OutAlone, _FormatsAlone, _UnitsAlone
):
    """The options of ``plan``."""


class TrackKeywords(
    _PipesAlone,
    _BreaksAlone,
    _PipesLayerAndOthers,
    _BreaksLayerAndOthers,
    _MaterialsAndOthers,
    _EncodingAlone,
    _LengthUnitAlone,
    _SeedAlone,
    _ThreadsAlone,
    _OutAlone,
    _UnitsAlone,
):
    """The options of ``track``."""


class ShutoffsKeywords(
    _PipesAlone,
    _PipesLayerAndOthers,
    _EncodingAlone,
    _LengthUnitAlone,
    _CriticalAndOthers,
    _ValvesAndOthers,
    _ThreadsAlone,
    _OutAlone,
    _FormatsAlone,
    _UnitsAlone,
):
    """The options of ``shutoffs``."""


class HotZonesKeywords(
    _PipesLayerAndOthers,
    _BreaksLayerAndOthers,
    _EncodingAlone,
    _RecordsFromAlone,
    _StreetsAndOthers,
    _SeedAlone,
    _ThreadsAlone,
    _OutAlone,
    _FormatsAlone,
    _UnitsAlone,
):
    """The options of ``hot_zones``."""
