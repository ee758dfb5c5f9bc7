"""The network that every model reads: pipes, their breaks and the recording window.

Start with ``network.py``, which defines ``Network``, and then ``reading.py``, which builds one from an inventory and
a break log. Its steps are in ``mains``, ``break_log``, ``linking``, ``window``, ``imputing`` and ``plausibility``,
and ``role_words`` tells how they read each column. ``history``, ``spells`` and ``rehabilitation`` arrange each pipe's
past as the models need it.
"""

from spatialpipes.network.history import after_first_year, ages_of, history_before, years_observed
from spatialpipes.network.later_breaks import LaterBreaks, read_later_breaks
from spatialpipes.network.later_inputs import read_later_tables, read_todays_mains
from spatialpipes.network.mains import Mains, PipeLines, pipe_rows, read_lines, read_mains, with_lines
from spatialpipes.network.network import Network, install_decades, rehabilitation_times, sampling_keys
from spatialpipes.network.reading import HOW_TO_OVERLAY, build_network, build_network_and_mains, read_network
from spatialpipes.network.rehabilitation import (
    BEFORE_RECORDS,
    NEVER,
    WITHIN_RECORDS,
    Records,
    rehabilitation_classes,
    rehabilitation_years,
    restart_histories,
    without_rehabilitation,
)
from spatialpipes.network.role_words import role_rows
from spatialpipes.network.spells import Spells, age_at, first_clock_start, spells_of
from spatialpipes.network.stored_pipes import stored_network
from spatialpipes.network.succession import (
    BY_FORMER_ID,
    BY_ID,
    BY_PLACE,
    MISSING,
    REPLACED,
    Succession,
    follow_pipes,
    unchanged,
)
from spatialpipes.network.window import cut_to_window, first_complete_day

__all__ = [
    "BEFORE_RECORDS",
    "BY_FORMER_ID",
    "BY_ID",
    "BY_PLACE",
    "HOW_TO_OVERLAY",
    "MISSING",
    "NEVER",
    "REPLACED",
    "WITHIN_RECORDS",
    "LaterBreaks",
    "Mains",
    "Network",
    "PipeLines",
    "Records",
    "Spells",
    "Succession",
    "after_first_year",
    "age_at",
    "ages_of",
    "build_network",
    "build_network_and_mains",
    "cut_to_window",
    "first_clock_start",
    "first_complete_day",
    "follow_pipes",
    "history_before",
    "install_decades",
    "pipe_rows",
    "read_later_breaks",
    "read_later_tables",
    "read_lines",
    "read_mains",
    "read_network",
    "read_todays_mains",
    "rehabilitation_classes",
    "rehabilitation_times",
    "rehabilitation_years",
    "restart_histories",
    "role_rows",
    "sampling_keys",
    "spells_of",
    "stored_network",
    "unchanged",
    "with_lines",
    "without_rehabilitation",
    "years_observed",
]
