"""Queries among which some have no place: None, an empty geometry, NaN or a masked value."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthant import _arguments, _geometries
from orthant._errors import InputError

Ask = Callable[[Any, Any], Any]
"""Answers for some places, given their distances."""


def hits(ask: Ask, values: Any, distances: Any, name: str, dims: int, skips: bool) -> Any:
    """The hits of one place or of several. Those that are missing are refused, unless it `skips` them."""
    if not skips:
        return _strictly(ask, values, distances, name, dims)
    kept, present = places(values, name, dims)
    return present.hits(ask(kept, present.taken(distances, "distance")))


def neighbors(ask: Ask, values: Any, limits: Any, dims: int, skips: bool) -> tuple[Any, ...]:
    """The same for the distances and the ids of the nearest, and for any closest points on them."""
    if not skips:
        return tuple(_strictly(ask, values, limits, "points", dims))
    kept, present = places(values, "points", dims)
    found = ask(kept, present.taken(limits, "max_distance"))
    return tuple(map(present.spread, found, (np.inf, _arguments.MAX_ID, np.nan)))


def hits_in_windows(ask: Ask, lows: Any, highs: Any, dims: int, skips: bool) -> Any:
    """The same for windows, whose corners `ask` takes."""
    if not skips:
        return ask(lows, highs)
    low, high, present = windows(lows, highs, dims)
    return present.hits(ask(low, high))


def _strictly(ask: Ask, values: Any, distances: Any, name: str, dims: int) -> Any:
    try:
        return ask(values, distances)
    except InputError as error:
        if (
            type(error) is InputError
            and str(error).startswith(name)
            and _has_gaps(values, name, dims)
        ):
            raise InputError(
                f"{error}; with skip_missing=True, such a row matches nothing"
            ) from None
        raise


def _has_gaps(values: Any, name: str, dims: int) -> bool:
    try:
        present = places(values, name, dims)[1]
    except (TypeError, ValueError):
        return False
    return len(present.rows) < present.total


@dataclass(frozen=True)
class Present:
    """The rows that have a place. The answers to them are spread out again over all rows."""

    rows: NDArray[np.intp]
    total: int
    is_one: bool

    def taken(self, distances: Any, name: str) -> Any:
        """Of one distance for each row, those of these rows."""
        if np.ndim(distances) == 0:
            return distances
        if np.shape(distances) != (self.total,):
            raise InputError(
                f"{name} must be one number or {self.total}, not the shape {np.shape(distances)}"
            )
        return np.asanyarray(distances)[self.rows]

    def hits(self, found: tuple[Any, Any]) -> Any:
        which, ids = found
        return ids if self.is_one else (self.rows[which], ids)

    def spread(self, values: Any, filler: Any) -> Any:
        """`values` has a first axis for these rows."""
        whole = np.full((self.total, *values.shape[1:]), filler, values.dtype)
        whole[self.rows] = values
        if not self.is_one:
            return whole
        return whole[0] if whole.ndim > 1 else whole[0].item()


def places(values: Any, name: str, dims: int) -> tuple[Any, Present]:
    """The points or geometries that are there, always as several."""
    values = _geometries.column(values)
    is_one = values is None or _geometries.is_one(values)
    if is_one or _geometries.are_geometries(values) or _are_all_none(values):
        items = np.empty(1 if is_one else len(values), object)
        items[:] = [values] if is_one else _geometries.listed(values)
        kept = np.flatnonzero(~_are_absent(items))
        return items[kept] if len(kept) else np.empty((0, dims)), Present(kept, len(items), is_one)
    coords, is_one = _arguments.rows(_with_nan(values, dims), name, dims)
    kept = np.flatnonzero(~np.isnan(coords).any(1))
    return coords[kept], Present(kept, len(coords), is_one)


def windows(lows: Any, highs: Any, dims: int) -> tuple[Any, Any, Present]:
    """The corners of the windows that have all their sides."""
    low, high, is_one = _arguments.corners(_with_nan(lows, dims), _with_nan(highs, dims), dims)
    kept = np.flatnonzero(~(np.isnan(low) | np.isnan(high)).any(1))
    return low[kept], high[kept], Present(kept, len(low), is_one)


def _are_all_none(values: Any) -> bool:
    is_column = hasattr(values, "__len__") and getattr(values, "ndim", 1) == 1
    return is_column and len(values) > 0 and all(it is None for it in values)


def _are_absent(items: NDArray[np.object_]) -> NDArray[np.bool_]:
    shapely = sys.modules.get("shapely")
    is_shapely = shapely.is_geometry(items) if shapely else np.zeros(len(items), bool)
    absent = np.zeros(len(items), bool)
    if shapely and is_shapely.any():
        # An empty geometry has no bounds, and neither has a point at NaN.
        absent[is_shapely] = np.isnan(shapely.bounds(items[is_shapely])).any(1)
    absent[~is_shapely] = [_is_absent(it) for it in items[~is_shapely]]
    return absent


def _is_absent(item: Any) -> bool:
    return _arguments.is_null(item) or _geometries.is_empty(item)


def _with_nan(values: Any, dims: int) -> Any:
    """`values` with NaN for whatever is masked or missing."""
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind in "iuf":
        return np.where(
            np.ma.getmaskarray(values), np.nan, _arguments.numbers(values.filled(0), "points")
        )
    if hasattr(values, "isna") and hasattr(values, "astype"):
        return values.astype(object).where(~values.isna(), np.nan)
    if isinstance(values, list | tuple) and any(hasattr(it, "__len__") for it in values):
        return [[np.nan] * dims if _arguments.is_null(it) else it for it in values]
    return values
