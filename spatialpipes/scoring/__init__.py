"""From any model's prediction to each pipe's mean time to failure, score, grade and risk.

``assess`` does this once for all models, and also totals the forecast by cohort.
"""

from spatialpipes.scoring.assessment import LONGEST_MTF_YEARS, TOP_SCORE, Condition, assess, grade_limits_years

__all__ = ["LONGEST_MTF_YEARS", "TOP_SCORE", "Condition", "assess", "grade_limits_years"]
