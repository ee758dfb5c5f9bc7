"""The part ``plan`` of summary.json."""

from dataclasses import asdict
from typing import Any

import numpy as np

from spatialpipes.renewal import Programme
from spatialpipes.results.summary import summary_header
from spatialpipes.settings import OPTIONS, Settings, options_of

_SUMMED = ("cost", "avoided", "risk_avoid", "net_avoid", "net_risk", "per_year", "site_cost", "works_save")


def plan_summary(
    programme: Programme, run_summary: dict[str, Any], cost_basis: str, settings: Settings, **more: Any
) -> dict[str, Any]:
    """Return the content of the plan job's ``summary.json``, with ``more`` under its ``plan``."""
    years, projects, economics = programme.years, programme.projects, programme.economics
    final_totals = programme.comparison.groupby("strategy", sort=False).last()
    options = [name for name in options_of("budgets", "plan", "outlook") if not OPTIONS[name].is_path]
    summary = summary_header("plan") | {key: run_summary[key] for key in ("as_of", "horizon_years", "model")}
    summary["plan"] = {
        "first_year": int(years["year"].min()),
        "years": len(years),
        "budget": float(years["budget"].sum()),
        "projects": len(projects),
        "length_km": float(years["length_m"].sum() / 1000),
        **{name: float(years[name].sum()) for name in _SUMMED},
        "int_avoid": float(projects["int_avoid"].sum()) if "int_avoid" in projects else None,
        "sound_km": float(projects["sound_m"].sum() / 1000),
        "expected_breaks": float(programme.valued_pipes["exp_breaks"].sum()),
        "breaks_without": float(economics.projection.breaks(economics.start, economics.start + len(years)).sum()),
        "new_pipe_rate": programme.new_breaks_per_m * 100_000 / run_summary["horizon_years"],  # per 100 km a year
        "cost_basis": cost_basis,
        "gap": programme.gap,
        "economics": _economics(programme),
        "comparison": final_totals[["avoided", "risk_avoid", "net_avoid", "net_risk"]].to_dict("index"),
        "options": {OPTIONS[name].key: getattr(settings, name) for name in options},
        **more,
    }
    return summary


def _economics(programme: Programme) -> dict[str, Any]:
    economics, projects, due = programme.economics, programme.projects, programme.due
    present_cost = projects["cost"] @ (1 + economics.prices.interest) ** (economics.first_year - 0.5 - projects["year"])
    median = float(np.quantile(projects["breakeven"].fillna(np.inf), 0.5, method="inverted_cdf"))
    return {
        **asdict(economics.prices),
        "placeholders": list(economics.prices.placeholders),
        "basis": economics.break_costs.basis,
        "benefit_years": economics.benefit_years,
        "npv": float(projects["npv"].sum()),
        "bc_ratio": float(1 + projects["npv"].sum() / present_cost),
        "projects_that_pay": int((projects["npv"] >= 0).sum()),
        "median_breakeven": median if np.isfinite(median) else None,
        "due_now_km": float(due.loc[due["due_year"] == economics.first_year, "length_m"].sum() / 1000),
    }
