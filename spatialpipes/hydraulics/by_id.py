"""Finds the column of the GIS that holds the model's link ids, and tells true matches from those by chance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from spatialpipes.hydraulics.routes import NEAR_M
from spatialpipes.inputs import as_text, find_column, parse_numbers
from spatialpipes.network import PipeLines
from spatialpipes.numerics import Array, Floats, Mask

_MOST = 0.6


@dataclass(frozen=True)
class IdMatch:
    column: str
    pairs: pd.DataFrame  # row and link, both as positions
    confirmed_by: str | None  # place or length


def match_by_id(pipes: pd.DataFrame, links_m: Array | None, lines: PipeLines, usable: Mask) -> IdMatch | None:
    """Return the best match of any column. ``links_m`` is the model's pipes on the ground, if they lie on the GIS."""
    lengths, found = _gis_lengths(lines), []
    for column, values in lines.table.frame.items():
        is_id = column == lines.id.column
        pairs = _same_names(as_text(values), pipes.index, usable)
        named = pairs["link"].nunique()
        # Another column must name a good part of the links or of the rows, and not be a class such as a diameter.
        if not named or not (is_id or named >= max(0.2 * min(len(pipes), usable.sum()), 0.05 * len(pairs), 2)):
            continue
        if links_m is not None:
            together = _lie_together(pairs, pipes, links_m, lines)
            if together.mean() >= _MOST:
                found.append(IdMatch(column, pairs[together], "place"))
                continue
        agree = _lengths_agree(pairs, pipes, lengths)
        if agree:
            found.append(IdMatch(column, pairs, "length"))
        elif links_m is None and ((is_id and agree is None) or not _is_running_count(pipes.index)):
            found.append(IdMatch(column, pairs, None))

    def merit(match: IdMatch) -> tuple[bool, int, bool]:
        return match.confirmed_by is not None, match.pairs["link"].nunique(), match.column == lines.id.column

    return max(found, key=merit, default=None)


def _same_names(ids: pd.Series, names: pd.Index, usable: Mask) -> pd.DataFrame:
    """Pair ids with names that are the same, or else the same but for their case."""
    link = names.get_indexer(ids)
    folded = pd.Series(np.arange(len(names)), names.str.lower())
    folded = folded[~folded.index.duplicated(keep=False)]
    link = np.where(link >= 0, link, folded.reindex(ids.str.lower(), fill_value=-1))
    rows = np.flatnonzero(usable & (link >= 0))
    return pd.DataFrame({"row": rows, "link": link[rows]})


def _lie_together(pairs: pd.DataFrame, pipes: pd.DataFrame, links_m: Array, lines: PipeLines) -> Mask:
    """Return whether the middle of one lies on the other. A pair that lacks a line has the benefit of the doubt."""
    assert lines.lines_m is not None
    link, row = links_m[pairs["link"]], lines.lines_m[pairs["row"]]
    apart_m = np.minimum(
        shapely.distance(shapely.line_interpolate_point(link, 0.5, normalized=True), row),
        shapely.distance(shapely.line_interpolate_point(row, 0.5, normalized=True), link),
    )
    # This is as far as a pipe of the stated length can stray from its chord.
    longest_m = np.maximum(pipes["length_m"].to_numpy()[pairs["link"]], shapely.length(row))
    is_chord = shapely.get_num_coordinates(link) == 2
    stray_m = np.sqrt((longest_m**2 - shapely.length(link) ** 2).clip(min=0)) / 2 * is_chord
    return ~((apart_m > NEAR_M + stray_m) | (shapely.distance(link, row) > NEAR_M + stray_m / 2))


def _gis_lengths(lines: PipeLines) -> Floats | None:
    """Return the length of each row, in any unit."""
    if lines.lines_m is not None:
        return shapely.length(lines.lines_m)
    column = find_column(lines.table, "length", {}, quiet=True)
    return None if column is None else parse_numbers(lines.table.frame[column]).to_numpy()


def _lengths_agree(pairs: pd.DataFrame, pipes: pd.DataFrame, lengths: Floats | None) -> bool | None:
    """Return whether the lengths agree better than by chance, or None if they cannot tell."""
    if lengths is None:
        return None
    totals = pd.Series(lengths[pairs["row"]]).groupby(pairs["link"].to_numpy()).sum()
    totals = totals[totals > 0]
    if len(totals) < 3:
        return None
    in_gis, in_model = np.log(totals.to_numpy()), np.log(pipes["length_m"].to_numpy()[totals.index])

    def share_alike(differences: Floats) -> float:
        return float((np.abs(differences - np.median(differences)) < 0.1).mean())

    alike = share_alike(in_gis - in_model)
    by_chance = np.mean([share_alike(in_gis - np.random.default_rng(seed).permutation(in_model)) for seed in range(9)])
    if by_chance > 0.8:
        return None
    return bool(alike > by_chance + 0.4 * (1 - by_chance))


def _is_running_count(names: pd.Index) -> bool:
    """Return whether the names are numbered so closely, as 1, 2, 3 or P-1, P-2, P-3, that any list would hit them."""
    numbers = pd.to_numeric(names.str.extract(r"^\D*(\d{1,15})$", expand=False)).dropna().to_numpy()
    return len(numbers) > len(names) / 2 and len(numbers) > 0.05 * np.median(numbers)
