"""Joins a Dask DataFrame with stored records, a partition at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import dask.dataframe as dd
import numpy as np

from orthant import NO_ID, Collection, InputError
from orthant.dask import _places
from orthant.dask._shards import Shards

_CONVERSE = {"intersects": "intersects", "within": "contains", "contains": "within"}


def join(
    frame: Any,
    stored: Shards | Collection,
    *,
    coords: Sequence[str] | None = None,
    geometry: str | None = None,
    relation: str | None = None,
    within: float | None = None,
    k: int | None = None,
) -> dd.DataFrame:
    """Each row of `frame` beside each stored record that it pairs with, lazily.

    The pairs are those of `Collection.join`, with the frame on the left. The record's id is added as
    `right_id`, and with `k` the `distance` too. `stored` is shards, or `db[name]` of one file.
    """
    if coords is None and geometry is None and "geometry" in frame.columns:
        geometry = "geometry"
    if (coords is None) == (geometry is None) or not {*(coords or [str(geometry)])} <= set(
        frame.columns
    ):
        raise InputError("give either coords or geometry, as columns of the frame")
    if relation is not None and (relation not in _CONVERSE or (within, k) != (None, None)):
        raise InputError(
            f"relation must be one of {list(_CONVERSE)}, and goes without within and k"
        )
    if taken := {"right_id", "distance" if k is not None else "right_id"} & set(frame.columns):
        raise InputError(f"the frame has a column {min(taken)!r} already; rename it")
    stored = replace(stored, _is_in_task=True) if isinstance(stored, Shards) else stored
    pair = _Pairing(stored, list(coords or ()), geometry, relation or "intersects", within, k)
    return frame.map_partitions(pair, meta=pair(frame._meta))


@dataclass(frozen=True, eq=False)
class _Pairing:
    stored: Shards | Collection
    coords: list[str]
    geometry: str | None
    relation: str
    within: float | None
    k: int | None

    def __call__(self, part: Any) -> Any:
        places, more = _places.of_rows(part, self.coords, self.geometry), {}
        if self.k is not None:
            distances, ids = self.stored.nearest(places, self.k, max_distance=self.within)
            is_found = (ids != NO_ID) | np.isfinite(distances)
            which, ids, more["distance"] = (
                np.nonzero(is_found)[0],
                ids[is_found],
                distances[is_found],
            )
        elif self.within is not None:
            which, ids = self.stored.within(places, self.within)
        elif isinstance(places, list):
            which, ids = self.stored.query(places, _CONVERSE[self.relation])
        elif self.relation == "contains":
            which, ids = self.stored.window(places, places, relation="within")
        else:
            which, ids = self.stored.at(places)
        return part.iloc[which].assign(right_id=ids, **more)
