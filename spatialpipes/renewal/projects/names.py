"""Names a project by its main street, and by the cross streets at the two ends of its work in that street."""

from collections import Counter

import pandas as pd

from spatialpipes.common import counted
from spatialpipes.numerics import heaviest
from spatialpipes.topology import location_words

_MOST_OTHERS_NAMED = 2


def project_names(pipes: pd.DataFrame, stretches: pd.DataFrame | None) -> pd.DataFrame:
    """Return ``street``, ``from_st``, ``to_st`` and ``location`` by project, for chosen pipes with a ``street``.

    ``stretches`` has their ``from_st`` and ``to_st``, by number.
    """
    street = heaviest(pipes["project"], pipes["street"], pipes["length_m"]).astype("str")
    is_main = pipes["street"] == pipes["project"].map(street)
    names = pd.DataFrame({"street": street}).reindex(columns=["street", "from_st", "to_st"]).astype("str")
    if stretches is not None and is_main.any():
        along = (
            pipes[is_main].drop_duplicates(["project", "stretch"])[["project", "stretch"]].join(stretches, "stretch")
        )
        crossings: dict[int, list[str]] = {}
        for project, *ends in along[["project", "from_st", "to_st"]].itertuples(index=False):
            crossings.setdefault(project, []).extend(name for name in ends if isinstance(name, str))
        ends = pd.DataFrame.from_dict({key: [*_ends(each), None, None][:2] for key, each in crossings.items()}, "index")
        names[["from_st", "to_st"]] = ends.reindex(names.index).astype("str").to_numpy()
        names = names.astype("str")
    others = (
        pipes[~is_main].groupby(["project", "street"])["length_m"].sum().sort_values(ascending=False, kind="stable")
    )
    also = others.reset_index().groupby("project")["street"].agg(lambda each: _with_others(list(each)))
    return names.assign(location=location_words(names) + also.reindex(names.index).astype("str").fillna(""))


def _ends(crossings: list[str]) -> list[str]:
    """Return the cross streets that only one stretch reaches. Where that does not make two ends, return any one."""
    once = [name for name, count in Counter(crossings).items() if count == 1]
    return once if len(once) == 2 else (once or crossings)[:1]


def _with_others(streets: list[str]) -> str:
    if len(streets) > _MOST_OTHERS_NAMED:
        return f", with parts of {streets[0]} and {counted(len(streets) - 1, 'other street')}"
    return f", with part{'s' * (len(streets) > 1)} of {' and '.join(streets)}"
