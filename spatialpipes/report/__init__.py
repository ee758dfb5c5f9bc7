"""The HTML reports, each one file with its charts and map inside, and the summaries that a notebook shows.

Everything here takes tables and plain values, never a result object. Start with ``run.py``, which gathers what
``templates/run.html`` shows, and then ``page.py``, which renders any template. Importing this package loads
matplotlib, so ``results`` imports it late.
"""

from spatialpipes.report.backtest import write_backtest_report
from spatialpipes.report.checks import run_check_content
from spatialpipes.report.hot_zones import write_zones_report
from spatialpipes.report.life import write_life_report
from spatialpipes.report.model import model_content
from spatialpipes.report.notebook import backtest_html, life_html, plan_html, result_html
from spatialpipes.report.plan import write_plan_report
from spatialpipes.report.project_pages import write_project_pages
from spatialpipes.report.run import RunTables, write_run_page
from spatialpipes.report.shutoffs import write_shutoff_report
from spatialpipes.report.tracking import tracking_html, write_tracking_report

__all__ = [
    "RunTables",
    "backtest_html",
    "life_html",
    "model_content",
    "plan_html",
    "result_html",
    "run_check_content",
    "tracking_html",
    "write_backtest_report",
    "write_life_report",
    "write_plan_report",
    "write_project_pages",
    "write_run_page",
    "write_shutoff_report",
    "write_tracking_report",
    "write_zones_report",
]
