"""Missing install years, from the pipes around them.

Mains are laid street by street, so age is smooth in space. Rifaai ("Integrated approach for pipe failure prediction
and condition scoring in water infrastructure systems") interpolates it with radial basis functions, and then keeps
cast iron within its era. Here each material is interpolated on its own, from its nearest dated pipes.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from spatialpipes.numerics import Floats, Ints, Mask

NEIGHBOURS = 12
SMOOTHING_M = 1.0  # lets pipes in one place have different years
_LEAST_DATED = 5
_AT_ONCE = 20_000
_HIDDEN = 1000
_WIDEST_GAP = 250  # pipes
# When each family was laid at all, for one of which too few pipes are dated to show it.
_ERAS = {
    "cast iron": (-np.inf, 1985),
    "asbestos cement": (1920, 1995),
    "ductile iron": (1950, np.inf),
    "PVC": (1950, np.inf),
    "polyethylene": (1955, np.inf),
    "fibreglass": (1960, np.inf),
}


def guess_years(year: pd.Series, material: pd.Series, xy: Floats | None) -> tuple[pd.Series, float | None]:
    """A whole year for each pipe without one, and by how many years such guesses miss on average.

    The error is found by hiding known years. Undated pipes come in patches, so each is hidden with a patch
    around it, in which it lies as deep as one of the really undated pipes does in its own.
    """
    years = year.to_numpy()
    guess, undated = np.full(len(years), np.nan), np.isnan(years)
    if undated.all() or not undated.any():
        return pd.Series(guess, index=year.index), None
    xy = np.full((len(years), 2), np.nan) if xy is None else xy.round(2)
    errors, weights = [], []
    for family, rows in material.groupby(material).indices.items():
        wanted = rows[undated[rows]]
        if not len(wanted):
            continue
        own = rows[~undated[rows]]
        if len(own) >= min(_LEAST_DATED, len(wanted)):
            source = _Dated(years[own], xy[own], np.quantile(years[own], [0.01, 0.99], method="nearest"))
        else:
            source = _Dated(years[~undated], xy[~undated], np.array(_ERAS.get(str(family), (-np.inf, np.inf))))
        guess[wanted] = source.at(xy[wanted])
        if len(own) >= _LEAST_DATED:
            errors.append(source.error_at(xy[wanted]))
            weights.append(len(wanted))
    return pd.Series(guess, index=year.index), round(float(np.average(errors, weights=weights)), 1) if errors else None


def interpolate(offsets: Floats, values: Floats) -> Floats:
    """At (0, 0), for each row of neighbours: linear radial basis functions and a constant.

    Unlike smoother kernels, this one levels off beyond the data instead of following a slope.
    """
    count, size = values.shape
    x, y = offsets[..., 0], offsets[..., 1]
    system = np.ones((count, size + 1, size + 1))
    system[:, :size, :size] = SMOOTHING_M * np.eye(size) - np.hypot(
        x[:, None] - x[..., None], y[:, None] - y[..., None]
    )
    system[:, size, size] = 0
    target = np.column_stack([-np.hypot(x, y), np.ones(count)])
    return (np.linalg.solve(system, target[..., None])[:, :size, 0] * values).sum(axis=1)


class _Dated:
    """Pipes whose year is known."""

    def __init__(self, years: Floats, xy: Floats, era: Floats) -> None:
        self._era = era
        self._all_years = years
        placed = np.flatnonzero(_has_place(xy))
        placed = placed[np.lexsort((years[placed], *xy[placed].T))]  # ties must not go by row order
        self._years, self._xy = years[placed], xy[placed]
        self._tree = KDTree(self._xy) if len(placed) >= _LEAST_DATED else None

    def at(self, xy: Floats) -> Floats:
        guess = np.full(len(xy), self._typical())
        if self._tree is not None:
            placed, size = np.flatnonzero(_has_place(xy)), min(NEIGHBOURS, len(self._years))
            for first in range(0, len(placed), _AT_ONCE):
                rows = placed[first : first + _AT_ONCE]
                guess[rows] = self._from(self._tree.query(xy[rows], size)[1], xy[rows])
        return guess

    def error_at(self, xy: Floats) -> float:
        """The mean error to expect of guesses at these places."""
        placed = _has_place(xy)
        without_place = float(np.abs(self._all_years - self._typical()).mean())
        if self._tree is None or not placed.any():
            return without_place
        hidden = np.arange(len(self._years))[:: len(self._years) // _HIDDEN + 1]
        size, searched = min(NEIGHBOURS, len(self._years) - 1), min(_WIDEST_GAP + NEIGHBOURS, len(self._years))
        metres, nearest = self._tree.query(self._xy[hidden], searched)
        # How deep undated pipes lie within their patches: how much further off their nearest dated pipe is than usual.
        shares = (np.arange(len(hidden)) + 0.5) / len(hidden)
        depth_m = np.maximum(
            np.quantile(self._tree.query(xy[placed])[0], shares) - np.quantile(metres[:, 1], shares), 0
        )
        rng = np.random.default_rng(0)
        depth_m, angle = rng.permutation(depth_m), rng.uniform(0, 2 * np.pi, len(hidden))
        radius_m = np.maximum(depth_m, np.quantile(depth_m, 0.99))
        centre = self._xy[hidden] + (radius_m - depth_m)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        in_patch = np.hypot(*(self._xy[nearest] - centre[:, None]).transpose(2, 0, 1)) < radius_m[:, None]
        beyond = np.argsort(np.where(nearest == hidden[:, None], 2, in_patch).astype(np.int8), kind="stable")[:, :size]
        guess = self._from(np.take_along_axis(nearest, beyond, axis=1), self._xy[hidden])
        return float(np.abs(guess - self._years[hidden]).mean() * placed.mean() + without_place * (~placed).mean())

    def _from(self, rows: Ints, xy: Floats) -> Floats:
        years = self._years[rows]
        guess = np.clip(interpolate(self._xy[rows] - xy[:, None], years), years.min(axis=1), years.max(axis=1))
        return np.clip(guess, *self._era).round(6).round()

    def _typical(self) -> float:
        return float(np.clip(np.quantile(self._all_years, 0.5, method="lower"), *self._era))


def _has_place(xy: Floats) -> Mask:
    return np.isfinite(xy[:, 0])
