"""report.html: one page that holds all that it needs."""

from spatialpipes.report.backtest import write_backtest_report
from spatialpipes.report.life import write_life_report
from spatialpipes.report.notebook import backtest_html, life_html, plan_html, result_html
from spatialpipes.report.plan import write_plan_report
from spatialpipes.report.run import write_run_report

__all__ = [
    "backtest_html",
    "life_html",
    "plan_html",
    "result_html",
    "write_backtest_report",
    "write_life_report",
    "write_plan_report",
    "write_run_report",
]
