"""TODO."""

from spatialpipes.renewal.lives.break_rates import break_records, compare_rates, fit_ageing
from spatialpipes.renewal.lives.cohorts import NEW, cohort_names, cohort_table, stated_lifetimes
from spatialpipes.renewal.lives.curves import Stated
from spatialpipes.renewal.lives.need import AS_NEEDED, lately_laid, need_summary, simulate_need, take_stock
from spatialpipes.renewal.lives.register import read_register
from spatialpipes.renewal.lives.survival import ALL_TOGETHER, ASSUMED, Estimate, estimate_survival

__all__ = [
    "ALL_TOGETHER",
    "ASSUMED",
    "AS_NEEDED",
    "NEW",
    "Estimate",
    "Stated",
    "break_records",
    "cohort_names",
    "cohort_table",
    "compare_rates",
    "estimate_survival",
    "fit_ageing",
    "lately_laid",
    "need_summary",
    "read_register",
    "simulate_need",
    "stated_lifetimes",
    "take_stock",
]
