"""The parameters and outputs that several algorithms share."""

from .. import results
from .base import Output
from .layer_parameters import Features, Overlays, Pipes
from .parameters import Choice, Field, FilePath, FurtherFlags, Lines, Number, Parameter


def _column(role: str, parent: str, label: str, help: str) -> Field:
    """Return the field picker for one role of ``--column``."""
    return Field(
        f"{role.upper()}_FIELD", label, f"{help} Default: found by name and content.", parent=parent, role=role
    )


# fmt: off
PIPES = Pipes(
    "PIPES", "Pipes", "The water mains: lines, or a table. Include retired pipes if you have them.",
    advanced=False, optional=False)
BREAKS = Features(
    "BREAKS", "Breaks",
    "The log of breaks: points or a table, with a date and a pipe id or a location. Needed unless a saved model "
    "or a break count is given.", advanced=False)

OVERLAYS = (
    Overlays(
        "SOIL", "Soil", "Polygons or a raster of soil, or the soilmu_a layer of a SSURGO download.",
        advanced=False, overlay="soil"),
    Overlays("LAND_USE", "Land use", "Polygons or a raster of land use.", advanced=False, overlay="land"),
    Overlays(
        "OVERLAYS", "Further overlays",
        "Anything else that may bear on breaks, such as roads, pressure zones or elevation.", advanced=False),
    Lines(
        "OVERLAY_FIELD", "Overlay fields",
        "One NAME=FIELD on each line, where NAME is soil, land, or a further overlay's name in lower case with _ "
        "for spaces. For a raster, FIELD is class or value. Default: each overlay's classes and measures."),
)

STREETS = (
    Features("STREETS", "Streets", "Named street lines, for the names of stretches and hot zones.", advanced=False),
    Field(
        "STREETS_FIELD", "Streets' name field", "The names of the streets. Default: found by name and content.",
        parent="STREETS"),
)

WEATHER = Features(
    "WEATHER", "Weather",
    "A table of daily or monthly temperature, and rain if there is any. The report then shows what the weather did "
    "to the breaks. It changes no pipe's forecast.")

COLUMNS = (
    _column("pipe_id", "PIPES", "Pipe id field", "What identifies a pipe."),
    _column("material", "PIPES", "Material field", "The pipe's material."),
    _column("diameter", "PIPES", "Diameter field", "The pipe's diameter."),
    _column("installed", "PIPES", "Year laid field", "The date or year of installation."),
    _column("retired", "PIPES", "Year retired field", "The date or year when the pipe left service."),
    _column("rehabilitated", "PIPES", "Year rehabilitated field", "When it was lined or given cathodic protection."),
    _column("length", "PIPES", "Length field", "The length of pipes that have no line."),
    _column("consequence", "PIPES", "Consequence field", "What a break would cost, on any scale; gives the risk."),
    _column("break_count", "PIPES", "Break count field", "Breaks on each pipe, where there is no log."),
    _column("street", "PIPES", "Street field", "The name of the pipe's street, or the id of its street segment."),
    _column("from_node", "PIPES", "From node field", "The node at one end of the pipe."),
    _column("to_node", "PIPES", "To node field", "The node at its other end."),
    _column("break_pipe", "BREAKS", "Break's pipe field", "The id of the pipe that broke."),
    _column("break_date", "BREAKS", "Break date field", "When it broke."),
    _column("x", "BREAKS", "Break x field", "Easting or longitude, where the breaks are a table."),
    _column("y", "BREAKS", "Break y field", "Northing or latitude, where the breaks are a table."),
    _column("break_street", "BREAKS", "Break's street field", "The street or address of the break."),
    Field("COVARIATE", "Further pipe fields", "Fields for the model, such as pressure.", parent="PIPES", several=True),
)

CRS = Parameter("CRS", "Coordinate system", "For inputs that state none, like EPSG:26917.")
READING = (
    Lines("PIPES_WHERE", "Keep only pipes where", "One FIELD=VALUE,VALUE on each line, like STATUS=ACTIVE."),
    Lines("BREAKS_WHERE", "Keep only breaks where", "One FIELD=VALUE,VALUE on each line, like TYPE=MAIN."),
    Parameter(
        "RECORDS_FROM", "Records begin",
        "The year or date, like 1997-01-01, from which all breaks were logged. Default: found from the yearly counts."),
    Parameter("AS_OF", "Records end", "The last year or date of the records. Default: the last break."),
    Lines("MATERIAL", "Material codes", "One CODE=FAMILY on each line, like AC=steel."),
    Choice("DATE_ORDER", "Date order", "Day or month first, where the dates do not show it."),
    Choice("LENGTH_UNIT", "Length unit", "The unit of the length field."),
    Choice("DIAMETER_UNIT", "Diameter unit", "For diameters written without one."),
    Parameter("SNAP_DISTANCE", "Snap distance", "How far a break without an id may lie from its pipe."),
    CRS,
)

HORIZON = Number(
    "HORIZON", "Years ahead", "How far ahead to forecast.", lowest=0.1, highest=100, decimals=1)
CLASS_LIMITS = Parameter(
    "CLASS_LIMITS", "Class limits",
    "The four limits between the classes of break rate, in breaks per 100 km a year. Default: 5,10,25,50.")
FITTING = (
    Choice("DRIFT", "Follow drift", "Let old years count for less where rates drift. Default: only for auto."),
    Parameter(
        "REHABILITATION_EFFECT", "Effect of rehabilitation",
        "The break rate of rehabilitated pipes over that of like pipes, until the records tell. Default: 0.5."),
    Choice("SUSPECTS", "Suspect fields", "Whether the forecast uses fields that seem to be made from the breaks."),
)
FORECASTING = (
    HORIZON,
    CLASS_LIMITS,
    Choice("MODEL", "Model", "The failure model."),
    *FITTING,
    FilePath("USE_MODEL", "Saved model", "The model.json of an earlier run, instead of a new fit.", extension="json"),
    Parameter("DISCOUNT", "Discount rate", "The yearly rate that turns time to failure into a score. Default: 0.04."),
    Parameter(
        "WORST_SHARE", "Share in grades 4 and 5",
        "Instead of a discount rate: the share of length, like 10%, to put in the two worst grades."),
    Parameter("HOTSPOT_FIELD", "Hotspots of", "The result field to find hotspots of."),
)

HOTSPOTS = (
    Parameter(
        "BAND", "Neighbour distance",
        "Features within this distance are neighbours. A bare number is metres."),
    Number("PERMUTATIONS", "Permutations", "Random draws for each feature.", lowest=19, highest=999_999),
)

SHUTOFFS = (
    Features("VALVES", "Valves", "The valves: points, or a table that names their pipes."),
    Features("CUSTOMERS", "Customers", "Customers or meters: points, buildings, or a table that names their pipes."),
    Features("SOURCES", "Sources", "The tanks, wells, works and bulk supplies that feed the network."),
    FilePath(
        "HYDRAULIC_MODEL", "Hydraulic model", "An EPANET .inp file, for the share of demand that each closure loses.",
        extension="inp"),
    Lines("VALVES_WHERE", "Keep only valves where", "One FIELD=VALUE,VALUE on each line, like TYPE!=HYDRANT."),
    Lines("CUSTOMERS_WHERE", "Keep only customers where", "One FIELD=VALUE,VALUE on each line, like STATUS=ACTIVE."),
    Lines("SOURCES_WHERE", "Keep only sources where", "One FIELD=VALUE,VALUE on each line, like TYPE=TANK,WELL."),
    Lines(
        "SUPPLY_WHERE", "Pipes carry water where",
        "One FIELD=VALUE,VALUE on each line, like STATUS=ACTIVE. Default: all pipes that are in service."),
    _column("valve_id", "VALVES", "Valve id field", "What identifies a valve."),
    _column("valve_pipe", "VALVES", "Valve's pipe field", "The id of the pipe that the valve is on."),
    _column("valve_closed", "VALVES", "Valve closed field", "Whether the valve is normally closed."),
    _column("customer_id", "CUSTOMERS", "Customer id field", "What identifies a customer."),
    _column("customer_pipe", "CUSTOMERS", "Customer's pipe field", "The id of the pipe that serves the customer."),
    _column("customer_count", "CUSTOMERS", "Customer count field", "How many customers a row stands for."),
    _column("source_id", "SOURCES", "Source id field", "What identifies a source."),
    _column("source_pipe", "SOURCES", "Source's pipe field", "The id of the pipe that the source feeds."),
    Parameter("JOIN_DISTANCE", "Join distance", "Water passes from a pipe's end to a line that is this near."),
    Parameter("VALVE_DISTANCE", "Valve distance", "How far a valve may lie from its pipe."),
    Parameter("CUSTOMER_DISTANCE", "Customer distance", "How far a customer without a pipe id may lie from a pipe."),
    Parameter("SOURCE_DISTANCE", "Source distance", "How far a source without a pipe id may lie from a pipe."),
)

CRITICAL = Features(
    "CRITICAL", "Critical customers", "Hospitals and the like, as points or polygons, for the risk map.")
CONSEQUENCE = (
    CRITICAL,
    FilePath("CONSEQUENCE_RULES", "Consequence rules", "A table of your own rules for the consequence of a break."),
)
COSTS = FilePath(
    "COSTS", "Costs",
    "A CSV or Excel table with the columns diam_mm and cost_per_m. Without one the costs are only placeholders.",
    advanced=False)

SEED = Number("SEED", "Random seed", "The same seed gives the same results.")
FORMAT = Choice("FORMAT", "Also write", "Further formats, in the results folder.", several=True)
UNITS = Choice("UNITS", "Units of the report", "us gives miles, feet and inches. The layers and tables stay metric.")
EXTRA = FurtherFlags("EXTRA", "Further options", "Any other option of the command line, one on each line.")
# fmt: on

FINDINGS = Output("OUTPUT_FINDINGS", "Records left out or repaired", "findings.csv", in_legend=True)
SHUTOFF_OUTPUTS = (
    Output("OUTPUT_SEGMENTS", "Segments between valves", table="segments"),
    Output("OUTPUT_SEGMENT_TABLE", "Segments as a table", "segments.csv", in_legend=True),
    Output("OUTPUT_NEW_VALVES", "Places for new valves", table="new_valves"),
    Output("OUTPUT_FAULTS", "Faults of the GIS as a table", "faults.csv"),
)
REPORT = Output("OUTPUT_REPORT", "Report", results.REPORT)
