"""Names each zone after its streets."""

import pandas as pd

_MOST_STREETS = 3
_THIRD_STREET_SHARE = 0.5  # of the first street's breaks


def zone_names(zones: pd.Series, streets: pd.Series | None, breaks: pd.Series | int, count: int) -> pd.Series:
    """Return the two or three streets with the most breaks in each zone, as ``KING ST E, WEBER ST``.

    ``zones`` numbers the zone of each pipe or break from 0 to below ``count``. A name is missing where none of the
    zone's streets is known.
    """
    names = pd.Series(None, index=range(count), dtype="str")
    if streets is None:
        return names
    rows = pd.DataFrame({"zone": zones, "street": streets.reindex(zones.index).astype("str"), "breaks": breaks})
    totals = rows[rows["zone"].between(0, count - 1)].groupby(["zone", "street"], as_index=False)["breaks"].sum()
    for zone, ranked in totals.sort_values(["breaks", "street"], ascending=[False, True]).groupby("zone"):
        most, first = ranked["breaks"].iloc[0], ranked[:_MOST_STREETS]
        # A street with no break names a zone only if no other does.
        first = first[first["breaks"] > 0] if most else first[:2]
        third_counts = first["breaks"].iloc[-1] >= _THIRD_STREET_SHARE * most
        names[zone] = ", ".join(first["street"] if third_counts else first["street"][:2])
    return names
