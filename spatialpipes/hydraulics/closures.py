"""The share of demand that each closure loses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import counted, listing, track, warn
from spatialpipes.errors import InputError
from spatialpipes.fields import NOT_CONVERGED, SOLVED
from spatialpipes.hydraulics.model import HydraulicModel
from spatialpipes.hydraulics.solver import solving

_DECIMALS = 6  # beyond these there is only the solver's noise


@dataclass(frozen=True, eq=False)
class Closures:
    """What the hydraulic model says of each closure."""

    table: pd.DataFrame  # lost_share and hyd_status, in the order of the closures
    summary: dict[str, Any]


def lost_shares(model: HydraulicModel, closures: Sequence[Sequence[str]]) -> Closures:
    """Shut each set of links in turn, and solve pressure-dependent demand at the peak hour.

    ``lost_share`` is (delivered in the base case - delivered with the closure) / demand, and at least 0. It is NaN
    where EPANET does not converge.
    """
    position = {name: index for index, name in enumerate(model.links.index.tolist())}
    if unknown := sorted({link for closure in closures for link in closure} - position.keys()):
        raise InputError(f"{model.label} has no link {listing(unknown)}. Name the links as the model does.")
    keys = [tuple(sorted({position[link] for link in closure})) for closure in closures]
    with solving(model.peak, model.links, model.label) as solver:
        distinct = track(list(dict.fromkeys(keys)), "Closing pipes in the hydraulic model")
        delivered = {key: solver.delivered(np.array(key, int)) for key in distinct}
    lost = (model.base_delivered - np.array([delivered[key] for key in keys], float)) / model.peak.total
    failed = np.isnan(lost)
    if failed.any():
        examples = dict.fromkeys(" + ".join(closures[index]) for index in np.flatnonzero(failed).tolist())
        warn(
            f"{model.label} does not converge for {failed.sum():,} of {counted(len(keys), 'closure')} "
            f"({listing(examples, most=3)}). Their lost_share is empty, and may be large: try them in EPANET."
        )
    table = pd.DataFrame(
        {"lost_share": lost.clip(0, 1).round(_DECIMALS), "hyd_status": np.where(failed, NOT_CONVERGED, SOLVED)}
    )
    peak, pressures = model.peak, model.peak.pressures
    summary = {
        "peak_hour": round(peak.elapsed_s / 3600, 4),
        "peak_clock": peak.clock,
        "demand_lps": round(peak.total * peak.lps_per_unit, 3),
        "base_share": round(model.base_delivered / peak.total, _DECIMALS),
        "minimum_pressure_m": round(pressures.minimum_m, 2),
        "required_pressure_m": round(pressures.required_m, 2),
        "pressure_exponent": pressures.exponent,
        "pressures_from": "model" if pressures.from_model else "default",
        "solved": int((~failed).sum()),
        "not_converged": int(failed.sum()),
    }
    return Closures(table, summary)
