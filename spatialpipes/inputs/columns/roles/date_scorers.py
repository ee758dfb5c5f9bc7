"""Scores columns as the date on which a pipe was laid, rehabilitated or retired, or broke."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from spatialpipes.inputs.cells import as_text
from spatialpipes.inputs.columns.dates import Dates, parse_dates, readable_share, with_month_and_day
from spatialpipes.inputs.columns.placeholders import before_its_material
from spatialpipes.inputs.columns.roles.scorer import (
    EXACT,
    LEAST_TO_TAKE,
    PIPE_WORDS,
    QUALIFIED,
    UNNAMED,
    Column,
    Scorer,
    Verdict,
    fullness,
)
from spatialpipes.inputs.numbers import parse_numbers
from spatialpipes.inputs.vocabulary import Header

MAX_AGE_YEARS = 200
_MAX_LIKELY_AGE_YEARS = 115
_TIME_WORDS = ("date", "year", "day")
_OTHER_EVENTS = ("lining", "rehabilitated", "other_asset", "record", "inspection")
_NOT_DATES = ("id", "party", "remark")  # as in "INSTALL_NO" and "INSTALLED_BY", unless a word for time is there too
_MIN_ROWS_TO_VARY = 20
_MIN_PLANNED_DATES = 5
_USUAL_LOG_YEARS = 30


def holds_ages(values: pd.Series) -> bool:
    """Return whether most cells are numbers that could be a pipe's age in years."""
    ages = ages_in(as_text(values).dropna())
    ages = ages[~(ages <= 0)]  # a placeholder among ages and among years alike
    return bool(len(ages) and (ages <= MAX_AGE_YEARS).mean() > 0.5)


def ages_in(values: pd.Series) -> pd.Series:
    """Return the numbers in cells such as ``45`` and ``45 years``."""
    return parse_numbers(as_text(values).str.replace(" ?[A-Za-zñ]+[.]?$", "", regex=True))


class _Dates(Scorer):
    """Any column that mostly reads as dates."""

    alike_days = 0  # two candidates are alike if they are no further apart

    def judge(self, column: Column, hint: float) -> Verdict | None:
        # Distinct values, as a placeholder may fill nearly all rows.
        if readable_share(column.values if hint >= LEAST_TO_TAKE else column.sample.head(40)) < 0.5:
            return None
        dates = _in_either_order(column.sample)
        numbers = parse_numbers(column.sample)
        # Almost any number reads as a serial or an epoch, so those need a header. Years and 20150324 do not.
        is_serial = numbers.notna() & (column.sample.str[:4] != dates.first.dt.year.astype("Int64").astype("str"))
        are_serials = is_serial[dates.first.notna()].mean() > 0.5
        if are_serials and hint <= LEAST_TO_TAKE:
            return None
        verdict = self.judge_dates(column, hint, dates)
        return replace(verdict, quality=verdict.quality * 0.6) if verdict and are_serials else verdict

    def judge_dates(self, column: Column, hint: float, dates: Dates) -> Verdict | None:
        raise NotImplementedError

    def differences(self, first: pd.Series, second: pd.Series) -> pd.Series:
        ours, theirs = _in_either_order(first), _in_either_order(second)
        days_apart = np.maximum((ours.first - theirs.last).dt.days, (theirs.first - ours.last).dt.days)
        return days_apart.clip(lower=0) / self.alike_days


class Installed(_Dates):
    """An install date lies in the past, varies, and does not come before the pipe's material. An age will do too."""

    role = "installed"
    alike_days = 400
    _YEAR_ALONE = 0.6
    _AGE = 0.5

    def hint(self, header: Header) -> float:
        if _is_no_date(header) or header.has(*_OTHER_EVENTS, "created", "retired", "replaced", "repaired", "place"):
            return 0
        if header.has("installed", "built"):
            hint = EXACT if header.has("installed") else 0.9
            return hint if header.has_only("installed", "built", *_TIME_WORDS, *PIPE_WORDS) else hint * QUALIFIED
        if header.has("event", "events", "end", "status"):
            return 0
        if header.has("age"):
            return self._AGE
        return self._YEAR_ALONE if header.has("year") and header.has_only("year", *PIPE_WORDS) else UNNAMED

    def judge(self, column: Column, hint: float) -> Verdict | None:
        if not (column.header.has("age") and holds_ages(column.sample)):
            return super().judge(column, hint)
        # "AGE_CLASS" and "AGE_SCORE" are not ages, nor are the few small numbers that they hold.
        ages = ages_in(column.sample)
        if ages.max() <= 10 or column.header.has("type") or (ages.nunique() < 5 < len(ages) / 4):
            return None
        is_plain = column.header.has_only("age", "year", "digits", "pipe", "asset")  # unlike "WATER_AGE"
        # An age that was computed from a missing date is 0, or the years since 1900.
        usable = ages.between(1, _MAX_LIKELY_AGE_YEARS)
        return Verdict(self._AGE if is_plain else UNNAMED, 1.0, 0.9 * fullness(column.share_of_rows(usable)))

    def judge_dates(self, column: Column, hint: float, dates: Dates) -> Verdict | None:
        years = dates.first.dt.year
        usable = years.between(1800, date.today().year + 5)
        if hint <= self._YEAR_ALONE:
            is_constant = usable.sum() >= _MIN_ROWS_TO_VARY and years.max() - years.min() < 3
            if usable.sum() < 0.8 * years.count() or not usable.any() or (is_constant and hint == UNNAMED):
                return None
            hint = UNNAMED if is_constant else hint  # the year of a survey or an export
        quality = 1.0
        if "material" in self.known and usable.any():
            quality -= before_its_material(years, self.known["material"].reindex(years.index))[usable].mean() / 2
        precision = 0.96 if _year_share(dates) > 0.5 else 1.0
        return Verdict(hint, quality, precision * fullness(column.share_of_rows(usable)))

    def differences(self, first: pd.Series, second: pd.Series) -> pd.Series:
        if holds_ages(first) == holds_ages(second):
            return super().differences(first, second)
        ages, dates = (first, second) if holds_ages(first) else (second, first)
        year_of_ages = ages_in(ages) + _in_either_order(dates).first.dt.year
        # They agree if they add up to one year throughout.
        return (
            (np.abs(year_of_ages - year_of_ages.median()) - 1).clip(lower=0) if year_of_ages.count() else year_of_ages
        )


class Retired(_Dates):
    """A retirement comes after the install date. Most pipes have none."""

    role = "retired"
    alike_days = 400
    _END = 0.6

    def hint(self, header: Header) -> float:
        if _is_no_date(header) or header.has(*_OTHER_EVENTS, "planned", "earlier"):
            return 0
        if header.has("retired"):
            return EXACT if header.has_only("retired", *_TIME_WORDS, *PIPE_WORDS) else QUALIFIED
        if header.has("installed", "built"):
            return 0
        if header.has("end") and header.has_only("end", "service", *_TIME_WORDS, *PIPE_WORDS):
            return self._END
        # A shapefile may cut off all but "date of", and another language may hide even that.
        told = [word for word in header.words if word.isdisjoint((*_TIME_WORDS, "filler"))]
        says_nothing = not any(told) and (not told or not any(header.words) or not header.words[-1])
        return UNNAMED if says_nothing or header.has("end", "replaced") else 0

    def judge_dates(self, column: Column, hint: float, dates: Dates) -> Verdict | None:
        is_past = dates.first <= pd.Timestamp(date.today())
        is_most_pipes = column.share_of_rows(is_past) > 0.7
        # Many different dates in the future are the ends of design lives. One alone is a placeholder.
        future = dates.first[dates.first.notna() & ~is_past]
        if future.nunique() >= _MIN_PLANNED_DATES and column.share_of_rows(dates.first.notna()) > 0.7:
            return None
        if hint <= self._END:
            # An "end" may be that of the works, and a "replacement" may be planned, or be the laying of this pipe.
            life = dates.first.dt.year - self.known.get("installed", pd.Series()).reindex(is_past.index).astype(float)
            life = life[is_past].dropna()
            if not is_past.any() or (len(life) and (life > 1).mean() < 0.6):
                return None
            if is_most_pipes and hint == UNNAMED:
                return None
            hint = UNNAMED if is_most_pipes else hint
        precision = 0.96 if _year_share(dates) > 0.5 else 1.0
        return Verdict(
            hint, 0.6 if is_most_pipes else 1.0, precision, precedence=column.share_of_rows(dates.first.notna())
        )


class Rehabilitated(_Dates):
    """Only the header tells the date of a lining or of cathodic protection from that of other work."""

    role = "rehabilitated"
    alike_days = 400

    def hint(self, header: Header) -> float:
        if not header.has("rehabilitated") or _is_no_date(header):
            return 0
        if header.has("planned", "record", "inspection", "created", "retired", "end", "age", "length", "diameter"):
            return 0
        # Under a header such as "NEXT_REHAB_YEAR", a word that is not known may turn the meaning round.
        is_plain = header.has_only("rehabilitated", "installed", "built", "earlier", *_TIME_WORDS, *PIPE_WORDS)
        return UNNAMED if not is_plain else EXACT if header.has(*_TIME_WORDS) else QUALIFIED

    def judge_dates(self, column: Column, hint: float, dates: Dates) -> Verdict | None:
        is_past = dates.first.between(pd.Timestamp("1900-01-01"), pd.Timestamp(date.today()))
        if not is_past.any():
            return None
        # Many different dates to come are a programme of work.
        is_programme = dates.first[dates.first > pd.Timestamp(date.today())].nunique() >= _MIN_PLANNED_DATES
        return Verdict(UNNAMED if is_programme else hint, 1.0, 1.0, precedence=column.share_of_rows(is_past))


class BreakDate(_Dates):
    """The date of a break is recent, is given to the day, and differs from row to row."""

    role = "break_date"
    alike_days = 60
    _ANY_DATE = 0.5

    def hint(self, header: Header) -> float:
        if _is_no_date(header) or header.has("record", "installed", "built", "status", "age"):
            return 0
        if header.has(*_OTHER_EVENTS, "planned", "earlier"):
            return LEAST_TO_TAKE
        is_dated = header.has(*_TIME_WORDS)
        if header.has("reported", "repaired"):
            return (0.9 if header.has("reported") else 0.7) if is_dated or not header.has("count") else 0
        if header.has("event", "events"):
            is_plain = header.has_only("event", "events", *_TIME_WORDS, *PIPE_WORDS)
            return EXACT if is_plain else 0.9 if is_dated else LEAST_TO_TAKE
        if not is_dated:
            return LEAST_TO_TAKE  # dates that are written out need no header
        return self._ANY_DATE if not header.has_only(*_TIME_WORDS) else 0.7 if header.has("year") else 0.8

    def judge_dates(self, column: Column, hint: float, dates: Dates) -> Verdict | None:
        if column.header.has("year"):
            dates = _in_either_order(with_month_and_day(self.table.frame.loc[column.sample.index], column.name))
        usable = dates.first.dt.year.between(1901, date.today().year)
        year_share = _year_share(dates)
        if year_share > 0.5 and hint == LEAST_TO_TAKE:
            hint = UNNAMED
        years = dates.first.dt.year.dropna()
        quality = 1.0 if years.median() >= 1950 else 0.4
        if hint < EXACT and len(years):  # install dates reach further back than most logs
            quality *= 1 - (years < years.max() - _USUAL_LOG_YEARS).mean() / 2
        if usable.sum() >= _MIN_ROWS_TO_VARY and year_share < 0.5 and dates.first.nunique() < 5:
            quality *= 0.3  # the days on which the log was typed in or exported
        richness = (1 - 0.45 * year_share) * fullness(column.share_of_rows(usable))
        # A break comes before its report and its repair.
        earliness = (pd.Timestamp(date.today()) - dates.first).dt.days.mean() if usable.any() else 0.0
        return Verdict(hint, quality, richness, precedence=earliness)


def _is_no_date(header: Header) -> bool:
    return header.has(*_NOT_DATES) and not header.has(*_TIME_WORDS)


def _in_either_order(values: pd.Series) -> Dates:
    """Parse dates in whichever day order reads more of them."""
    day_first = parse_dates(values, "", "dmy")
    if day_first.order is None:
        return day_first
    return max(day_first, parse_dates(values, "", "mdy"), key=lambda dates: dates.first.count())


def _year_share(dates: Dates) -> float:
    """Return the share of the dates that give only a year or a decade."""
    days = (dates.last - dates.first).dt.days.dropna()
    return float((days > 300).mean()) if len(days) else 0.0


SCORERS = (Installed, Retired, Rehabilitated, BreakDate)
