"""Chooses the column that plays each role, from its header and its values together.

Start with ``choosing.py``, which scores every column and decides by the margin between the best two. Each role has one
scorer, in ``pipe_scorers``, ``date_scorers``, ``number_scorers``, ``place_scorers`` or ``asset_scorers``;
``scorer`` holds what they share.
"""

from spatialpipes.inputs.columns.roles.choosing import Choice, choose_column, find_column, ranked_columns
from spatialpipes.inputs.columns.roles.date_scorers import MAX_AGE_YEARS, ages_in, holds_ages
from spatialpipes.inputs.columns.roles.scorer import Column

__all__ = [
    "MAX_AGE_YEARS",
    "Choice",
    "Column",
    "ages_in",
    "choose_column",
    "find_column",
    "holds_ages",
    "ranked_columns",
]
