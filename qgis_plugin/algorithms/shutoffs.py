"""The algorithm spatialpipes:shutoffs, which runs the command ``shutoffs``."""

from dataclasses import replace

from . import options
from .base import Algorithm, Output

_MAIN = ("VALVES", "CUSTOMERS", "SOURCES", "HYDRAULIC_MODEL")
_COLUMNS = ("PIPE_ID_FIELD", "RETIRED_FIELD", "LENGTH_FIELD", "STREET_FIELD", "FROM_NODE_FIELD", "TO_NODE_FIELD")
_READING = ("PIPES_WHERE", "DATE_ORDER", "LENGTH_UNIT", "CRS")


class Shutoffs(Algorithm):
    command = "shutoffs"
    title = "Find shut-offs"
    results_title = "Shut-offs"
    summary = (
        "Finds which valves to close for a break, and who then loses water. It needs the pipes and the valves, or only "
        "a hydraulic model, and no breaks. Read the warnings first: faults of the GIS can put the figures in doubt."
    )
    parameters = (
        replace(
            options.PIPES,
            help="The whole network, with any service lines, and with no filter or selection. Without it, the "
            "hydraulic model's own pipes are used.",
            optional=True,
        ),
        *(replace(each, advanced=False) for each in options.SHUTOFFS if each.name in _MAIN),
        replace(options.CRITICAL, help="Hospitals and the like, as points or polygons.", advanced=False),
        *(each for each in options.SHUTOFFS if each.name not in _MAIN),
        *(each for each in options.COLUMNS if each.name in _COLUMNS),
        *(each for each in options.READING if each.name in _READING),
        options.FORMAT,
        options.UNITS,
        options.EXTRA,
    )
    outputs = (
        *options.SHUTOFF_OUTPUTS,
        Output("OUTPUT_PIPES", "Pipes with their shut-off", table="pipes"),
        Output("OUTPUT_TABLE", "Pipes as a table", "pipes.csv", in_legend=True),
        options.FINDINGS,
        options.REPORT,
    )
