"""The years of a plan, and the money for each."""

from collections.abc import Sequence
from datetime import date

from spatialpipes.common import warn
from spatialpipes.errors import InputError
from spatialpipes.settings import PlanOptions


def yearly_budgets(amounts: Sequence[float], last_recorded_year: int, options: PlanOptions) -> dict[int, float]:
    """Return the budget of each year of the plan, from the ``amounts`` of --budget, of which there must be one."""
    if len(amounts) != 1:
        raise InputError(
            "A plan needs one --budget, the money for each year, like --budget 2M. "
            "For a year that differs, add --year-budget YEAR=AMOUNT."
        )
    first = options.start_year or last_recorded_year + 1
    budgets = dict.fromkeys(range(first, first + options.years), amounts[0])
    for year, amount in options.year_budgets.items():
        if int(year) not in budgets:
            raise InputError(
                f"--year-budget {year} is outside the plan, {first} to {max(budgets)}. Check --start-year and --years."
            )
        budgets[int(year)] = amount
    if not any(budgets.values()):
        raise InputError("A budget of 0 buys nothing. Give --budget the money for each year, like 2M.")
    return budgets


def warn_if_on_record(first_year: int, as_of: date) -> None:
    """Warn of a plan whose first projects would be built before the records end."""
    if as_of > date(first_year, 7, 1):
        warn(
            f"The plan begins in {first_year}, but the records go to {as_of}, so it counts breaks as avoided in a time "
            f"that is over. To plan as things stood then, run again with --as-of {first_year - 1}."
        )


def warn_if_past(first_year: int, today: date) -> bool:
    """Warn of a plan whose first projects, which are built at mid-year, would be built before today, and say if so."""
    if first_year < (next_year := today.year + (today.month > 6)):
        warn(
            f"The plan begins in {first_year}, which is {'past' if first_year < today.year else 'mostly past'}. "
            f"To move it, give --start-year {next_year}. If there are newer breaks, run again with them first."
        )
    return first_year < next_year
