"""A fingerprint of the breaks that a model was fitted on, to tell later whether it has seen a network's.

It is a Bloom filter with one hash, of three descriptions of each break: its day; its day and its pipe's year; its month
and its pipe's length. None uses an id, and a corrected inventory or a log with coarser dates still matches one.
"""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from spatialpipes.network import Network
from spatialpipes.numerics import Array, Ints

_MOST_BREAKS = 10_000  # the latest are kept, since tests are of the latest years
_LEAST_BREAKS = 10
_LEAST_BYTES = 2048  # so that a district's few breaks stand out among a city's chance matches
_SHIFTS = (-3, -2, -1, 1, 2, 3)  # in weeks or months, to find how often a break matches by chance
_SIGNIFICANCE = 0.01
# The share of the smaller log that must match beyond chance. Neighbouring towns break on the same cold days.
_LEAST_EXCESS = {"day": 0.5, "day and year laid": 0.05, "month and length": 0.05}


def fingerprint(networks: Iterable[Network]) -> dict[str, str] | None:
    """Return the fingerprint of these networks' breaks, or None if they have no dates."""
    breaks = pd.concat(map(_described, networks))
    if breaks.empty:
        return None
    first = breaks["day"].nlargest(_MOST_BREAKS).min()
    hashes = np.unique([_hashes(breaks[breaks["day"] >= first], kind) for kind in _LEAST_EXCESS])
    bits = np.zeros(8 * max(len(hashes), _LEAST_BYTES), dtype=bool)
    bits[hashes % np.uint64(len(bits))] = True
    return {"from": str(np.datetime64(int(first), "D")), "bits": b64encode(np.packbits(bits).tobytes()).decode()}


def has_seen(fitted_on: Mapping[str, Any], network: Network) -> bool | None:
    """Return whether the model was fitted on breaks of this network, or None if that cannot be told."""
    try:
        stored = fitted_on["fingerprint"]
        bits = np.unpackbits(np.frombuffer(b64decode(stored["bits"], validate=True), np.uint8))
        first, last = (np.datetime64(day, "D").astype(np.int64) for day in (stored["from"], fitted_on["as_of"]))
    except (LookupError, TypeError, ValueError):
        return None
    breaks = _described(network)
    breaks = breaks[breaks["day"].between(first, last)]
    if len(breaks) < _LEAST_BREAKS or not bits.any():
        return None
    for kind, least_excess in _LEAST_EXCESS.items():
        hits, *shifted = (bits[np.unique(_hashes(breaks, kind, by)) % np.uint64(len(bits))] for by in (0, *_SHIFTS))
        chance = max(float(np.mean(shifted)), float(bits.mean()))
        is_significant = bdtrc(int(hits.sum()) - 1, len(hits), chance) < _SIGNIFICANCE
        smaller = min(len(hits), bits.sum() / len(_LEAST_EXCESS))
        if is_significant and hits.sum() - chance * len(hits) > least_excess * (1 - chance) * smaller:
            return True
    return False


def _described(network: Network) -> pd.DataFrame:
    pipes = network.pipes.iloc[network.break_positions]
    days = network.breaks["date"].to_numpy("datetime64[D]")
    columns = {"day": days, "month": days.astype("datetime64[M]"), "year": pipes["inst_year"].fillna(0).to_numpy()}
    columns["length"] = pipes["length_m"].fillna(0).round(3).round().to_numpy()
    return pd.DataFrame({name: values.astype(np.int64) for name, values in columns.items()})


def _hashes(breaks: pd.DataFrame, kind: str, shift: int = 0) -> Array:
    day, month = breaks["day"].to_numpy() + 7 * shift, breaks["month"].to_numpy() + shift
    time, trait = {
        "day": (day, 0),
        "day and year laid": (day, breaks["year"].to_numpy()),
        "month and length": (month, breaks["length"].to_numpy()),
    }[kind]
    return _mixed((time * 2**24 + trait) * 4 + list(_LEAST_EXCESS).index(kind))


def _mixed(keys: Ints) -> Array:
    """Scramble with the SplitMix64 finaliser. It is written out, since a library's hash may change between releases."""
    bits = keys.astype(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))
