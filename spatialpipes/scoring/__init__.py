"""From any model's prediction to the rate class, time to failure, score, grade and risk of pipes and stretches.

``assess`` does this once for all models, and also totals the forecast by cohort. ``stretch_table`` adds up the pipes
of each stretch, and ``stretch_reasons`` puts its records into words.
"""

from spatialpipes.scoring.assessment import LONGEST_MTF_YEARS, TOP_SCORE, Condition, assess, grade_limits_years
from spatialpipes.scoring.classes import CLASSES, rate_classes, yearly_rate
from spatialpipes.scoring.stretch_table import is_lone_piece, mean_by_length

__all__ = [
    "CLASSES",
    "LONGEST_MTF_YEARS",
    "TOP_SCORE",
    "Condition",
    "assess",
    "grade_limits_years",
    "is_lone_piece",
    "mean_by_length",
    "rate_classes",
    "yearly_rate",
]
