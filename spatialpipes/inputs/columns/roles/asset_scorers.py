"""Scores columns as the id of a valve, customer or source, as a valve's position, or as a count of customers."""

import pandas as pd

from spatialpipes.inputs.columns.id_headers import is_any_id, is_row_number, is_unrelated
from spatialpipes.inputs.columns.positions import flag_sense, positions_of
from spatialpipes.inputs.columns.roles.pipe_scorers import PipeId
from spatialpipes.inputs.columns.roles.scorer import EXACT, QUALIFIED, UNNAMED, Column, Scorer, Verdict, fullness
from spatialpipes.inputs.numbers import parse_numbers
from spatialpipes.inputs.vocabulary import read_asset_header


class ValveId(PipeId):
    """The row's own id, and not that of its pipe."""

    role = "valve_id"
    _NOUN = "valve"
    _NAME = 0.55

    def hint_of(self, column: Column) -> float:
        header = read_asset_header(column.name)
        if column.name in self.schema_headers:
            return EXACT
        if is_row_number(column.name):
            return 0.4
        if header.has("pipe") and not header.has(self._NOUN):
            return 0
        if header.has("name"):
            return self._NAME if header.has_only("name", self._NOUN, "asset") else 0
        if header.has(self._NOUN) and header.has_only(self._NOUN, "id", "number", "asset", "network", "pipe"):
            return EXACT if header.has("id", "number") else 0.5
        if header.has("id") and header.has_only("id", "asset", "global"):
            return 0.5 if header.has("global") else QUALIFIED if header.has("asset") else 0.8
        return 0.45 if is_any_id(column.name) and not is_unrelated(column.name) else 0


class CustomerId(ValveId):
    """A customer's name is never taken, as ids are shown in the results."""

    role = "customer_id"
    _NOUN = "customer"
    _NAME = 0


class SourceId(ValveId):
    role = "source_id"
    _NOUN = "source"


class CriticalId(ValveId):
    """A hospital is best known by its name."""

    role = "critical_id"
    _NOUN = "customer"
    _NAME = EXACT


class ValveClosed(Scorer):
    """A position is open or closed. The normal one wins over that of the day, however few cells it fills."""

    role = "valve_closed"
    _MOST_VALUES = 30

    def hint_of(self, column: Column) -> float:
        header = read_asset_header(column.name)
        tells = ("closed", "open", "position", "status", "normal")
        if not header.has(*tells) or not header.has_only(*tells, "current", "valve", "id"):
            return UNNAMED if header.has("type") else 0
        if header.has("normal", "current"):
            return EXACT if header.has("normal") else 0.5
        return 0.9 if header.has("closed", "open") else 0.8 if header.has("position") else 0.7

    def judge(self, column: Column, hint: float) -> Verdict | None:
        # Closed valves are so few that a sample would miss them.
        names = column.distinct(self._MOST_VALUES)
        sense = flag_sense(column.name)
        if read := positions_of(names, column.name, yes_is_closed=sense):
            # Under "open", a stray 0 among "left" and "right" is no position.
            if sense is not None and column.sample.isin(list(read)).mean() < 0.5:
                return None
            return Verdict(hint, 1, 1) if hint > UNNAMED or any(read.values()) else None
        # Ones and zeros under "position" may mean either.
        are_flags = len(names) > 1 and len(positions_of(names, column.name, yes_is_closed=True)) > 1
        return Verdict(UNNAMED, 1, 1) if are_flags and hint > UNNAMED else None

    def differences(self, first: pd.Series, second: pd.Series) -> pd.Series:
        """Find none: only their headers tell what two columns mean, so the reader of valves compares them."""
        return pd.Series(0.0, index=first.index)


class CustomerCount(Scorer):
    """A count is taken only under a header that says so: ``CUSTOMERS`` or ``CUST_COUNT``, but not ``CUST_NO``."""

    role = "customer_count"
    _MOST_TYPICAL, _MOST_TYPICAL_UNITS = 2000, 4  # "units" may be those of water billed
    _LEAST_ROWS_TO_TELL_IDS = 20

    def hint_of(self, column: Column) -> float:
        header = read_asset_header(column.name)
        if column.name in self.schema_headers:
            return EXACT
        if not header.has_only("customers", "units", "customer", "count", "number"):
            return 0
        if header.has("customers") or (header.has("customer") and header.has("count")):
            return EXACT
        return QUALIFIED if header.has("units") else UNNAMED if header.has("count") else 0

    def judge(self, column: Column, hint: float) -> Verdict | None:
        numbers = parse_numbers(column.sample, decimal_comma=self.table.decimal_comma)
        stated = numbers.dropna()
        if len(stated) <= len(numbers) / 2:
            return None
        are_ids = len(stated) >= self._LEAST_ROWS_TO_TELL_IDS and stated.nunique() > 0.9 * len(stated)
        is_loose = hint == QUALIFIED and not read_asset_header(column.name).has("count", "number")
        most = self._MOST_TYPICAL_UNITS if is_loose else self._MOST_TYPICAL
        if are_ids or not 0 < stated[stated > 0].median() <= most or (stated % 1 != 0).mean() > 0.5:
            hint = UNNAMED
        return Verdict(hint, 1, fullness(column.share_of_rows(numbers.notna())))


SCORERS = (ValveId, CustomerId, SourceId, CriticalId, ValveClosed, CustomerCount)
