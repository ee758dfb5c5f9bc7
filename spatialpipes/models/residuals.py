"""Fitted counts for the recording window, against which the hotspots of residuals are tested."""

import pandas as pd

from spatialpipes.models.interface import Model
from spatialpipes.network import Network, without_rehabilitation, years_observed


def expected_on_record(model: Model, network: Network) -> pd.Series:
    """Return each pipe's expected breaks within the records, scaled to sum to the observed total.

    Only the pipes' attributes are used. With a pipe's own breaks as a predictor, no residual would be left.
    """
    expected = model.expected_breaks(without_rehabilitation(network).without_history(), 1) * years_observed(network)
    counted = network.pipes["in_service"]
    return expected * network.break_counts()[counted].sum() / max(expected[counted].sum(), 1e-300)
