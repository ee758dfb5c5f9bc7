"""Dividing the pipes into cohorts, and finding the cohorts that a stated lifetime applies to."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from spatialpipes.common import suggestion
from spatialpipes.errors import InputError
from spatialpipes.inputs import UNKNOWN, Table, as_text
from spatialpipes.network import Network

# By cohort: the median life, or the ages at which 90%, 50% and 10% survive.
Lifetimes = Mapping[str, tuple[float, ...]]

ALL_COHORTS = "all cohorts"  # In the tables, all pipes taken together.
OTHER = "other"  # In --lifetime, every cohort that has too few retirements.
NEW = "new"  # In --lifetime, the replacements.
_SEPARATOR = " / "
# The upper limits leave room for 6 and 12 inches.
_DIAMETER_CLASSES_MM = {"up to 150 mm": 165, "over 150 to 300 mm": 320, "over 300 mm": np.inf}
_MAX_COHORTS = 60


def cohort_names(network: Network, by: Sequence[str]) -> pd.Series:
    """Return each pipe's cohort, which joins its classes of the attributes in ``by``: by default, its material."""
    by = by or ["material"]
    first, *others = [_classes(network, name).fillna(UNKNOWN) for name in by]
    names = first.str.cat(others, sep=_SEPARATOR) if others else first
    if names.nunique() > _MAX_COHORTS:
        raise InputError(
            f"--cohort {', '.join(by)} gives {names.nunique():,} cohorts, and {_MAX_COHORTS} is the "
            "most. Choose a column with fewer classes, or --cohort none."
        )
    return names


def match_lifetimes(lifetimes: Lifetimes, pipe_cohorts: pd.Series, network: Network) -> Lifetimes:
    """Return the lifetimes that the user stated under the names of their cohorts, or under ``OTHER`` and ``NEW``.

    The user may give a cohort's whole name, one part of it, or a material's code. A whole name wins over a part.
    """
    cohorts = sorted(pipe_cohorts.unique())
    families = {code.casefold(): family for code, family in network.provenance.understood.get("materials", {}).items()}
    by_whole_name: dict[str, tuple[float, ...]] = {}
    by_part: dict[str, tuple[float, ...]] = {}
    for name, ages in lifetimes.items():
        spellings = {name.casefold(), families.get(name.casefold(), name).casefold()}
        matches = [cohort for cohort in (*cohorts, OTHER, NEW) if cohort.casefold() in spellings]
        assigned = by_whole_name
        if not matches:
            matches = [cohort for cohort in cohorts if spellings & set(cohort.casefold().split(_SEPARATOR))]
            assigned = by_part
        if not matches:
            raise InputError(f"--lifetime: there is no cohort {name!r}. {suggestion(name, [*cohorts, OTHER, NEW])}")
        for cohort in matches:
            if assigned.setdefault(cohort, ages) != ages:
                raise InputError(f"--lifetime gives the cohort {cohort!r} two lifetimes. Give it one, by that name.")
    return by_part | by_whole_name


def _classes(network: Network, name: str) -> pd.Series:
    """Return each pipe's class for one value of --cohort."""
    pipes = network.pipes
    if name.lower() == "none":
        return pd.Series("all", index=pipes.index, dtype="str")
    if name.lower() == "material":
        return pipes["material"]
    if name.lower() == "diameter":
        edges_mm = [0, *_DIAMETER_CLASSES_MM.values()]
        return pd.cut(pipes["diam_mm"], edges_mm, labels=list(_DIAMETER_CLASSES_MM)).astype("str")
    user_columns = network.provenance.pipe_columns.loc[pipes.index]
    covariates = network.covariates.drop(columns=user_columns.columns, errors="ignore")
    table = Table(user_columns.join(covariates), None, "the inventory")
    return as_text(table.frame[table.column(name, "--cohort")])
