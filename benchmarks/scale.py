"""spatialpipes beside its peers on a generated city: seconds for each stage, and peak memory.

    pip install -e ".[benchmarks]"
    python -m benchmarks.scale
    python -m benchmarks.scale --parts hotspots --sizes 24500 245000 --engines ours ours-999 pygeoda

Each engine runs once, in a process of its own, with every core. Nothing else should be running.
"""

import argparse
import json
import os
import platform
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from time import perf_counter

import psutil

from benchmarks.markdown import heading, row, say

PARTS = {
    "hotspots": {
        "ours-999": "ours, 999 draws",
        "ours": "ours, with further draws",
        "ours-planted": "ours, one district in noise",
        "pygeoda": "pygeoda, lookup table",
        "esda": "libpysal + esda",
    },
    "run": {"logistic": "`--model logistic`", "auto": "`--model auto`", "script": "geopandas + statsmodels + esda"},
    "demo": {"demo": "`spatialpipes demo`"},
}
LABELS = {engine: label for engines in PARTS.values() for engine, label in engines.items()}
STAGES = {
    "hotspots": ["Weights", "Global", "Local"],
    "run": ["Read", "Overlays", "Stretches", "Fit", "Forecast", "Backtest", "Hotspots", "Write", "Other"],
    "demo": [],
}
PEERS = ("pygeoda", "esda", "script")
# Our engine, the other, the stages compared (none: all), and the target for the other's time over ours.
RATIOS = [
    ("ours-999", "esda", (), "at least 30"),
    ("ours-999", "pygeoda", ("Weights", "Local"), "at least 12"),
    ("ours-999", "ours", (), "at most 2"),
    ("ours-999", "ours-planted", (), "at most 2"),
    ("logistic", "script", (), "at least 10"),
    ("auto", "script", (), "at least 4"),
]
TARGET_SIZE = 245_000
DEMO_SIZE = 4000
LIBRARIES = ("spatialpipes", "numpy", "scipy", "geopandas", "libpysal", "esda", "numba", "pygeoda", "statsmodels")


@dataclass(frozen=True)
class Measure:
    stages: dict[str, float]
    total_s: float
    peak_gb: float
    note: str

    def seconds(self, stages: tuple[str, ...]) -> float:
        return sum(self.stages[stage] for stage in stages) if stages else self.total_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--sizes", nargs="+", type=int, default=[24_500, TARGET_SIZE, 2_450_000], metavar="PIPES")
    parser.add_argument("--engines", nargs="+", choices=LABELS, default=list(LABELS))
    parser.add_argument("--peers-up-to", type=int, default=TARGET_SIZE, metavar="PIPES")
    parser.add_argument("--cities", type=Path, metavar="DIR", help="keep the generated cities here, and reuse them")
    options = parser.parse_args()
    say(machine())
    with tempfile.TemporaryDirectory() as temporary:
        options.cities = options.cities or Path(temporary)
        finished = [run_part(part, options) for part in options.parts]
    sys.exit(not all(finished))


def run_part(part: str, options: argparse.Namespace) -> bool:
    """Print the part's tables, and say whether every engine finished."""
    chosen = [
        (size, engine)
        for size in ([DEMO_SIZE] if part == "demo" else sorted(options.sizes))
        for engine in PARTS[part]
        if engine in options.engines and (engine not in PEERS or size <= options.peers_up_to)
    ]
    if chosen:
        heading(part.title(), "Pipes", "Engine", *STAGES[part], "Total (s)", "Peak (GB)", "Result")
    measures: dict[tuple[int, str], Measure] = {}
    for size, engine in chosen:
        try:
            measures[size, engine] = found = measure(engine, options.cities / str(size))
        except RuntimeError as error:
            row(f"{size:,}", LABELS[engine], *[""] * (len(STAGES[part]) + 2), f"FAILED: {error}")
            continue
        times = [f"{found.stages[name]:.2f}" if name in found.stages else "–" for name in STAGES[part]]
        row(f"{size:,}", LABELS[engine], *times, f"{found.total_s:.2f}", f"{found.peak_gb:.2f}", found.note)
    print_ratios(measures)
    return len(measures) == len(chosen)


@cache
def measure(engine: str, city: Path) -> Measure:
    if engine != "demo" and not (city / "points.npz").exists():
        run_engine("generate", city)
    found = run_engine(engine, city)
    if engine != "script":
        return found
    # The script's hotspots are the very calls of the esda engine, and take minutes, so they are measured once.
    esda = measure("esda", city)
    stages = found.stages | {"Hotspots": esda.total_s}
    return Measure(stages, found.total_s + esda.total_s, max(found.peak_gb, esda.peak_gb), found.note)


def run_engine(engine: str, city: Path) -> Measure:
    """The total of a whole program includes its start; that of a hotspot engine is the sum of its stages."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        command = [sys.executable, "-m", "benchmarks.engines", engine, str(city.resolve()), folder]
        start, peak = perf_counter(), 0
        process = psutil.Popen(command, cwd=Path(__file__).resolve().parent.parent, stdout=log, stderr=log)
        while process.poll() is None:
            # Worker processes count too; the engine reports its own peak exactly.
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
                process.wait(0.25)
        elapsed, report = perf_counter() - start, Path(folder, "report.json")
        if not report.exists():
            log.seek(0)
            raise RuntimeError((log.read().decode(errors="replace").strip() or "it was killed").splitlines()[-1])
        stages, own_peak, note = json.loads(report.read_text(encoding="utf-8"))
    total = sum(stages.values()) if engine in PARTS["hotspots"] else elapsed
    return Measure(stages | {"Other": total - sum(stages.values())}, total, max(peak, own_peak) / 1e9, note)


def print_ratios(measures: dict[tuple[int, str], Measure]) -> None:
    rows = []
    for (size, engine), found in measures.items():
        for ours, other, stages, target in RATIOS:
            if engine == other and (size, ours) in measures:
                ratio = found.seconds(stages) / measures[size, ours].seconds(stages)
                what = f"{LABELS[other]} ÷ {LABELS[ours]}" + (f" ({' + '.join(stages).lower()})" if stages else "")
                rows.append((f"{size:,}", what, f"{ratio:.1f}", "", target if size == TARGET_SIZE else ""))
    for (size, engine), found in measures.items():
        if engine not in PEERS and (tenth := measures.get((size // 10, engine))):
            growth = f"{found.total_s / tenth.total_s:.1f}", f"{found.peak_gb / tenth.peak_gb:.1f}"
            rows.append((f"{size:,}", f"{LABELS[engine]} ÷ the same on a tenth", *growth, "at most 12"))
    if rows:
        heading("Ratios", "Pipes", "Ratio", "Time", "Memory", "Target")
    for cells in rows:
        row(*cells)


def machine() -> str:
    installed = []
    for name in LIBRARIES:
        with suppress(PackageNotFoundError):
            installed.append(f"{name} {version(name)}")
    hardware = f"{os.cpu_count()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB"
    system = f"{platform.system()} {platform.machine()}"
    return f"{system}, {hardware}; Python {platform.python_version()}, {', '.join(installed)}."


if __name__ == "__main__":
    main()
