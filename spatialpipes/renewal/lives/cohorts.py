"""Dividing the pipes into cohorts, and finding the cohort that a stated lifetime means."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from spatialpipes.common import suggestion
from spatialpipes.errors import InputError
from spatialpipes.inputs import UNKNOWN, Table, as_text
from spatialpipes.network import Network
from spatialpipes.renewal.lives.survival import OTHER, Estimate

NEW = "new"  # the replacements
_JOIN = " / "
_DIAMETER_CLASSES = {"up to 150 mm": 165, "over 150 to 300 mm": 320, "over 300 mm": np.inf}  # 6 and 12 inches fit in
_MOST_COHORTS = 60


def cohort_names(network: Network, by: Sequence[str]) -> pd.Series:
    parts = [_classes(network, name).fillna(UNKNOWN) for name in by or ["material"]]
    names = parts[0].str.cat(parts[1:], sep=_JOIN) if parts[1:] else parts[0]
    if names.nunique() > _MOST_COHORTS:
        raise InputError(
            f"--cohort {', '.join(by or ['material'])} gives {names.nunique():,} cohorts, and {_MOST_COHORTS} is the "
            "most. Choose a column with fewer classes, or --cohort none."
        )
    return names


def stated_lifetimes(
    lifetimes: Mapping[str, tuple[float, ...]], cohorts: Sequence[str], network: Network
) -> dict[str, tuple[float, ...]]:
    """By cohort, and for OTHER and NEW. A name may be a whole cohort's, a part of it, or a material's code."""
    families = {code.casefold(): family for code, family in network.provenance.understood.get("materials", {}).items()}
    whole: dict[str, tuple[float, ...]] = {}
    by_part: dict[str, tuple[float, ...]] = {}
    for name, ages in lifetimes.items():
        spellings = {name.casefold(), families.get(name.casefold(), name).casefold()}
        if exact := [cohort for cohort in (*cohorts, OTHER, NEW) if cohort.casefold() in spellings]:
            found, meant = whole, exact
        else:
            found, meant = by_part, [cohort for cohort in cohorts if spellings & set(cohort.casefold().split(_JOIN))]
        if not meant:
            raise InputError(f"--lifetime: there is no cohort {name!r}. {suggestion(name, [*cohorts, OTHER, NEW])}")
        for cohort in meant:
            if found.setdefault(cohort, ages) != ages:
                raise InputError(f"--lifetime gives the cohort {cohort!r} two lifetimes. Give it one, by that name.")
    return by_part | whole


def cohort_table(
    pipes: pd.DataFrame, cost: pd.Series, followed: Mapping[str, str], curves: Mapping[str, Estimate]
) -> pd.DataFrame:
    standing, retired = pipes["in_service"], pipes["watched"] & ~pipes["in_service"]
    km = pipes["length_m"] / 1000
    amounts = {
        "pipes": standing,
        "length_km": km * standing,
        "mean_age": km * standing * pipes["age"],
        "renewal_cost": cost,
        "retired": retired,
        "retired_km": km * retired,
    }
    table = pd.DataFrame(amounts).groupby(pipes["cohort"]).sum()
    table["mean_age"] /= table["length_km"]
    table["curve"] = pd.Series(followed, dtype="str")
    table["median_life"] = pd.Series({cohort: estimate.median for cohort, estimate in curves.items()})
    return table.sort_values("length_km", ascending=False, kind="stable").reset_index()


def _classes(network: Network, name: str) -> pd.Series:
    pipes = network.pipes
    if name.lower() == "none":
        return pd.Series("all", index=pipes.index, dtype="str")
    if name.lower() == "material":
        return pipes["material"]
    if name.lower() == "diameter":
        return pd.cut(pipes["diam_mm"], [0, *_DIAMETER_CLASSES.values()], labels=list(_DIAMETER_CLASSES)).astype("str")
    own = network.provenance.pipe_columns.loc[pipes.index]
    table = Table(own.join(network.covariates.drop(columns=own.columns, errors="ignore")), None, "the inventory")
    return as_text(table.frame[table.column(name, "--cohort")])
