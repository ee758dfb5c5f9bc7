"""The plan command beside the run that scored the pipes, on a generated city.

python -m benchmarks.plan_speed [PIPES [MODEL]]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import psutil

from spatialpipes.synthetic.town import synthetic_city

COST_PER_PIPE = 44_000  # about, at the placeholder costs
PLANS = ((0.01, 5), (0.02, 20))  # the share of the network renewed each year, and the years


def timed(*arguments: object) -> tuple[float, float]:
    """Seconds on the clock, and of the processors (0 on Windows)."""
    start, before = perf_counter(), psutil.Process().cpu_times()
    subprocess.run([sys.executable, "-m", "spatialpipes", *map(str, arguments)], check=True, capture_output=True)
    after = psutil.Process().cpu_times()
    return perf_counter() - start, sum(after[2:4]) - sum(before[2:4])


def main(pipes: str = "245000", model: str = "auto") -> None:
    with tempfile.TemporaryDirectory() as temporary:
        project, results = synthetic_city(int(pipes)).write(Path(temporary) / "city"), Path(temporary) / "results"
        run_s, run_cpu_s = timed("run", project, "--model", model, "--out", results)
        print(f"run --model {model}, {int(pipes):,} pipes: {run_s:.0f} s ({run_cpu_s:.0f} s of processor)", flush=True)
        for share, years in PLANS:
            plan_s, cpu_s = timed(
                "plan", results, "--budget", round(share * COST_PER_PIPE * int(pipes)), "--years", years
            )
            plan = json.loads((results / "summary.json").read_text(encoding="utf-8"))["plan"]
            print(
                f"plan, {share:.0%} a year for {years} years, {plan['projects']:,} projects: {plan_s:.0f} s "
                f"({cpu_s:.0f} s of processor), {plan_s / run_s:.2f} of the run",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
