"""Networks whose breaks come from known processes. The benchmarks use these too."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

import spatialpipes as sp
from spatialpipes.models.leakage import find_leaks
from spatialpipes.numerics import centroids
from spatialpipes.units import DAYS_PER_YEAR
from tests.helpers import read

LOG_DIAMETER, SOIL = -0.6, 0.4
LEYP = {"intercept": -1.2, "alpha": 1.2, "delta": 1.4}
WEIBULL = {"intercept": 5.0, "scale": 1.25, "broke before": -0.8, "age": -0.15}
NHPP = {"intercept": -4.0, "shape": 1.6, "shape_spread": 0.15, "level_spread": 0.9}
_EFFECTS = {"log diameter": LOG_DIAMETER, "soil, per standard deviation": SOIL}
# By the names of the fitted terms.
TRUTHS = {
    "poisson": {"soil, per standard deviation": SOIL},
    "leyp": _EFFECTS
    | {"intercept": LEYP["intercept"], "log alpha": np.log(LEYP["alpha"]), "log delta": np.log(LEYP["delta"])},
    "weibull": {name: -WEIBULL["scale"] * effect for name, effect in _EFFECTS.items()}
    | {"intercept": WEIBULL["intercept"], "log scale": np.log(WEIBULL["scale"])}
    | {"broke before": WEIBULL["broke before"], "age at the last break, per decade": WEIBULL["age"]},
    "nhpp": _EFFECTS | {"mean log shape": np.log(NHPP["shape"]), "spread of pipe level": NHPP["level_spread"]},
}


@cache
def bare_town(pipes, seed=0, one_material=True):
    """The synthetic town from 2000 to 2024, with the town's own breaks and a measure of its soil."""
    town = sp.synthetic_town(pipes, seed=seed, dirt=False)
    mains = town.pipes.assign(MATERIAL="CI") if one_material else town.pipes
    network = read(mains, town.breaks, records_from="2000", as_of="2024")
    soil = np.random.default_rng(seed).permutation(np.resize([-1.0, 1.0], len(network.pipes)))
    return network.with_covariates(pd.DataFrame({"soil": soil}, network.pipes.index))


def with_breaks(network, pipe, moment):
    """The network with these breaks instead, as far as they fall within its records."""
    begins, ends = network.observation_periods
    logged = (moment >= begins[pipe]) & (moment < ends[pipe])
    days = np.floor((moment[logged] - 1970) * DAYS_PER_YEAR).astype("datetime64[D]")
    log = pd.DataFrame({"pipe": network.pipes.index[pipe[logged]], "date": days, "linked_by": "id"})
    return replace(network, breaks=log.sort_values("date", kind="stable", ignore_index=True), orphan_breaks=None)


def true_log_rate(network):
    """Without an intercept, for the whole pipe."""
    pipes = network.pipes
    diameter = np.log(pipes["diam_mm"] / pipes["diam_mm"].median())
    return (np.log(pipes["length_m"] / 100) + LOG_DIAMETER * diameter + SOIL * network.covariates["soil"]).to_numpy()


def one_after_another(network, start, next_moment):
    """next_moment(pipes, the last break or the start, the number so far) until each pipe's records end."""
    active, now, ends, found = np.arange(len(start)), start, network.observation_periods[1], []
    while len(active):
        now = next_moment(active, now, len(found))
        active, now = active[now < ends[active]], now[now < ends[active]]
        found.append((active, now))
    return with_breaks(network, *map(np.concatenate, zip(*found, strict=True)))


def leyp(network, rng, alpha=LEYP["alpha"], intercept=LEYP["intercept"]):
    """From the day each pipe was laid, so most breaks go unrecorded."""
    laid, delta = network.pipes["installed"].to_numpy(), LEYP["delta"]
    scale = np.exp(intercept + true_log_rate(network))

    def next_moment(pipes, last, count):
        if count > 300:
            return last + np.inf
        step = rng.exponential(size=len(pipes)) / (1 + alpha * count) / scale[pipes]
        return laid[pipes] + 50 * (((last - laid[pipes]) / 50) ** delta + step) ** (1 / delta)

    return one_after_another(network, laid, next_moment)


def weibull(network, rng, clock="records"):
    """With the clock "installed", first spells are left-truncated at the start of the records."""
    laid, begins, scale = network.pipes["installed"].to_numpy(), network.observation_periods[0], WEIBULL["scale"]
    lasting = WEIBULL["intercept"] - scale * true_log_rate(network)

    def next_moment(pipes, last, count):
        typical = np.exp(
            lasting[pipes] + WEIBULL["broke before"] * (count > 0) + WEIBULL["age"] * (last - laid[pipes]) / 10
        )
        survived = (np.maximum(begins[pipes] - last, 0) / typical) ** (1 / scale)
        return last + typical * (survived + rng.exponential(size=len(pipes))) ** scale

    return one_after_another(network, laid if clock == "installed" else begins, next_moment)


def nhpp(network, rng, immune_share=0.0, boost=0.0):
    """The rate is exp(intercept) at 50 years of age."""
    laid, count, size = network.pipes["installed"].to_numpy(), len(network.pipes), NHPP["level_spread"] ** -2
    shape = NHPP["shape"] * rng.lognormal(0, NHPP["shape_spread"], count)
    level = rng.gamma(size, 1 / size, count) * (rng.random(count) >= immune_share)
    scale = np.exp(NHPP["intercept"] + boost + true_log_rate(network)) * np.maximum(level, 1e-12) * 50 / shape

    def next_moment(pipes, last, _):
        step = rng.exponential(size=len(pipes)) / scale[pipes]
        return laid[pipes] + 50 * (((last - laid[pipes]) / 50) ** shape[pipes] + step) ** (1 / shape[pipes])

    return one_after_another(network, laid, next_moment)


def by_year(network, rng, yearly_rate):
    """yearly_rate(year, breaks of each pipe in the year before) is constant within each year."""
    found, counts = [], np.zeros(len(network.pipes))
    for year in np.arange(network.window_start - 10, network.window_end):
        counts = rng.poisson(yearly_rate(year, counts)) * (network.pipes["installed"].to_numpy() < year + 1)
        pipe = np.repeat(np.arange(len(counts)), counts)
        found.append((pipe, year + rng.random(len(pipe))))
    return with_breaks(network, *map(np.concatenate, zip(*found, strict=True)))


def material_rates(network):
    effect = network.pipes["material"].map({"cast iron": 0.8, "PVC": -1.2}).fillna(0).to_numpy()
    return 0.012 * np.exp(true_log_rate(network) + effect)


def poisson(network, rng):
    rate = material_rates(network)
    return by_year(network, rng, lambda year, counts: rate)


def patchy(network, rng, boost=0.0):
    """Unmapped bad ground, a bad vintage, weak pipes, aftershocks, winters and drift: no model's own process."""
    xy, year_laid = centroids(network.lines_m), network.pipes["inst_year"].to_numpy()

    def field(reach_m):
        waves = np.cos(xy @ rng.normal(0, 1 / reach_m, (2, 60)) + rng.uniform(0, 2 * np.pi, 60))
        return waves.sum(axis=1) / np.sqrt(30)

    vintage = 0.8 * np.exp(-(((year_laid - rng.uniform(1945, 1975)) / 8) ** 2))
    rate = material_rates(network) * np.exp(0.45 * field(120) + 0.35 * field(700) + vintage + boost - 0.6)
    rate = rate * rng.gamma(2.5, 0.4, len(rate))
    state = {"level": 0.0, "shaken": 0.0, "trend": rng.normal(0, 0.015)}

    def yearly_rate(year, counts):
        state["level"] += state["trend"] + rng.normal(0, 0.04)
        state["shaken"] = 0.7 * state["shaken"] + counts
        return rate * np.exp(state["level"] + rng.normal(0, 0.2)) * (1 + np.minimum(state["shaken"], 2))

    return by_year(network, rng, yearly_rate)


PROCESSES = {"town": None, "poisson": poisson, "weibull": weibull, "leyp": leyp, "nhpp": nhpp, "patchy": patchy}


def utility(pipes, seed, first_year=2000):
    """A town of its own, with a level of its own. What makes pipes break is the same in all, and soil is unmapped."""
    town, rng = bare_town(pipes, seed, one_material=False), np.random.default_rng(seed)
    network = patchy(replace(town, records_from=date(first_year, 1, 1)), rng, boost=rng.normal(0, 0.5))
    return replace(network, covariates=network.covariates[[]])


def simulated(process, pipes, seed):
    """The town's own process has its soil unmapped here."""
    network = bare_town(pipes, seed, one_material=False)
    return network if process == "town" else PROCESSES[process](network, np.random.default_rng(seed))


def drifting(of_iron, of_the_rest, seed=0):
    """The network, and each pipe's true breaks in the five years after it. The arguments are yearly changes."""
    town = bare_town(4000, one_material=False)
    change = np.where(town.pipes["material"] == "cast iron", of_iron, of_the_rest)

    def rate(year, _=None):
        return 4 * material_rates(town) * np.exp(change * (year - 2012))

    truth = sum(map(rate, range(2025, 2030))) * town.pipes["in_service"]
    return by_year(town, np.random.default_rng(seed), rate), truth


@cache
def lined(effect, first=2005, last=2020, worst=False, seed=1):
    """A town with a third of its iron lined, which then breaks at ``effect`` times the rate of like pipes."""
    town, rng = bare_town(4000, one_material=False), np.random.default_rng(seed)
    like = 20 * material_rates(town)
    frailty = rng.gamma(2, 0.5, len(like))
    chosen = frailty > 1.2 if worst else rng.random(len(like)) < 1 / 3
    chosen &= (town.pipes["material"] == "cast iron") & town.pipes["in_service"]
    when = np.where(chosen, rng.integers(first, last + 1, len(like)), np.nan)
    network = by_year(town, rng, lambda year, _: like * np.where(round(year) >= when, effect, frailty))
    return replace(network, pipes=network.pipes.assign(rehabilitated=when)), chosen, 5 * effect * like[chosen].sum()


# How a cause changes the rate, given the pipe's length in hundreds of metres and the cause's strength.
CAUSES = {
    "multiplies": lambda rate, length, times: rate * times,
    "multiplies, and long pipes break less": lambda rate, length, times: rate * length**-0.4 * times,
    "adds for each metre": lambda rate, length, times: rate + (times - 1) * 0.005 * length,
    "adds for each pipe": lambda rate, length, times: rate + (times - 1) * 0.005,
}


def is_flagged(cause, seed):
    """Whether a true cause, given as a class and as a measure, is taken for a leak."""
    town, rng = bare_town(3000, one_material=False), np.random.default_rng(seed)
    length = town.pipes["length_m"].to_numpy() / 100
    rate = 0.012 * length * town.pipes["material"].map({"cast iron": 2.2, "PVC": 0.1}).fillna(1).to_numpy()
    bad = rng.random(len(rate)) < rng.choice([0.02, 0.1, 0.3])
    rate = CAUSES[cause](rate, length, rng.choice([3, 10, 30]) ** bad)
    columns = pd.DataFrame({"kind": bad, "measure": bad + rng.normal(0, 0.2, len(bad))}, town.pipes.index)
    return bool(find_leaks(replace(by_year(town, rng, lambda *_: rate), covariates=columns)))
