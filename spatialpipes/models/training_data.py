"""A description of a model's training data, and warnings for a forecast that goes outside it."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.models.fingerprint import fingerprint
from spatialpipes.models.interface import AppliedModel
from spatialpipes.models.stored import Stored, names, numbers, table
from spatialpipes.models.terms import attribute, attribute_label, classes, is_measure
from spatialpipes.network import Network

_WORTH_A_WARNING = 0.1  # share of the pipes outside the training range
_MOST_LEVEL_RATIO, _FEW_BREAKS = 5, 3


def describe_training_data(network: Network) -> dict[str, Any]:
    """Return the size and window of the records, each class column's levels, each measure's range and a fingerprint."""
    columns = _columns(network)
    measures = {name: values.dropna() for name, values in columns.items() if is_measure(values)}
    return {
        "pipes": len(network.pipes),
        "breaks": int(network.break_counts().sum()),
        "records_from": network.records_from.isoformat(),
        "as_of": network.records_to.isoformat(),
        "classes": {name: sorted(classes(values).unique()) for name, values in columns.items() if name not in measures},
        "ranges": {name: [float(each.min()), float(each.max())] for name, each in measures.items() if len(each)},
        "fingerprint": fingerprint([network]),
    }


def checked_training_data(stored: Stored) -> dict[str, Any]:
    """Return the ``fitted_on`` of a model.json, or raise an error if warnings could not be made from it."""
    training = table(stored, "fitted_on")
    for column in table(training, "classes"):
        names(training["classes"], column)
    ranges = {column: numbers(training["ranges"], column, (2,)).tolist() for column in table(training, "ranges")}
    return training | {"ranges": ranges}


def columns_seen(fitted_on: Mapping[str, Any], columns: Iterable[str]) -> list[str]:
    """Return those of the columns that were in the model's training data."""
    return [name for name in columns if name in {**fitted_on.get("classes", {}), **fitted_on.get("ranges", {})}]


def warn_of_another_level(applied: AppliedModel) -> None:
    """Warn if a saved model expects many times more or fewer breaks than the network's own records hold."""
    network = applied.network
    years, observed = network.window_end - network.window_start, int(network.break_counts().sum())
    if not observed:
        return
    yearly = float(applied.expected_breaks(1)[network.pipes["in_service"]].sum())
    fewer, more = sorted([observed, yearly * years])
    if more > _MOST_LEVEL_RATIO * max(fewer, _FEW_BREAKS):
        warn(
            f"The saved model expects {yearly:,.1f} breaks a year, and the records have {observed / years:,.1f}. "
            "Check that it is the right, unedited model.json and that the log is whole, or fit a new model."
        )


def warn_of_extrapolation(fitted_on: Mapping[str, Any], network: Network) -> dict[str, list[str]]:
    """Warn of classes and values that the training data lacked, and return those classes by column."""
    unseen = {}
    for name, values in _columns(network).items():
        values = values[network.pipes["in_service"]]
        if name in fitted_on["classes"]:
            new = classes(values)[~classes(values).isin(fitted_on["classes"][name])]
            if len(new):
                unseen[name] = sorted(new.unique())
                warn(
                    f"The model has not seen the {attribute_label(name)} {listing(unseen[name])} "
                    f"({counted(len(new), 'pipe')}). Those pipes are forecast like a common class, which may not suit."
                )
        elif name in fitted_on["ranges"] and is_measure(values):
            low, high = fitted_on["ranges"][name]
            outside = (values < low) | (values > high) | (values.isna() & values.isna().all())
            if (share := outside.mean()) > _WORTH_A_WARNING:
                warn(
                    f"For {share:.0%} of the pipes the {attribute_label(name)} is missing or outside the {low:g} to "
                    f"{high:g} that the model has seen. Check that the units are the same."
                )
    return unseen


def _columns(network: Network) -> dict[str, pd.Series]:
    columns = ("length_m", "diam_mm", "material", *network.covariates)
    return {name: attribute(network, name) for name in columns} | {"install year": network.pipes["inst_year"]}
