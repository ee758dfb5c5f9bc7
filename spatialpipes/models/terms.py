"""Pipes' time-invariant attributes as regression terms, which are learnt on one network and usable on any."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np
import pandas as pd

from spatialpipes.common import listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import as_text, words
from spatialpipes.models.stored import Stored, listed, names, number, require, text
from spatialpipes.network import NEVER, Network, rehabilitation_classes, rehabilitation_times, years_observed
from spatialpipes.numerics import Floats, tie_groups

NO_VALUE = "unknown"
REFERENCE_LENGTH_M = 100.0
# Long pipes tend to break less for each metre. Carried down to fittings of a few centimetres, that trend
# would put those at the top of the ranking, so below this length the rate no longer rises.
_SHORTEST_DISTINCT_M = 50.0
_LEAST_BROKEN_PIPES = 5  # observed or expected, for a class to get a coefficient
_MOST_CLASSES = 30
WEAK_PRECISION = 1 / 2.5**2
_COVARIATE_PRECISION = 1 / 0.5**2
INVENTORY = ("length_m", "diam_mm", "material")
REHABILITATED = "when rehabilitated"
_PLAIN_NAMES = {"length_m": "length", "diam_mm": "diameter"}


@dataclass(frozen=True)
class Term:
    """One regression column. A class term is 1 for its ``levels``; a measure is centred, then scaled."""

    name: str
    column: str
    kind: Literal["class", "measure", "log", "log1p", "missing"]
    levels: Sequence[str] = ()
    centre: float = 0.0
    scale: float = 1.0
    floor: float = 0.0  # of a logarithm's argument

    def values(self, network: Network) -> Floats:
        raw = attribute(network, self.column)
        if self.kind == "class":
            return classes(raw).isin(self.levels).to_numpy(dtype=float)
        if not pd.api.types.is_numeric_dtype(raw):
            raise InputError(f"The model takes {self.column!r} as a number, but here it holds text. Check the column.")
        if self.kind == "missing":
            return raw.isna().to_numpy(dtype=float)
        amounts = _transformed(raw.to_numpy(dtype=float), self.kind, self.floor)
        return np.nan_to_num((amounts - self.centre) / self.scale)


def stored_terms(stored: Stored) -> list[Term]:
    """Rebuild the ``terms`` of a model.json."""
    terms = [_checked_term(asdict(Term(**each))) for each in listed(stored, "terms")]
    require(len({term.name for term in terms}) == len(terms), "a term is repeated")
    return terms


def _checked_term(stored: Stored) -> Term:
    name, column, kind, levels = text(stored, "name"), text(stored, "column"), stored["kind"], names(stored, "levels")
    require(kind in ("class", "measure", "log", "log1p", "missing"), f"the term {name!r} is of no known kind")
    require(bool(levels) == (kind == "class"), f"the levels of the term {name!r} do not fit its kind")
    # A fitted term's name says what it stands for. One that was typed in may have any name.
    if kind == "class" and name.startswith(f"{column}: "):
        is_rare = name == f"{column}: rare classes" and len(levels) > 1
        require(is_rare or name == f"{column}: {levels[0]}", f"the levels of the term {name!r} do not fit its name")
    centre, scale, floor = number(stored, "centre"), number(stored, "scale", above=0), number(stored, "floor")
    return Term(name, column, kind, levels, centre, scale, floor)


def attribute(network: Network, column: str) -> pd.Series:
    """Return a column of the inventory or of the covariates."""
    if column in INVENTORY:
        return network.pipes[column]
    if column == REHABILITATED:
        return rehabilitation_classes(network)
    if column not in network.covariates:
        raise InputError(
            f"The model needs the covariate {column!r}, and this network has {listing(network.covariates)}. "
            "Give the same --overlay and --covariate options as when it was fitted."
        )
    return network.covariates[column]


def is_measure(raw: pd.Series) -> bool:
    """Tell whether a column is continuous. Any other column is categorical."""
    return pd.api.types.is_numeric_dtype(raw) and not pd.api.types.is_bool_dtype(raw)


def attribute_label(column: str) -> str:
    return _PLAIN_NAMES.get(column) or " ".join(dict.fromkeys(words(column)))


def attribute_words(network: Network, column: str) -> pd.Series:
    """Put each pipe's value as an engineer would say it, such as ``150 mm diameter``."""
    raw = attribute(network, column)
    if column == "material":
        return raw.replace(NO_VALUE, "unknown material")
    if column == REHABILITATED:
        return pd.Series("not rehabilitated", raw.index, dtype="str").where(raw == NEVER, "its record since")
    if not is_measure(raw):
        return f"{attribute_label(column).removesuffix(' name')}: " + classes(raw)
    raw = raw.round(6)  # or noise would decide which way 62.5 goes
    amount = as_text(raw.round(0).where(raw.abs() >= 10, raw.round(2))).fillna(NO_VALUE)
    return amount + " mm diameter" if column == "diam_mm" else f"{attribute_label(column)}: " + amount


def learn_terms(network: Network) -> tuple[list[Term], dict[str, list[str]]]:
    """Return the candidate terms, and each class column's levels with the reference level first."""
    if clash := [column for column in network.covariates if column in INVENTORY]:
        raise InputError(f"The models always use {clash[0]!r}. Leave it out of --covariate, or rename the column.")
    exposure = years_observed(network) * network.pipes["length_m"].to_numpy()
    observed = exposure > 0
    broke = network.break_counts().to_numpy() > 0
    terms: list[Term] = []
    levels: dict[str, list[str]] = {}
    rehabilitated = [REHABILITATED] * bool(rehabilitation_times(network).notna().any())
    for column in (*INVENTORY, *rehabilitated, *network.covariates):
        raw = attribute(network, column)[observed]
        if is_measure(raw):
            terms += _measure_terms(column, raw.to_numpy(dtype=float), exposure[observed], broke[observed])
        else:
            class_terms, levels[column] = _class_terms(column, classes(raw), exposure[observed], broke[observed])
            terms += class_terms
    return terms, levels


def term_matrix(terms: Sequence[Term], network: Network) -> Floats:
    matrix = np.empty((len(network.pipes), len(terms)))
    for position, term in enumerate(terms):
        matrix[:, position] = term.values(network)
    return matrix


def design_matrix(terms: Sequence[Term], network: Network) -> Floats:
    """Return a column of ones, followed by a column for each term."""
    return np.column_stack([np.ones(len(network.pipes)), term_matrix(terms, network)])


def length_offset(network: Network) -> Floats:
    """Return log(length / 100 m), the offset that makes a rate proportional to length."""
    return np.log(network.pipes["length_m"].to_numpy() / REFERENCE_LENGTH_M)


def prior_precision(terms: Sequence[Term]) -> Floats:
    """Return the precision of each term's normal prior around 0.

    Overlays bring many terms, most of them without effect, so their priors are tighter.
    """
    return np.array(
        [WEAK_PRECISION if term.column in (*INVENTORY, REHABILITATED) else _COVARIATE_PRECISION for term in terms]
    )


def _class_terms(column: str, values: pd.Series, exposure: Floats, broke: Floats) -> tuple[list[Term], list[str]]:
    table = pd.DataFrame({"exposure": exposure, "broken": broke}).groupby(values.to_numpy()).sum()
    table = table.sort_values("exposure", key=tie_groups, ascending=False, kind="stable")
    # A large class with no breaks is informative too, so the expected count also earns a coefficient.
    support = np.maximum(table["broken"], table["exposure"] / exposure.sum() * broke.sum())
    well_observed = table.index[table["broken"] >= _LEAST_BROKEN_PIPES]
    if not len(well_observed):
        if len(table) > 1:
            warn(f"No class of {column!r} has {_LEAST_BROKEN_PIPES} broken pipes, so the model cannot use it.")
        return [], list(table.index)
    # Terms that are dropped fall back on the reference, so it is the commonest class and not the worst.
    reference = well_observed[0]
    others = support.drop(reference)
    own = others[others >= _LEAST_BROKEN_PIPES].nlargest(_MOST_CLASSES).index
    terms = [Term(f"{column}: {level}", column, "class", [level]) for level in sorted(own)]
    if pooled := sorted(others.index.difference(own)):
        terms.append(Term(f"{column}: {pooled[0] if len(pooled) == 1 else 'rare classes'}", column, "class", pooled))
    return terms, [reference, *sorted(others.index)]


def _measure_terms(column: str, values: Floats, exposure: Floats, broke: Floats) -> list[Term]:
    floor = _SHORTEST_DISTINCT_M if column == "length_m" else 0.0
    values = np.maximum(values, floor) if floor else values
    known = ~np.isnan(values)
    if not known.any() or np.ptp(values[known]) <= 1e-6 * np.abs(values[known]).max():
        return []
    if column in _PLAIN_NAMES:
        centre = np.log(REFERENCE_LENGTH_M if column == "length_m" else np.median(values[known]))
        return [Term(f"log {_PLAIN_NAMES[column]}", column, "log", centre=float(centre), floor=floor)]
    amounts = values[known]
    skewed = amounts.min() >= 0 and np.mean(((amounts - amounts.mean()) / amounts.std()) ** 3) > 2
    kind: Literal["log1p", "measure"] = "log1p" if skewed else "measure"
    amounts = _transformed(amounts, kind)
    name = f"{'log ' if skewed else ''}{column}, per standard deviation"
    terms = [Term(name, column, kind, centre=float(amounts.mean()), scale=float(amounts.std()))]
    if max(broke[~known].sum(), exposure[~known].sum() / exposure.sum() * broke.sum()) >= _LEAST_BROKEN_PIPES:
        terms.append(Term(f"{column}: {NO_VALUE}", column, "missing"))
    return terms


def classes(raw: pd.Series) -> pd.Series:
    """Return the values as class names, with missing values as a class of their own."""
    return (raw if raw.dtype == "str" else as_text(raw)).fillna(NO_VALUE)


def _transformed(values: Floats, kind: str, floor: float = 0.0) -> Floats:
    if kind == "measure":
        return values
    return np.log(np.maximum(values, floor) + (kind == "log1p"))
