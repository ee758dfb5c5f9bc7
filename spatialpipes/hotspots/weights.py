"""Builds the spatial weights between points that lie within a distance band of each other."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from spatialpipes.errors import InputError
from spatialpipes.numerics import Array, Floats, Ints, thread_map

MIN_DISTANCE_M = 1.0  # features with one centroid are neighbours with a finite weight
MAX_PAIRS = 400_000_000
MAX_NEIGHBOURS = 5000
_SLACK_M = 1e-6  # a point exactly one band away stays a neighbour after reprojection
_CELLS_PER_TASK = 30_000_000
_CELLS_AT_ONCE = 160_000
_ROWS_AT_ONCE = 8192

# A patch is a range of rows, given by its first and its end, and the points that may be their neighbours.
Patch = tuple[int, int, Ints]


def spatial_order(xy: Floats, values: Floats) -> Ints:
    """Return the order of the points along a Z-order curve, with ties broken by ``values``.

    It keeps neighbours close in memory, and makes the draws independent of the order of the rows.
    """
    return np.lexsort((values, _morton_codes(xy)))


def band_weights(xy: Floats, band_m: float, threads: int, *, binary: bool = False) -> csr_array:
    """Return the row-standardised inverse distances between points at most ``band_m`` apart.

    With ``binary``, every weight is one. An island's row is empty. It is fast for points in :func:`spatial_order`.
    """
    capacity = int(1.2 * check_band(xy, band_m))
    # The arrays are filled in place, because joining the pieces afterwards would take twice the memory.
    data, indices = np.empty(capacity), np.empty(capacity, np.int32)
    sizes, filled = [np.zeros(1, np.int32)], 0
    patches = partial(_patches, np.ascontiguousarray(xy.T), _morton_codes(xy), band_m + _SLACK_M)

    def rows_of(task: Patch) -> list[Array]:
        pieces = [_patch_weights(xy, patch, band_m + _SLACK_M, binary) for patch in patches(task, _CELLS_AT_ONCE)]
        return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]

    with thread_map(threads) as parallel_map:
        everything = (0, len(xy), np.arange(len(xy), dtype=np.int32))
        for weights, neighbours, counts in parallel_map(rows_of, patches(everything, _CELLS_PER_TASK)):
            end = filled + len(weights)
            if end > len(data):
                _refuse_if_too_many(end, len(xy), band_m)
                data, indices = np.resize(data, int(1.5 * end)), np.resize(indices, int(1.5 * end))
            data[filled:end], indices[filled:end] = weights, neighbours
            filled = end
            sizes.append(counts)
    indptr = np.cumsum(np.concatenate(sizes), dtype=np.int32)
    return csr_array((data[:filled], indices[:filled], indptr), shape=(len(xy), len(xy)))


def row_totals(xy: Floats, weights: csr_array) -> Floats:
    """Return the sum by which each row of :func:`band_weights` was divided. It is 1 for an island."""
    rows, totals = np.flatnonzero(np.diff(weights.indptr)), np.ones(len(xy))
    firsts = weights.indptr[rows]
    squared_distances = ((xy[rows] - xy[weights.indices[firsts]]) ** 2).sum(axis=1)
    totals[rows] = _inverse_distance(squared_distances) / weights.data[firsts]
    return totals


def check_band(xy: Floats, band_m: float) -> float:
    """Estimate from a sample how many pairs of neighbours the band gives, and refuse it if they are too many."""
    rng = np.random.default_rng(0)
    probes, others = (xy[rng.integers(len(xy), size=min(len(xy), limit))] for limit in (500, len(xy) // 10 + 2000))
    batches = np.array_split(probes, min(len(probes), len(probes) * len(others) // _CELLS_AT_ONCE + 1))
    within_band = sum(np.count_nonzero(cdist(batch, others, "sqeuclidean") <= band_m**2) for batch in batches)
    pairs = float(within_band / len(probes) / len(others) * len(xy) ** 2)
    _refuse_if_too_many(pairs, len(xy), band_m)
    return pairs


def neighbour_sums(weights: csr_array, columns: Floats, *, power: int) -> Floats:
    """Return ``weights**power @ columns``, with the power taken of each weight, without copying all the weights."""
    sums = np.empty_like(columns)
    for first in range(0, len(columns), _ROWS_AT_ONCE):
        rows = weights[first : first + _ROWS_AT_ONCE]
        powers = csr_array((rows.data**power, rows.indices, rows.indptr), shape=rows.shape)
        sums[first : first + _ROWS_AT_ONCE] = powers @ columns
    return sums


def _refuse_if_too_many(pairs: float, count: int, band_m: float) -> None:
    if pairs > min(MAX_PAIRS, MAX_NEIGHBOURS * count):
        raise InputError(
            f"A band of {band_m:,.0f} m gives each feature about {pairs / count:,.0f} neighbours, {pairs:,.0f} pairs "
            f"in all; the limits are {MAX_NEIGHBOURS:,} and {MAX_PAIRS:,}. Give a smaller --band."
        )


def _inverse_distance(squared_distances: Floats) -> Floats:
    return 1 / np.sqrt(np.maximum(squared_distances, MIN_DISTANCE_M**2))


def _morton_codes(xy: Floats) -> Array:
    """Return each point's position on a Z-order curve through cells of one metre."""
    cells = np.minimum((xy - xy.min(axis=0)).round(), 2**31 - 1).astype(np.uint64)
    for shift in (16, 8, 4, 2, 1):  # moves bit k to bit 2k
        cells = (cells | cells << shift) & (2**64 - 1) // (2**shift + 1)
    return cells[:, 0] | cells[:, 1] << 1


def _patches(axes: Floats, codes: Array, reach_m: float, patch: Patch, max_cells: int) -> Iterator[Patch]:
    """Halve the patch until its rows times its candidates is at most ``max_cells``, dropping those out of reach."""
    first, end, candidates = patch
    members, others = axes[:, first:end], axes.take(candidates, axis=1)
    low, high = members.min(axis=1, keepdims=True), members.max(axis=1, keepdims=True)
    gaps = (others - np.minimum(np.maximum(others, low), high)) ** 2
    candidates = candidates[gaps[0] + gaps[1] <= reach_m**2]
    if (end - first) * len(candidates) <= max_cells or end - first == 1:
        yield first, end, candidates
        return
    # Cut between two cells of the quadtree, so that both halves are compact.
    bit = max(int(codes[first] ^ codes[end - 1]).bit_length() - 1, 0)
    middle = first + int(codes[first:end].searchsorted(codes[end - 1] >> bit << bit))
    middle = middle if first < middle < end else (first + end) // 2
    yield from _patches(axes, codes, reach_m, (first, middle, candidates), max_cells)
    yield from _patches(axes, codes, reach_m, (middle, end, candidates), max_cells)


def _patch_weights(xy: Floats, patch: Patch, reach_m: float, binary: bool) -> tuple[Floats, Ints, Ints]:
    """Return the weights and the columns of a patch's rows, and each row's number of neighbours."""
    first, end, candidates = patch
    squared_distances = cdist(xy[first:end], xy.take(candidates, axis=0), "sqeuclidean")
    within = squared_distances <= reach_m**2
    np.fill_diagonal(within[:, candidates.searchsorted(first) :], False)
    cells = np.flatnonzero(within)
    row_starts = np.arange(end - first + 1) * len(candidates)
    edges = cells.searchsorted(row_starts)
    sizes = edges[1:] - edges[:-1]
    neighbours = candidates.take(cells - row_starts[:-1].repeat(sizes))
    if binary:
        return np.ones(len(cells)), neighbours, sizes
    weights = _inverse_distance(squared_distances.take(cells))
    weights /= np.add.reduceat(weights, edges[:-1][sizes > 0]).repeat(sizes[sizes > 0])
    return weights, neighbours, sizes
