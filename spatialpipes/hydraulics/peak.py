"""Sets a model to its peak hour: one period, with that hour's demands and schedules and the tanks' initial levels."""

from ctypes import c_double, c_int
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from spatialpipes.hydraulics import toolkit as en
from spatialpipes.hydraulics.inp_text import InpText
from spatialpipes.numerics import Floats
from spatialpipes.units import METRES_PER

_DAY_S = 86_400
_M_PER_PSI = METRES_PER["ft"] / 0.4333  # EPANET's own factors
_M_PER_KPA = _M_PER_PSI / 6.895
_REQUIRED_PSI = 20
_EPANET_REQUIRED = 0.1  # what EPANET takes where a file states no required pressure


@dataclass(frozen=True)
class Pressures:
    """A junction gets nothing at the minimum pressure, and all its demand at the required one."""

    minimum_m: float
    required_m: float
    exponent: float
    from_model: bool


@dataclass(frozen=True)
class Peak:
    """The model at its peak hour."""

    text: InpText
    elapsed_s: int  # since the start of the model's run
    clock_s: int  # since midnight
    demands: Floats  # of each junction, in the model's flow units; inflows are negative
    lps_per_unit: float
    pressures: Pressures

    @property
    def total(self) -> float:
        return float(self.demands.clip(min=0).sum())

    @property
    def clock(self) -> str:
        return f"{self.clock_s // 3600:02}:{self.clock_s // 60 % 60:02}"


def has_us_units(project: en.Project) -> bool:
    return project.integer("getflowunits") < 5


def at_peak(project: en.Project, text: InpText) -> Peak:
    """Find the first period with the highest demand, and write the model for that period alone."""
    elapsed_s, demands = _highest_demand(project)
    clock_s = (project.seconds(en.STARTTIME) + elapsed_s) % _DAY_S
    controls, statuses = _scheduled(project, text, elapsed_s, clock_s)
    pressures, options = _pressures(project, text)
    start_s = project.seconds(en.PATTERNSTART) + elapsed_s
    times = ["DURATION 0", f"PATTERN START {start_s // 3600}:{start_s // 60 % 60:02}:{start_s % 60:02}"]
    single_period = text.with_sections(
        CONTROLS=controls,
        RULES=[],  # EPANET tries rules only between periods
        STATUS=[*text.lines("STATUS"), *statuses],
        TIMES=[*text.lines("TIMES"), *times],
        OPTIONS=[*text.lines("OPTIONS"), *options],
    )
    return Peak(
        single_period, elapsed_s, clock_s, demands, en.LITRES_A_SECOND[project.integer("getflowunits")], pressures
    )


def _highest_demand(project: en.Project) -> tuple[int, Floats]:
    junctions = project.integer("getcount", en.NODECOUNT) - project.integer("getcount", en.TANKCOUNT)
    categories = pd.DataFrame(
        [
            (node - 1, project.integer("getdemandpattern", node, each), project.number("getbasedemand", node, each))
            for node in range(1, junctions + 1)
            for each in range(1, project.integer("getnumdemands", node) + 1)
        ],
        columns=["junction", "pattern", "base"],
    ).query("base != 0")
    if categories.empty:
        return 0, np.zeros(junctions)
    column, used = pd.factorize(categories["pattern"])
    base = sparse.csr_array((categories["base"], (categories["junction"], column)), shape=(junctions, len(used)))
    base *= project.number("getoption", en.DEMANDMULT)
    patterns = [_factors(project, pattern) for pattern in used.tolist()]
    step_s, start_s = project.seconds(en.PATTERNSTEP), project.seconds(en.PATTERNSTART)
    # A model that is saved for a single period still has its patterns, and the peak is sought in them.
    first = start_s // step_s
    periods = range(first, first + max(project.seconds(en.DURATION) // step_s + 1, *map(len, patterns)))

    def demands(period: int) -> Floats:
        return base @ np.array([factors[period % len(factors)] for factors in patterns])

    peak = max(periods, key=lambda period: demands(period).clip(min=0).sum())
    return max(peak * step_s - start_s, 0), demands(peak)


def _factors(project: en.Project, pattern: int) -> list[float]:
    length = project.integer("getpatternlen", pattern) if pattern else 0
    return [project.number("getpatternvalue", pattern, period + 1) for period in range(length)] or [1.0]


def _scheduled(project: en.Project, text: InpText, elapsed_s: int, clock_s: int) -> tuple[list[str], list[str]]:
    """Return the controls that do not go by time, and lines of STATUS for what the others have done by the peak."""
    kept, done = [], []
    for index, (line, (link, action)) in enumerate(zip(text.lines("CONTROLS"), text.control_actions(), strict=True)):
        kind, *_, time_s = project.results("getcontrol", [c_int, c_int, c_double, c_int, c_double], index + 1)
        if kind not in (en.TIMER, en.TIMEOFDAY):
            kept.append(line)
            continue
        ago_s = elapsed_s - time_s if kind == en.TIMER else (clock_s - time_s) % _DAY_S
        if 0 <= ago_s <= elapsed_s:
            done.append((-ago_s, index, f'"{link}" {action}' if " " in link else f"{link} {action}"))
    return kept, [status for *_, status in sorted(done)]


def _pressures(project: en.Project, text: InpText) -> tuple[Pressures, list[str]]:
    """Return the limits of pressure-dependent demand, and the options that set them."""
    in_kpa = ["PRESSURE", "KPA"] in ([word.upper() for word in row[:2]] for row in text.rows("OPTIONS"))
    unit_m = _M_PER_PSI if has_us_units(project) else _M_PER_KPA if in_kpa else 1.0
    kind, minimum, required, exponent = project.results("getdemandmodel", [c_int, c_double, c_double, c_double])
    from_model = kind == en.PDA or required - minimum > 1.01 * _EPANET_REQUIRED
    options = ["DEMAND MODEL PDA"]
    if not from_model:
        required = minimum + _REQUIRED_PSI * _M_PER_PSI / unit_m
        options.append(f"REQUIRED PRESSURE {required:.6f}")
    return Pressures(minimum * unit_m, required * unit_m, exponent, from_model), options
