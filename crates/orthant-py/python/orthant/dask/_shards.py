"""Queries over the shards, each put only to those that can matter."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np

from orthant import NO_ID, InputError, _arguments, _filter, _geometries, _missing, _paths, _systems
from orthant._arguments import Floats
from orthant._conditions import Conditions
from orthant._filter import Where
from orthant._paths import Path
from orthant._queries import Hits, shaped
from orthant.dask import _frames
from orthant.dask._cuts import Rows
from orthant.dask._manifest import Manifest, Shard
from orthant.dask._places import Boxes, taken

_Arguments = Callable[[Rows], dict[str, Any]]


def open(path: Path) -> Shards:
    """The data set in the folder `path`, as it is now. Only its manifest is read."""
    folder = _paths.absolute(path)
    return Shards(folder, Manifest.read(folder))


@dataclass(repr=False, eq=False)
class Shards:
    """A data set in shards. Its queries are those of `orthant.Collection`, with the same results."""

    path: str
    _manifest: Manifest
    _is_in_task: bool = False

    def __len__(self) -> int:
        return sum(shard.count for shard in self._manifest.shards)

    @property
    def files(self) -> list[str]:
        """The path of each shard."""
        return [os.path.join(self.path, shard.file) for shard in self._manifest.shards]

    @property
    def crs(self) -> str | None:
        """The coordinate system, if the frame that was stored had one."""
        return self._manifest.crs

    def __repr__(self) -> str:
        return f"<orthant.dask.Shards {self.path!r}: {len(self):,} entries in {len(self.files)} shards>"

    def nearest(
        self,
        points: Any,
        k: int | None = None,
        *,
        max_distance: Any = None,
        metric: str | None = None,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        skip_missing: bool = False,
    ) -> tuple[Any, Any]:
        """Asks the closest shard first, and then the others within the distance found there."""
        self._admit(points, "points")
        shared = self._shared(where, bbox, geometry)
        ask = partial(self._nearest, "nearest", k, {"metric": metric, **shared})
        return _missing.neighbors(
            ask, points, max_distance, self._manifest.columns.dims, skip_missing
        )

    def closest_points(
        self,
        points: Any,
        k: int | None = None,
        *,
        max_distance: Any = None,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        skip_missing: bool = False,
    ) -> tuple[Any, Any, Any]:
        """The distances and ids that `nearest` gives, and the place on each record that is so near."""
        self._admit(points, "points")
        ask = partial(self._nearest, "closest_points", k, self._shared(where, bbox, geometry))
        return _missing.neighbors(
            ask, points, max_distance, self._manifest.columns.dims, skip_missing
        )

    def _nearest(
        self, method: str, k: int | None, options: dict[str, Any], points: Any, max_distance: Any
    ) -> tuple[Any, ...]:
        places, is_one = _geometries.places(points, "points", self._manifest.columns.dims)
        boxes, shards = (
            Boxes.around(places, self._manifest.columns, "points"),
            self._manifest.shards,
        )
        shape = len(places), 1 if k is None else _arguments.whole(k, "k", least=1, most=2**40)
        limits = _arguments.distances(
            np.inf if max_distance is None else max_distance, "max_distance", len(places)
        )
        limits, home = np.broadcast_to(limits, len(places)), boxes.closest(shards)
        distances, ids = np.full(shape, np.inf), np.full(shape, NO_ID, np.uint64)
        tables: list[Any] = [distances, ids]
        if method == "closest_points":
            tables.append(np.full((*shape, 2), np.nan))
        fixed = {"k": shape[1], **options}

        def arguments(rows: Rows) -> dict[str, Any]:
            limit = None if np.isinf(limits[rows]).all() else limits[rows]
            return {"points": taken(places, rows), "max_distance": limit, **fixed}

        for rows, found in self._ask(method, (home == it for it in range(len(shards))), arguments):
            for table, values in zip(tables, found, strict=True):
                table[rows] = values
        limits = np.minimum(limits, distances[:, -1])
        reach = boxes.widened(limits)
        others = (reach.meet(shard) & (home != number) for number, shard in enumerate(shards))
        for rows, found in self._ask(method, others, arguments):
            both = [np.hstack([it[rows], more]) for it, more in zip(tables, found, strict=True)]
            best = np.lexsort((both[1], both[0]))[:, : shape[1]]
            for table, values in zip(tables, both, strict=True):
                table[rows] = values[np.arange(len(best))[:, None], best]
        answer = shaped(distances.reshape(-1), ids.reshape(-1), len(places), k, is_one)
        return (*answer, *(it.reshape(*np.shape(answer[0]), 2) for it in tables[2:]))

    def window(
        self,
        lows: Any,
        highs: Any,
        *,
        relation: str = "intersects",
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        skip_missing: bool = False,
    ) -> Hits:
        """The entries that stand in `relation` to each window."""
        columns = self._manifest.columns
        fixed = {"relation": relation, **self._shared(where, bbox, geometry)}

        def ask(lows: Any, highs: Any) -> Hits:
            low, high, is_one = _arguments.corners(lows, highs, columns.dims)
            boxes = Boxes.of_windows(low, high, columns, "lows and highs")
            return self._search(
                "window", boxes, is_one, lambda it: {"lows": low[it], "highs": high[it], **fixed}
            )

        return _missing.hits_in_windows(ask, lows, highs, columns.dims, skip_missing)

    def within(
        self,
        points: Any,
        distance: Any,
        *,
        metric: str | None = None,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        skip_missing: bool = False,
    ) -> Hits:
        """The entries at most `distance` from each point or geometry."""
        self._admit(points, "points")
        columns = self._manifest.columns
        fixed = {"metric": metric, **self._shared(where, bbox, geometry)}

        def ask(given: Any, distances: Any) -> Hits:
            places, is_one = _geometries.places(given, "points", columns.dims)
            radii = np.broadcast_to(
                _arguments.distances(distances, "distance", len(places)), len(places)
            )
            boxes = Boxes.around(places, columns, "points").widened(radii)
            return self._search(
                "within",
                boxes,
                is_one,
                lambda it: {"points": taken(places, it), "distance": radii[it], **fixed},
            )

        return _missing.hits(ask, points, distance, "points", columns.dims, skip_missing)

    def at(
        self,
        points: Any,
        *,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        skip_missing: bool = False,
    ) -> Hits:
        """The polygons that hold each point, or the points that equal it."""
        self._admit(points, "points")
        columns = self._manifest.columns
        fixed = self._shared(where, bbox, geometry)

        def ask(given: Any, _: None) -> Hits:
            coords, is_one = _geometries.points(given, "points", columns.dims)
            boxes = Boxes.around(coords, columns, "points")
            return self._search("at", boxes, is_one, lambda it: {"points": coords[it], **fixed})

        return _missing.hits(ask, points, None, "points", columns.dims, skip_missing)

    def query(
        self,
        geometries: Any,
        relation: str = "intersects",
        *,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        skip_missing: bool = False,
    ) -> Hits:
        """The entries that stand in `relation` to each geometry."""
        self._admit(geometries, "geometries")
        fixed = {"relation": relation, **self._shared(where, bbox, geometry)}

        def ask(given: Any, _: None) -> Hits:
            wkb, is_one = _geometries.shapes(given, "geometries")
            boxes = Boxes.around(wkb, self._manifest.columns, "geometries")
            return self._search(
                "query", boxes, is_one, lambda it: {"geometries": taken(wkb, it), **fixed}
            )

        return _missing.hits(ask, geometries, None, "geometries", 2, skip_missing)

    def count(
        self, lows: Any = None, highs: Any = None, *, skip_missing: bool = False, **conditions: Any
    ) -> Any:
        """The number of entries in one window or in each, that meet any conditions of `scan`."""
        if skip_missing and lows is not None:
            low, high, present = _missing.windows(lows, highs, self._manifest.columns.dims)
            return present.spread(self.count(low, high, **conditions), 0)
        conditions = self._portable(conditions)
        reached = self._reached(conditions)
        limit = conditions.get("limit")
        if lows is None and highs is None:
            total = sum(self._run([self._task(it, "count", conditions) for it in reached]))
            return total if limit is None else min(total, int(limit))
        low, high, is_one = _arguments.corners(lows, highs, self._manifest.columns.dims)
        boxes, counts = (
            Boxes.of_windows(low, high, self._manifest.columns, "lows and highs"),
            np.zeros(len(low), np.int64),
        )
        masks = (boxes.meet(shard) & (shard in reached) for shard in self._manifest.shards)
        for rows, found in self._ask(
            "count", masks, lambda it: {"lows": low[it], "highs": high[it], **conditions}
        ):
            counts[rows] += found
        if limit is not None:
            counts = np.minimum(counts, min(int(limit), len(self)))
        return int(counts[0]) if is_one else counts

    def scan(self, **conditions: Any) -> dd.DataFrame:
        """A lazy frame of the records that meet the conditions of `Collection.scan`, but for `k`.

        It has the columns of the frame that was stored, with geometries as WKB, and a partition for each
        shard that can matter. With `limit` it has one partition, and with only `order_by` it is sorted.
        """
        conditions = self._portable(conditions)
        return _frames.scan(self.path, self._manifest, conditions, self._reached(conditions))

    def append(self, frame: Any, *, shards: int | None = None) -> Shards:
        """`orthant.dask.append`. This object then sees the new rows too, and is returned."""
        from orthant.dask._build import append

        self._manifest = append(frame, self.path, shards=shards)._manifest
        return self

    def join(self, frame: Any, **terms: Any) -> dd.DataFrame:
        """`orthant.dask.join` of `frame` with these shards."""
        from orthant.dask._join import join

        return join(frame, self, **terms)

    def _admit(self, places: Any, argument: str) -> None:
        if self._manifest.columns.space == "geo":
            _systems.ensure_longitude_first(places, argument)
        _systems.admit("the data set", self._manifest.system, argument, _systems.of(places))

    def _shared(self, where: Where, bbox: Any, geometry: Any) -> dict[str, Any]:
        """The conditions that hold for every row of a call."""
        return self._portable({"where": where, "bbox": bbox, "geometry": geometry})

    def _portable(self, conditions: dict[str, Any]) -> dict[str, Any]:
        """The conditions as every shard is sent them. They are checked here, since none may be asked."""
        columns = self._manifest.columns
        for argument in ("near", "geometry"):
            self._admit(conditions.get(argument), argument)
        portable = {**conditions, "where": _filter.listed(conditions.get("where"))}
        if portable.get("columns") is not None:
            # The id and the place always come with a record.
            own = {columns.id, columns.geometry, *columns.coords}
            names = _arguments.names(portable["columns"], "columns")
            portable["columns"] = [name for name in names if name not in own]
        if portable.get("order_by") == columns.id and "id" not in self._manifest.properties.names:
            portable["order_by"] = "id"
        checked = Conditions(columns.dims, **portable)
        for it in checked.filters:
            self._ensure_known(it.readings())
        is_by_distance = checked.order_by == "distance" and portable.get("near") is not None
        if checked.order_by is not None and not is_by_distance:
            self._ensure_known([[checked.order_by]])
        if checked.near_wkb is not None:
            portable["near"] = checked.near_wkb
        return {**portable, "geometry": checked.wkb}

    def _ensure_known(self, readings: list[list[str]]) -> None:
        """Refuses them unless, in one reading, each name is a column's or may lie within a column."""
        known = {"id", *self._manifest.properties.names}
        unknown = [
            [name for name in names if not any(f"{name}.".startswith(f"{it}.") for it in known)]
            for names in readings
        ]
        if all(unknown) and len(self):
            raise InputError(f"no record of the shards has a property {unknown[-1][0]!r}")

    def _task(self, shard: Shard, method: str, arguments: dict[str, Any]) -> partial[Any]:
        return partial(_call, self.path, shard, self._manifest.property_names, method, arguments)

    def _reached(self, conditions: dict[str, Any]) -> list[Shard]:
        columns, regions = self._manifest.columns, []
        given = Conditions(columns.dims, **conditions)
        if given.k is not None:
            raise InputError("k does not apply to a scan of shards; use nearest")
        if given.bbox is not None:
            low, high = np.reshape(given.bbox, (2, 1, -1))
            regions.append(Boxes.of_windows(low, high, columns, "bbox"))
        if given.wkb is not None:
            regions.append(Boxes.around([given.wkb], columns, "geometry"))
        if given.radius is not None:
            centre: Floats | list[bytes] = (
                [given.near_wkb] if given.near_wkb else np.array([given.near])
            )
            regions.append(Boxes.around(centre, columns, "near").widened(np.array([given.radius])))
        return [
            shard for shard in self._manifest.shards if all(it.meet(shard)[0] for it in regions)
        ]

    def _search(self, method: str, boxes: Boxes, is_one: bool, arguments: _Arguments) -> Hits:
        answers = self._ask(method, map(boxes.meet, self._manifest.shards), arguments)
        which = np.concatenate([np.empty(0, np.intp), *(rows[found[0]] for rows, found in answers)])
        ids = np.concatenate([np.empty(0, np.uint64), *(found[1] for _, found in answers)])
        order = np.argsort(which, kind="stable")
        return ids if is_one else (which[order], ids[order])

    def _ask(
        self, method: str, masks: Iterable[Any], arguments: _Arguments
    ) -> list[tuple[Rows, Any]]:
        """Calls `method` on each shard, for the rows that its mask picks."""
        picked = zip(self._manifest.shards, map(np.flatnonzero, masks), strict=True)
        asked = [(shard, rows) for shard, rows in picked if len(rows)]
        answers = self._run([self._task(shard, method, arguments(rows)) for shard, rows in asked])
        return [(rows, answer) for (_, rows), answer in zip(asked, answers, strict=True)]

    def _run(self, calls: list[partial[Any]]) -> list[Any]:
        if self._is_in_task:
            return [call() for call in calls]
        return list(
            dask.compute(*(dask.delayed(call, pure=False, traverse=False)() for call in calls))
        )


def _call(
    folder: str, shard: Shard, properties: list[str], method: str, arguments: dict[str, Any]
) -> Any:
    with shard.opened(folder, properties) as records:
        return getattr(records, method)(**arguments)
