"""Simulates the town's breaks from a known failure process."""

from types import MappingProxyType

import numpy as np
import pandas as pd

from spatialpipes.numerics import Array, Floats, Ints

# Each is added to the log of a pipe's breaks per km and year.
TRUE_EFFECTS = MappingProxyType(
    {
        "new 150 mm cast iron": -2.7,
        "age, per decade": 0.16,
        "log diameter": -0.7,
        "recent break": 1.0,
        "material: AC": -0.2,
        "material: DI": -0.6,
        "material: PVC": -1.3,
        "corrosivity: moderate": 0.4,
        "corrosivity: high": 1.1,
    }
)
_RECENCY_DECAY_YEARS = 5.0


def simulate_breaks(
    mains: pd.DataFrame, length_m: Floats, corrosivity: Array, start: float, end: float, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Return the pipe and the time of each break from ``start`` to ``end``, in order of time.

    Breaks are simulated by thinning (Lewis and Shedler, 1979). Land use, roads and elevation have no effect.
    """
    fixed_log_rate = (
        TRUE_EFFECTS["new 150 mm cast iron"]
        + TRUE_EFFECTS["log diameter"] * np.log(mains["diameter"].to_numpy() / 150)
        + ("material: " + mains["material"]).map(TRUE_EFFECTS.get).fillna(0).to_numpy(dtype=float)
        + ("corrosivity: " + pd.Series(corrosivity)).map(TRUE_EFFECTS.get).fillna(0).to_numpy(dtype=float)
        + np.log(length_m / 1000)
    )
    installed, until = mains["installed"].to_numpy(), np.fmin(mains["retired"].to_numpy(), end)

    def rate(pipes: Ints, time: Floats, recency: Floats | float) -> Floats:
        age = TRUE_EFFECTS["age, per decade"] * (time - installed[pipes]) / 10
        return np.exp(fixed_log_rate[pipes] + age + TRUE_EFFECTS["recent break"] * recency)

    now, last_break = np.maximum(installed, start), np.full(len(mains), -np.inf)
    active = np.arange(len(mains))
    broken, times = [], []
    while len(active):
        max_rate = rate(active, until[active], 1.0)
        now[active] += rng.exponential(1 / max_rate)
        in_service = now[active] < until[active]
        active, max_rate = active[in_service], max_rate[in_service]
        recency = np.exp((last_break[active] - now[active]) / _RECENCY_DECAY_YEARS)
        breaking = active[rng.random(len(active)) * max_rate < rate(active, now[active], recency)]
        last_break[breaking] = now[breaking]
        broken.append(breaking)
        times.append(now[breaking])
    order = np.argsort(np.concatenate(times))
    return np.concatenate(broken)[order], np.concatenate(times)[order]
