"""From any model's prediction to the rate class, time to failure, score, grade and risk of pipes and stretches.

``assess`` does this once for all models, and also totals the forecast by cohort. ``stretch_table`` adds up the pipes
of each stretch, and ``stretch_reasons`` puts its records into words.
"""

from spatialpipes.scoring.assessment import (
    LONGEST_MTF_YEARS,
    TOP_SCORE,
    Condition,
    assess,
    discount_of,
    grade_limits_years,
    grades_of,
    mean_times_to_failure,
    scores_of,
)
from spatialpipes.scoring.classes import CLASSES, rate_classes, yearly_rate
from spatialpipes.scoring.stretch_table import is_lone_piece, mean_by_length

__all__ = [
    "CLASSES",
    "LONGEST_MTF_YEARS",
    "TOP_SCORE",
    "Condition",
    "assess",
    "discount_of",
    "grade_limits_years",
    "grades_of",
    "is_lone_piece",
    "mean_by_length",
    "mean_times_to_failure",
    "rate_classes",
    "scores_of",
    "yearly_rate",
]
