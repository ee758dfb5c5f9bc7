"""Fitting and forecasting a large city with each model, beside one statsmodels GEE fit of the same network's panel.

python -m benchmarks.model_speed [PIPES]

Each runs in a process of its own. Peak memory includes the network. The GEE has five-year periods and independent
working correlation, which is its fastest form.
"""

import pickle
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

import spatialpipes as sp
from benchmarks.markdown import heading, row
from benchmarks.stopwatch import peak_bytes
from spatialpipes.common import recording_warnings
from spatialpipes.models.logistic.panel import build_panel
from spatialpipes.models.terms import learn_terms, term_matrix

PEER = "statsmodels GEE"


def make(pipes: int, path: Path) -> None:
    town = sp.synthetic_town(pipes, dirt=False)
    with recording_warnings(pass_on=False):
        network = sp.read_network(town.pipes, town.breaks)
    path.write_bytes(pickle.dumps(network.with_covariates(sp.overlay(network.geometry, town.soil, name="soil"))))


def measure(name: str, path: Path) -> tuple[float, int]:
    network = pickle.loads(path.read_bytes())
    if name == PEER:
        import statsmodels.api as sm

        panel = build_panel(network, term_matrix(learn_terms(network)[0], network), period=5)
        data = panel.with_columns(list(range(panel.x.shape[1])))
        x, start = data.x[:], perf_counter()
        sm.GEE(data.y, x, data.cluster, family=sm.families.Binomial(), offset=data.offset).fit()
    else:
        start = perf_counter()
        with recording_warnings(pass_on=False):
            sp.forecast(network, sp.fit(network, name))
    return perf_counter() - start, peak_bytes()


def main(pipes: int = 245_000) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh,
    ):
        fresh.submit(make, pipes, path := Path(folder) / "network.pickle").result()
        heading(f"Fit and forecast, {pipes:,} pipes", "Model", "Seconds", "Share of the GEE's", "Peak GB")
        seconds = {}
        for name in (PEER, "poisson", "weibull", "leyp", "logistic", "boosted", "auto"):
            seconds[name], peak = fresh.submit(measure, name, path).result()
            row(name, f"{seconds[name]:.1f}", f"{seconds[name] / seconds[PEER]:.2f}", f"{peak / 1e9:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
