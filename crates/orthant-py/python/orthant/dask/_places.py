"""Where queries and rows lie, and which shards they can reach."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from orthant import InputError, _geometries
from orthant._arguments import Floats
from orthant.dask._manifest import Columns, Shard

_EARTH_METRES = 6_371_008.8


@dataclass(frozen=True)
class Boxes:
    """A box for each row. On the globe, a west beyond the east crosses the antimeridian."""

    low: Floats
    high: Floats
    is_geo: bool

    @classmethod
    def around(cls, places: Floats | list[bytes], columns: Columns, name: str) -> Boxes:
        """Refuses what no shard might be asked about, and so never refuse."""
        low = high = places if not isinstance(places, list) else np.empty((0, 2))
        if isinstance(places, list):
            bounds = shapely.bounds(shapely.from_wkb(places, on_invalid="ignore")).reshape(-1, 4)
            low, high = bounds[:, :2], bounds[:, 2:]
        if low.shape[1] != columns.dims:
            raise InputError(f"{name}: geometries have two dimensions, not {columns.dims}")
        limit = (180.000001, 90.000001) if columns.space == "geo" else np.finfo(float).max
        refuse(
            (np.maximum(-low, high) <= limit).all(1),
            name,
            "it is empty, malformed, not finite or off the globe",
        )
        if columns.space == "geo":
            # A shard takes a rounding error past the edge of the globe as that edge.
            low, high = (np.clip(it, (-180, -90), (180, 90)) for it in (low, high))
        return cls(low, high, columns.space == "geo")

    @classmethod
    def of_windows(cls, low: Floats, high: Floats, columns: Columns, name: str) -> Boxes:
        is_sound = low <= high
        if columns.space == "geo":
            is_sound[:, 0] |= low[:, 0] > high[:, 0]
        refuse(is_sound.all(1), name, "a side is NaN, or the low corner exceeds the high one")
        return cls(low, high, columns.space == "geo")

    def widened(self, distances: Floats) -> Boxes:
        """Boxes that hold everything within `distances` of these, with room for rounding."""
        if not self.is_geo:
            reach = distances[:, None] * (1 + 1e-9)
            with np.errstate(over="ignore"):
                return Boxes(
                    np.nextafter(self.low - reach, -np.inf),
                    np.nextafter(self.high + reach, np.inf),
                    False,
                )
        angle = np.minimum(distances * (1 + 1e-6) + 1, 4e7) / _EARTH_METRES
        poleward = np.radians(np.maximum(-self.low[:, 1], self.high[:, 1]))
        across = np.degrees(np.arcsin(np.minimum(np.abs(np.sin(angle) / np.cos(poleward)), 1)))
        west, east = self.low[:, 0] - across, self.high[:, 0] + across
        is_all = (poleward + angle >= np.pi / 2 - 1e-6) | (east - west >= 359)
        west = np.where(is_all, -180, np.where(west <= -180, west + 360, west))
        east = np.where(is_all, 180, np.where(east >= 180, east - 360, east))
        south, north = self.low[:, 1] - np.degrees(angle), self.high[:, 1] + np.degrees(angle)
        return Boxes(np.column_stack([west, south]), np.column_stack([east, north]), True)

    def meet(self, shard: Shard) -> NDArray[np.bool_]:
        meets = np.ones(len(self.low), bool)
        for axis, (low, high) in enumerate(zip(self.low.T, self.high.T, strict=True)):
            starts, ends = low <= shard.high[axis], high >= shard.low[axis]
            meets &= (
                np.where(low > high, starts | ends, starts & ends)
                if self.is_geo and axis == 0
                else starts & ends
            )
        return meets

    def closest(self, shards: list[Shard]) -> NDArray[np.intp]:
        """A shard at or near each low corner. It is a first guess, so the measure is rough."""
        best, least = np.zeros(len(self.low), np.intp), np.full(len(self.low), np.inf)
        axes = np.ascontiguousarray(self.low.T / 2)
        for number, shard in enumerate(shards):
            gap = np.zeros(len(self.low))
            for values, low, high in zip(axes, shard.low, shard.high, strict=True):
                np.maximum(gap, np.maximum(low / 2 - values, values - high / 2), out=gap)
            np.putmask(best, gap < least, number)
            np.minimum(least, gap, out=least)
        return best


def refuse(is_sound: Any, name: str, problem: str) -> None:
    if not is_sound.all():
        raise InputError(f"{name}, row {np.argmin(is_sound)}: {problem}")


def of_rows(frame: Any, coords: list[str], geometry: str | None) -> Floats | list[bytes]:
    """The points or the WKB of a pandas frame."""
    if geometry is not None:
        return _geometries.wkb(frame[geometry].to_numpy(object), geometry)[0]
    return _geometries.points(frame[coords], ",".join(coords), len(coords))[0]


def taken(places: Floats | list[bytes], rows: NDArray[np.intp]) -> Floats | list[bytes]:
    return [places[row] for row in rows] if isinstance(places, list) else places[rows]
