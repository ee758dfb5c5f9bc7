"""Says when the faults of the inputs are enough to make the shut-offs doubtful, and which way the error goes."""

from collections.abc import Iterator

import pandas as pd

from spatialpipes.common import counted
from spatialpipes.isolation import faults as kinds
from spatialpipes.isolation.layout import Layout
from spatialpipes.wording import percent

_MOST_CUSTOMERS = 0.02
_MOST_VALVES = 0.05
_MOST_LENGTH = 0.1


def doubts_about(layout: Layout, faults: pd.DataFrame) -> list[str]:
    """Return a sentence or two for each reason not to trust the answer."""
    return [*_of_supply(layout, faults), *_of_valves(layout, faults)]


def _of_supply(layout: Layout, faults: pd.DataFrame) -> Iterator[str]:
    customers, length_m = layout.cust_in.sum(), layout.main_length_m.sum()
    if layout.customers is not None:
        loose = faults.loc[faults["fault"] == kinds.LOOSE_CUSTOMER, "customers"].sum()
        if loose > _MOST_CUSTOMERS * (customers + loose):
            yield (
                f"{percent(loose / (customers + loose))} of the customers are on no pipe, and count in no shut-off. "
                "See loose_points, or give a greater --customer-distance."
            )
    if loose_critical := int((faults["fault"] == kinds.LOOSE_CRITICAL).sum()):
        yield f"No pipe was found for {counted(loose_critical, 'critical customer')}, so no shut-off counts them."
    if layout.sources is None:
        if layout.customers is not None or layout.critical is not None:
            yield (
                "No sources were given, so nobody counts as cut off behind a segment: cust_out is only cust_in, and is "
                "too low wherever a main has no loop. Give --sources."
            )
        return
    dry = faults[faults["fault"] == kinds.NO_SOURCE]
    dry_customers, dry_m = dry["customers"].sum(), dry["length_m"].sum()
    if dry_customers > _MOST_CUSTOMERS * customers or dry_m > _MOST_LENGTH * length_m:
        with_customers = f" and {percent(dry_customers / customers)} of the customers" if customers else ""
        yield (
            f"{percent(dry_m / max(length_m, 1e-9))} of the mains{with_customers} have no path to a source even with "
            "nothing closed. They count only in their own segments, so cust_out is too low on the mains that really "
            "feed them. See no_source and gaps."
        )
    if loose_sources := int((faults["fault"] == kinds.LOOSE_SOURCE).sum()):
        yield (
            f"No pipe was found for {counted(loose_sources, 'source')}, so cust_out may be too high nearby. "
            "See loose_points, or give a greater --source-distance."
        )


def _of_valves(layout: Layout, faults: pd.DataFrame) -> Iterator[str]:
    valves = layout.valves
    on_mains = ~valves.assets.kept["on_branch"].to_numpy()
    count = max(on_mains.sum(), 1)
    if (loose := (on_mains & ~valves.is_placed).sum() / count) > _MOST_VALVES:
        yield (
            f"{percent(loose)} of the valves are on no pipe, so segments are larger than they really are. "
            "See valve_faults, or give a greater --valve-distance."
        )
    is_guess = valves.places["guessed"] | valves.places["distance_m"].isna()
    if (guessed := valves.places.index[is_guess & on_mains[valves.places.index]].nunique() / count) > _MOST_VALVES:
        yield (
            f"{percent(guessed)} of the valves are on a junction or have no location, so it was guessed what they "
            "close. findings.csv lists them."
        )
    huge = faults[faults["fault"] == kinds.HUGE]
    if huge["length_m"].sum() > _MOST_LENGTH * layout.main_length_m.sum():
        yield (
            f"{percent(huge['length_m'].sum() / layout.main_length_m.sum())} of the mains lie in "
            f"{counted(len(huge), kinds.HUGE)}. If valves are missing from the layer, cust_out is too high there. "
            "See huge_segments."
        )
    # Without sources there is no other sign of a network that is drawn in fragments.
    systems = pd.Series(layout.main_length_m).groupby(layout.system).sum()
    if layout.sources is None and (apart := systems.sum() - systems.max()) > _MOST_LENGTH * systems.sum():
        yield (
            f"{percent(apart / systems.sum())} of the mains are not connected to the largest part of the network. "
            "Unless they are systems of their own, their segments lack valves. See gaps."
        )
