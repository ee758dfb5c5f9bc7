"""Weights between the points within a band of each other."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from spatialpipes.errors import InputError
from spatialpipes.numerics import Array, Floats, Ints, workers

NEAREST_M = 1.0  # features with one centroid are neighbours with a finite weight
MOST_PAIRS = 400_000_000
MOST_NEIGHBOURS = 5000
_SLACK_M = 1e-6  # a point exactly one band away stays a neighbour after reprojection
_CELLS_PER_TASK = 30_000_000
_CELLS_AT_ONCE = 160_000
_ROWS_AT_ONCE = 8192

Patch = tuple[int, int, Ints]  # first row, end row, and the points that may be their neighbours


def spatial_order(xy: Floats, values: Floats) -> Ints:
    """Z-order: it keeps neighbours close in memory, and makes the draws independent of the order of the rows."""
    return np.lexsort((values, _z_codes(xy)))


def band_weights(xy: Floats, band_m: float, threads: int, *, binary: bool = False) -> csr_array:
    """Row-standardised 1/distance, or ones, between points at most ``band_m`` apart. An island's row is empty.

    It is fast for points in :func:`spatial_order`.
    """
    room = int(1.2 * check_band(xy, band_m))
    # Filled in place: joining the pieces afterwards would take twice the memory.
    data, indices, sizes, filled = np.empty(room), np.empty(room, np.int32), [np.zeros(1, np.int32)], 0
    patches = partial(_patches, np.ascontiguousarray(xy.T), _z_codes(xy), band_m + _SLACK_M)

    def rows_of(task: Patch) -> list[Array]:
        pieces = [_rows(xy, patch, band_m + _SLACK_M, binary) for patch in patches(task, _CELLS_AT_ONCE)]
        return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]

    with workers(threads) as spread:
        everything = (0, len(xy), np.arange(len(xy), dtype=np.int32))
        for weights, neighbours, counts in spread(rows_of, patches(everything, _CELLS_PER_TASK)):
            end = filled + len(weights)
            if end > len(data):
                _refuse_if_too_many(end, len(xy), band_m)
                data, indices = np.resize(data, int(1.5 * end)), np.resize(indices, int(1.5 * end))
            data[filled:end], indices[filled:end], filled = weights, neighbours, end
            sizes.append(counts)
    indptr = np.cumsum(np.concatenate(sizes), dtype=np.int32)
    return csr_array((data[:filled], indices[:filled], indptr), shape=(len(xy), len(xy)))


def row_totals(xy: Floats, weights: csr_array) -> Floats:
    """What each row of :func:`band_weights` was divided by; 1 for an island."""
    rows, totals = np.flatnonzero(np.diff(weights.indptr)), np.ones(len(xy))
    firsts = weights.indptr[rows]
    squares = ((xy[rows] - xy[weights.indices[firsts]]) ** 2).sum(axis=1)
    totals[rows] = _closeness(squares) / weights.data[firsts]
    return totals


def check_band(xy: Floats, band_m: float) -> float:
    """About how many pairs the band gives, from a sample, so that an absurd one is refused at once."""
    rng = np.random.default_rng(0)
    probes, others = (xy[rng.integers(len(xy), size=min(len(xy), most))] for most in (500, len(xy) // 10 + 2000))
    batches = np.array_split(probes, min(len(probes), len(probes) * len(others) // _CELLS_AT_ONCE + 1))
    near = sum(np.count_nonzero(cdist(batch, others, "sqeuclidean") <= band_m**2) for batch in batches)
    pairs = float(near / len(probes) / len(others) * len(xy) ** 2)
    _refuse_if_too_many(pairs, len(xy), band_m)
    return pairs


def neighbour_sums(weights: csr_array, columns: Floats, *, power: int) -> Floats:
    """``weights**power @ columns``, without a second copy of the weights."""
    sums = np.empty_like(columns)
    for first in range(0, len(columns), _ROWS_AT_ONCE):
        rows = weights[first : first + _ROWS_AT_ONCE]
        powers = csr_array((rows.data**power, rows.indices, rows.indptr), shape=rows.shape)
        sums[first : first + _ROWS_AT_ONCE] = powers @ columns
    return sums


def _refuse_if_too_many(pairs: float, count: int, band_m: float) -> None:
    if pairs > min(MOST_PAIRS, MOST_NEIGHBOURS * count):
        raise InputError(
            f"A band of {band_m:,.0f} m gives each feature about {pairs / count:,.0f} neighbours, {pairs:,.0f} pairs "
            f"in all; the limits are {MOST_NEIGHBOURS:,} and {MOST_PAIRS:,}. Give a smaller --band."
        )


def _closeness(squares: Floats) -> Floats:
    return 1 / np.sqrt(np.maximum(squares, NEAREST_M**2))


def _z_codes(xy: Floats) -> Array:
    cells = np.minimum((xy - xy.min(axis=0)).round(), 2**31 - 1).astype(np.uint64)
    for shift in (16, 8, 4, 2, 1):  # moves bit k to bit 2k
        cells = (cells | cells << shift) & (2**64 - 1) // (2**shift + 1)
    return cells[:, 0] | cells[:, 1] << 1


def _patches(axes: Floats, codes: Array, reach_m: float, patch: Patch, most_cells: int) -> Iterator[Patch]:
    """Halve the patch until rows times candidates is at most ``most_cells``, dropping candidates out of reach."""
    first, end, near = patch
    own, others = axes[:, first:end], axes.take(near, axis=1)
    low, high = own.min(axis=1, keepdims=True), own.max(axis=1, keepdims=True)
    gaps = (others - np.minimum(np.maximum(others, low), high)) ** 2
    near = near[gaps[0] + gaps[1] <= reach_m**2]
    if (end - first) * len(near) <= most_cells or end - first == 1:
        yield first, end, near
        return
    # Cut between two cells of the quadtree, so that both halves are compact.
    bit = max(int(codes[first] ^ codes[end - 1]).bit_length() - 1, 0)
    middle = first + int(codes[first:end].searchsorted(codes[end - 1] >> bit << bit))
    middle = middle if first < middle < end else (first + end) // 2
    yield from _patches(axes, codes, reach_m, (first, middle, near), most_cells)
    yield from _patches(axes, codes, reach_m, (middle, end, near), most_cells)


def _rows(xy: Floats, patch: Patch, reach_m: float, binary: bool) -> tuple[Floats, Ints, Ints]:
    first, end, near = patch
    squares = cdist(xy[first:end], xy.take(near, axis=0), "sqeuclidean")
    within = squares <= reach_m**2
    np.fill_diagonal(within[:, near.searchsorted(first) :], False)
    cells = np.flatnonzero(within)
    row_starts = np.arange(end - first + 1) * len(near)
    edges = cells.searchsorted(row_starts)
    sizes = edges[1:] - edges[:-1]
    neighbours = near.take(cells - row_starts[:-1].repeat(sizes))
    if binary:
        return np.ones(len(cells)), neighbours, sizes
    weights = _closeness(squares.take(cells))
    weights /= np.add.reduceat(weights, edges[:-1][sizes > 0]).repeat(sizes[sizes > 0])
    return weights, neighbours, sizes
