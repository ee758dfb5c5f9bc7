"""What a model makes of the past, for finding where it is surprised."""

import pandas as pd

from spatialpipes.models.interface import Model
from spatialpipes.network import Network, years_observed


def expected_on_record(model: Model, network: Network) -> pd.Series:
    """The recorded breaks, shared out by the pipes' attributes alone: a pipe's history would explain itself."""
    expected = model.expected_breaks(network.without_history(), 1) * years_observed(network)
    counted = network.pipes["in_service"]
    return expected * network.break_counts()[counted].sum() / max(expected[counted].sum(), 1e-300)
