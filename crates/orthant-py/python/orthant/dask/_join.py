"""Joins a Dask DataFrame with stored records, a partition at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import dask.dataframe as dd
import numpy as np

from orthant import NO_ID, Collection, Filter, InputError, _arguments, _filter, _missing, _native
from orthant._filter import Where
from orthant.dask import _origin, _places
from orthant.dask._shards import Shards


def join(
    frame: Any,
    stored: Shards | Collection,
    *,
    coords: Sequence[str] | None = None,
    geometry: str | None = None,
    relation: str | None = None,
    within: float | None = None,
    k: int | None = None,
    where: Where = None,
    other_where: Where = None,
    left: bool = False,
    skip_missing: bool = False,
) -> dd.DataFrame:
    """Each row of `frame` beside each stored record that it pairs with, lazily.

    The pairs are those of `Collection.join`, with the frame on the left. The record's id is added as
    `right_id`, and with `k` the `distance` too. `stored` is shards, or `db[name]` of one file.

    `where` chooses among the stored records, as does `other_where`, its name in `Collection.join`. With
    `left`, a row that pairs with nothing comes once, with `NO_ID` and an infinite distance. With
    `skip_missing`, a row without a place pairs with nothing.
    """
    if coords is None and geometry is None and "geometry" in frame.columns:
        geometry = "geometry"
    if (coords is None) == (geometry is None) or not {*(coords or [str(geometry)])} <= set(
        frame.columns
    ):
        raise InputError("give either coords or geometry, as columns of the frame")
    if relation is not None and (within, k) != (None, None):
        raise InputError("relation goes without within and k")
    if taken := {"right_id", "distance" if k is not None else "right_id"} & set(frame.columns):
        raise InputError(f"the frame has a column {min(taken)!r} already; rename it")
    held = (
        stored._manifest.system if isinstance(stored, Shards) else stored._system(stored._reader())
    )
    _origin.admit(held, frame, list(coords or ()), geometry)
    stored = replace(stored, _is_in_task=True) if isinstance(stored, Shards) else stored
    pair = _Pairing(
        stored=stored,
        coords=list(coords or ()),
        geometry=geometry,
        converse=_native.converse(_arguments.text(relation or "intersects", "relation")),
        within=within,
        k=k,
        where=_filter.listed(where) + _filter.listed(other_where),
        left=bool(left),
        skip_missing=bool(skip_missing),
    )
    return frame.map_partitions(pair, meta=pair(frame._meta))


@dataclass(frozen=True, eq=False)
class _Pairing:
    stored: Shards | Collection
    coords: list[str]
    geometry: str | None
    converse: str
    """How a stored record must stand to a row."""
    within: float | None
    k: int | None
    where: list[str | Filter]
    left: bool
    skip_missing: bool

    def __call__(self, part: Any) -> Any:
        rows = np.arange(len(part))
        if self.skip_missing:
            given = part[self.geometry or self.coords]
            rows = _missing.places(given, "the frame", len(self.coords) or 2)[1].rows
        placed = part if len(rows) == len(part) else part.iloc[rows]
        which, added = self._pairs(_places.of_rows(placed, self.coords, self.geometry))
        which = rows[which]
        if self.left:
            alone = np.setdiff1d(np.arange(len(part)), which)
            which = np.concatenate([which, alone])
            order = np.argsort(which, kind="stable")
            which = which[order]
            for name, values in added.items():
                filler = np.full(len(alone), NO_ID if name == "right_id" else np.inf, values.dtype)
                added[name] = np.concatenate([values, filler])[order]
        return part.iloc[which].assign(**added)

    def _pairs(self, places: Any) -> tuple[Any, dict[str, Any]]:
        """The row of each pair, and the columns that are added to it."""
        stored, where = self.stored, self.where
        if self.k is not None:
            distances, ids = stored.nearest(places, self.k, max_distance=self.within, where=where)
            is_found = (ids != NO_ID) | np.isfinite(distances)
            added = {"right_id": ids[is_found], "distance": distances[is_found]}
            return np.nonzero(is_found)[0], added
        if self.within is not None:
            which, ids = stored.within(places, self.within, where=where)
        elif isinstance(places, list):
            which, ids = stored.query(places, self.converse, where=where)
        elif self.converse in ("intersects", "contains"):
            which, ids = stored.at(places, where=where)
        else:
            which, ids = stored.window(places, places, relation=self.converse, where=where)
        return which, {"right_id": ids}
