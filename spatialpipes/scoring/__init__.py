"""TODO."""

from spatialpipes.scoring.assessment import LONGEST_MTF_YEARS, TOP_SCORE, Condition, assess, grade_limits_years

__all__ = ["LONGEST_MTF_YEARS", "TOP_SCORE", "Condition", "assess", "grade_limits_years"]
