"""The queries whose results are arrays."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Final

import numpy as np

from orthant import _arguments, _geometries, _missing, _native
from orthant._arguments import Floats, Ids
from orthant._conditions import Conditions
from orthant._errors import InputError
from orthant._filter import Filter, Where, parsed
from orthant._schema import Schema

NO_ID: Final = _arguments.MAX_ID
"""Stands beside an infinite distance, where there are fewer than k neighbours."""

_FEW: Final = 1000
"""The most neighbours of one point for which the fixed cost of a call is worth a path of its own."""

Hits = Any
"""For one query, the ids. For several, the row of the query and the id of each hit."""

Shared = Conditions | _native.Filter | None
"""The conditions that hold for every row of a call. One filter alone is quicker to pass as it is."""


class Queries(ABC):
    """Each takes one place or an array of them, and answers in kind.

    `where` is a filter, such as "kind = cafe and rating >= 4", a `Filter`, or a list of them. With
    `bbox` or `geometry`, only the entries that also intersect it count. `workers` is the number of
    threads, or -1 for every core. A place that is None, empty, NaN or masked is refused, and with
    `skip_missing` matches nothing. A GeoSeries must be in the coordinate system of the entries.
    """

    name: str
    schema: Schema
    _known_properties: Sequence[str]

    @abstractmethod
    def _reader(self) -> _native.Transaction: ...

    @abstractmethod
    def _source(self) -> _native.Transaction | _native.Database: ...

    @abstractmethod
    def _conditions(self, **options: Any) -> Conditions: ...

    @abstractmethod
    def _admit(self, places: Any, argument: str) -> None:
        """Refuses places that bring another coordinate system."""

    def nearest(
        self,
        points: Any,
        k: int | None = None,
        *,
        max_distance: Any = None,
        metric: str | None = None,
        epsilon: float = 0.0,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        workers: int = 1,
        skip_missing: bool = False,
    ) -> tuple[Any, Any]:
        """The distances and ids of the `k` nearest to each point, in order of distance and then id.

        Both have the shape (n, k). Without `k` there is one neighbour and no such axis, and one point
        alone gives no first axis. Where there are too few, the distance is infinite and the id `NO_ID`.
        In two dimensions, distances can also be from lines and polygons. With `epsilon`, a neighbour may
        be 1 + epsilon times as far as the true one.

        >>> grid.nearest([(0.25, 0), (9, 9)], k=2)
        (array([[0.25, 0.75],
               [0.  , 1.  ]]), array([[ 0, 10],
               [99, 89]], dtype=uint64))
        """
        shared = self._shared(where, bbox, geometry)
        has_defaults = max_distance is None and metric is None and epsilon == 0 and workers == 1
        if has_defaults and not skip_missing and (k is None or (type(k) is int and 0 < k <= _FEW)):
            answer = _native.nearest_to_one(
                self._source(), self.name, points, self.schema.dims, k, shared
            )
            if answer is not None:
                return answer
        count = 1 if k is None else _arguments.whole(k, "k", most=2**40)

        def ask(given: Any, limits: Any) -> tuple[Any, Any]:
            places, is_one = _geometries.places(given, "points", self.schema.dims)
            found = _native.nearest(
                self._reader(),
                self.name,
                _flat(places),
                shared,
                k=count,
                max_distances=_limits(limits, len(places)),
                metric=None if metric is None else _arguments.text(metric, "metric"),
                epsilon=0.0 if epsilon == 0 else _arguments.distance(epsilon, "epsilon"),
                workers=_arguments.workers(workers),
            )
            return shaped(*found, len(places), k, is_one)

        self._admit(points, "points")
        return _missing.neighbors(ask, points, max_distance, self.schema.dims, skip_missing)

    def closest_points(
        self,
        points: Any,
        k: int | None = None,
        *,
        max_distance: Any = None,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        workers: int = 1,
        skip_missing: bool = False,
    ) -> tuple[Any, Any, Any]:
        """The distances and ids that `nearest` gives, and the place on each record that is so near.

        The places have a last axis of two coordinates, which are NaN where there is no record. A polygon
        is closest to a point within it at that very point.

        >>> grid.closest_points("LINESTRING (-3 2, -1 4)")[2].tolist()
        [0.0, 4.0]
        """
        if self.schema.dims != 2:
            raise InputError(f"closest points need two dimensions, not {self.schema.dims}")
        shared = self._shared(where, bbox, geometry)
        count = 1 if k is None else _arguments.whole(k, "k", most=2**40)

        def ask(given: Any, limits: Any) -> tuple[Any, Any, Any]:
            places, is_one = _geometries.places(given, "points", self.schema.dims)
            distances, ids, closest = _native.closest_points(
                self._reader(),
                self.name,
                _flat(places),
                shared,
                k=count,
                max_distances=_limits(limits, len(places)),
                workers=_arguments.workers(workers),
            )
            distances, ids = shaped(distances, ids, len(places), k, is_one)
            return distances, ids, closest.reshape(*np.shape(distances), 2)

        self._admit(points, "points")
        return _missing.neighbors(ask, points, max_distance, self.schema.dims, skip_missing)

    def window(
        self,
        lows: Any,
        highs: Any,
        *,
        relation: str = "intersects",
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        workers: int = 1,
        skip_missing: bool = False,
    ) -> Hits:
        """The entries that stand in `relation` to each window, as `query` has it for a geometry.

        Sides may be infinite. On the globe, a west beyond the east crosses the antimeridian.

        >>> sorted(grid.window((0, 0), (1, 1)).tolist())
        [0, 1, 10, 11]
        >>> grid.window([(2, 2), (5, 5)], [(2, 2), (5, 5)])
        (array([0, 1]), array([22, 55], dtype=uint64))
        """
        shared = self._shared(where, bbox, geometry)

        def ask(lows: Any, highs: Any) -> Hits:
            low, high, is_one = _arguments.corners(lows, highs, self.schema.dims)
            windows = low.reshape(-1), high.reshape(-1)
            found = self._search(windows, "lows and highs", shared, workers, relation=relation)
            return found[1] if is_one else found

        return _missing.hits_in_windows(ask, lows, highs, self.schema.dims, skip_missing)

    def within(
        self,
        points: Any,
        distance: Any,
        *,
        metric: str | None = None,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        workers: int = 1,
        skip_missing: bool = False,
    ) -> Hits:
        """The entries at most `distance` from each point or geometry. Each may have its own distance.

        >>> len(grid.within((5, 5), 1))
        5
        """
        shared = self._shared(where, bbox, geometry)

        def ask(given: Any, distances: Any) -> Hits:
            places, is_one = _geometries.places(given, "points", self.schema.dims)
            radii = _arguments.distances(distances, "distance", len(places))
            found = self._search(
                _flat(places), "points", shared, workers, distances=radii, metric=metric
            )
            return found[1] if is_one else found

        self._admit(points, "points")
        return _missing.hits(ask, points, distance, "points", self.schema.dims, skip_missing)

    def at(
        self,
        points: Any,
        *,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        workers: int = 1,
        skip_missing: bool = False,
    ) -> Hits:
        """The polygons or boxes that hold each point, or the points that equal it.

        >>> grid.at((4, 2))
        array([42], dtype=uint64)
        """
        shared = self._shared(where, bbox, geometry)

        def ask(given: Any, _: None) -> Hits:
            coords, is_one = _geometries.points(given, "points", self.schema.dims)
            found = self._search(_flat(coords), "points", shared, workers)
            return found[1] if is_one else found

        self._admit(points, "points")
        return _missing.hits(ask, points, None, "points", self.schema.dims, skip_missing)

    def query(
        self,
        geometries: Any,
        relation: str = "intersects",
        *,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        workers: int = 1,
        skip_missing: bool = False,
    ) -> Hits:
        """The entries that stand in `relation` to each geometry.

        "intersects", "within" and "contains" count a boundary as inside, and the last two are also called
        "covered-by" and "covers". The others are "touches", "crosses", "overlaps", "equals", "ogc-within"
        and "ogc-contains", which are shapely's "within" and "contains".

        >>> sorted(grid.query("LINESTRING (0 0, 2 2)").tolist())
        [0, 11, 22]
        """
        shared = self._shared(where, bbox, geometry)

        def ask(given: Any, _: None) -> Hits:
            # Points are answered sooner by their coordinates than as shapes.
            may_locate = relation == "intersects" and self.schema.dims == 2
            if may_locate and _geometries.are_geometries(given):
                coords = _geometries.shapely_points(given)
                if coords is not None:
                    return self._search(_flat(coords), "geometries", shared, workers)
            wkb, is_one = _geometries.shapes(given, "geometries")
            found = self._search(wkb, "geometries", shared, workers, relation=relation)
            return found[1] if is_one else found

        self._admit(geometries, "geometries")
        return _missing.hits(ask, geometries, None, "geometries", 2, skip_missing)

    def _shared(self, where: Where, bbox: Any, geometry: Any) -> Shared:
        if bbox is None and geometry is None:
            if where is None:
                return None
            if isinstance(where, (str, Filter)) and not self._known_properties:
                return parsed(where)[0]
        return self._conditions(where=where, bbox=bbox, geometry=geometry)

    def _search(
        self,
        places: _native._Places,
        argument: str,
        shared: Shared,
        workers: int,
        *,
        relation: str = "intersects",
        distances: Floats | None = None,
        metric: str | None = None,
    ) -> tuple[Any, Ids]:
        return _native.search(
            self._reader(),
            self.name,
            places,
            argument,
            shared,
            relation=_arguments.text(relation, "relation"),
            distances=distances,
            metric=None if metric is None else _arguments.text(metric, "metric"),
            workers=_arguments.workers(workers),
        )


def _limits(limits: Any, rows: int) -> Floats | None:
    return None if limits is None else _arguments.distances(limits, "max_distance", rows)


def shaped(distances: Floats, ids: Ids, rows: int, k: int | None, is_one: bool) -> tuple[Any, Any]:
    """Gives two flat arrays the shape that `nearest` promises."""
    if is_one and k is None:
        return distances.item(), ids.item()
    if is_one or k is None:
        return distances, ids
    return distances.reshape(rows, int(k)), ids.reshape(rows, int(k))


def _flat(places: Floats | list[bytes]) -> Floats | list[bytes]:
    return places if isinstance(places, list) else places.reshape(-1)
