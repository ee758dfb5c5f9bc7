"""The algorithm spatialpipes:demo, which runs the command ``demo``."""

from .base import Algorithm
from .run import Run


class Demo(Algorithm):
    command = "demo"
    title = "Try the sample town"
    results_title = "Sample town"
    summary = (
        "Makes a synthetic town and forecasts its breaks. Its input files are left in sample_town, in the results "
        "folder, for you to try the other tools on."
    )
    parameters = ()
    outputs = Run.outputs
