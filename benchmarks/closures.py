"""Closures of single pipes beside one of WNTR's simulators, on the models that come with WNTR.

python -m benchmarks.closures [--models Net3 ky4 ky10 Net6] [--sample 20] [--simulator WNTRSimulator]
"""

import argparse
import tempfile
import warnings
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import wntr

from benchmarks.markdown import heading, row
from spatialpipes.hydraulics import lost_shares, read_model

MODELS = Path(wntr.__file__).parent / "library" / "networks"


class Reference:
    """A model as WNTR reads it, set to one period at the peak hour. It uses nothing of spatialpipes."""

    def __init__(self, path: Path, required_m: float) -> None:
        self.network = network = wntr.network.WaterNetworkModel(str(path))
        times, junctions = network.options.time, [junction for _, junction in network.junctions()]
        hours = range(0, max(int(times.duration), 86_400), int(times.pattern_timestep))
        totals = [sum(max(each.demand_timeseries_list.at(time), 0) for each in junctions) for time in hours]
        self.peak_s, self.demand = hours[np.argmax(totals)], max(totals)
        for name, control in list(network.controls()):
            if isinstance(control.condition, wntr.network.SimTimeCondition):
                if control.condition._threshold <= self.peak_s:  # noqa: SLF001
                    control.actions()[0].target()[0].initial_status = control.actions()[0]._value  # noqa: SLF001
                network.remove_control(name)
        times.duration, times.pattern_start = 0, self.peak_s
        network.options.quality.parameter = "NONE"
        network.options.hydraulic.demand_model, network.options.hydraulic.required_pressure = "PDD", required_m

    def can_close(self, pipe: str) -> bool:
        """WNTR would let a control open the pipe again, and writes no status for a check valve."""
        link = self.network.get_link(pipe)
        return not link.check_valve and not any(link in each.requires() for _, each in self.network.controls())

    def delivered(self, simulator: str, *pipes: str) -> float:
        """The share of the demand that is met with these pipes closed."""
        before = {link: link.initial_status for link in map(self.network.get_link, pipes)}
        for link in before:
            link.initial_status = wntr.network.LinkStatus.Closed
        self.network.reset_initial_values()
        with tempfile.TemporaryDirectory() as folder:
            options: dict[str, Any] = {"file_prefix": f"{folder}/run"} if simulator == "EpanetSimulator" else {}
            results = getattr(wntr.sim, simulator)(self.network).run_sim(convergence_error=True, **options)
        for link, status in before.items():
            link.initial_status = status
        demands = results.node["demand"][self.network.junction_name_list].to_numpy(float)[0]
        return demands.clip(min=0).sum() / self.demand


def measure(name: str, sample: int, simulator: str) -> None:
    start = perf_counter()
    model = read_model(MODELS / f"{name}.inp", None)
    pipes = model.pipes.index
    closures = lost_shares(model, [[pipe] for pipe in pipes])
    ours_ms = 1000 * (perf_counter() - start) / len(pipes)
    lost = closures.table["lost_share"].set_axis(pipes)
    reference = Reference(MODELS / f"{name}.inp", closures.summary["required_pressure_m"])
    worst = [pipe for pipe in lost.nlargest(sample).index if reference.can_close(pipe)][: sample // 2]
    others = filter(reference.can_close, lost.drop(worst).sample(sample // 2, random_state=0).index)
    chosen, base = [*worst, *others], reference.delivered(simulator)
    start = perf_counter()
    theirs = base - np.array([reference.delivered(simulator, pipe) for pipe in chosen])
    theirs_ms = 1000 * (perf_counter() - start) / len(chosen)
    row(
        name,
        f"{len(pipes):,}",
        str(closures.summary["not_converged"]),
        f"{ours_ms:.1f}",
        f"{theirs_ms:.0f}",
        f"{theirs_ms / ours_ms:.0f}",
        f"{lost.max():.1%}",
        f"{np.abs(lost[chosen] - theirs.clip(min=0)).max():.4%}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", default=["Net3", "ky4", "ky10", "Net6"])
    parser.add_argument("--sample", type=int, default=20, help="closures for WNTR: half the worst, half at random")
    parser.add_argument("--simulator", choices=["EpanetSimulator", "WNTRSimulator"], default="EpanetSimulator")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    columns = ("Not converged", "ms a closure", f"`{options.simulator}`, ms", "Times as fast", "Largest loss")
    heading("Closing each pipe in turn", "Model", "Pipes", *columns, "Largest difference")
    for name in options.models:
        measure(name, options.sample, options.simulator)


if __name__ == "__main__":
    main()
