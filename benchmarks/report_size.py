"""The report of a generated city: its size, its cost beside the rest of the run, and how fast it answers in Chromium.

    python -m benchmarks.report_size
    python -m benchmarks.report_size --sizes 4000 --model auto

Needs the dev extra, and Chromium with its driver.
"""

import argparse
import shutil
import tempfile
import warnings
from importlib import import_module
from pathlib import Path
from time import perf_counter, process_time

import spatialpipes as sp
from benchmarks.markdown import heading, row
from spatialpipes.results.run import write_run_report
from spatialpipes.synthetic.town import synthetic_city
from tests.report.reading import Browser

# Milliseconds from the act to the frame that shows its outcome.
TIMED = """
const [act, done] = arguments, start = performance.now();
document.querySelector(act).click();
requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(() => done(performance.now() - start))));
"""
ACTS = {
    "Switch the map": ".views button:nth-child(2)",
    "Go to a pipe": "#worst [data-find]",
    "Show all": ".whole",
    "Sort": "#worst th:nth-child(4)",
}


def measure(pipes: int, model: str, folder: Path, browser: Browser) -> list[str]:
    project = synthetic_city(pipes).write(folder / "city")
    start = process_time()
    result = sp.run(project, model=model, out=folder / "results")
    whole_run_s, start = process_time() - start, process_time()
    write_run_report(result, result.settings, page := folder / "report.html")
    report_s, start = process_time() - start, perf_counter()
    browser.open(page)
    open_s = perf_counter() - start
    browser.on_map()
    waits = [browser.driver.execute_async_script(TIMED, selector) / 1000 for selector in ACTS.values()]
    if complaints := browser.console() + browser.requests():
        raise SystemExit(f"The page is not sound: {complaints}")
    cost = f"{report_s:.1f} s, {report_s / whole_run_s:.0%} of the run"
    return [f"{pipes:,}", f"{page.stat().st_size / 1e6:.1f} MB", cost, *(f"{each:.2f} s" for each in (open_s, *waits))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", nargs="+", type=int, default=[4000, 245_000], metavar="PIPES")
    parser.add_argument("--model", default="auto")
    given = parser.parse_args()
    warnings.simplefilter("ignore", sp.DataWarning)
    import_module("spatialpipes.pipeline")  # so that the first size does not pay for it
    browser = Browser(shutil.which("chromium"), shutil.which("chromedriver"))
    heading("The report", "Pipes", "Size", "CPU to write", "Open", *ACTS)
    try:
        for pipes in given.sizes:
            with tempfile.TemporaryDirectory() as folder:
                row(*measure(pipes, given.model, Path(folder), browser))
    finally:
        browser.driver.quit()


if __name__ == "__main__":
    main()
