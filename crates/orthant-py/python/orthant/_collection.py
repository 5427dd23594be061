"""An index, a collection or geometries."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from orthant import _arguments, _missing, _native, _picture, _systems
from orthant._arguments import Floats, Ids
from orthant._changes import Changes
from orthant._conditions import Conditions
from orthant._errors import Error, InputError, NotFoundError, TransactionError, note
from orthant._filter import Where, as_json
from orthant._indexes import Explanation, PropertyIndex
from orthant._paths import Path
from orthant._protocols import DatabaseHandle, TransactionHandle
from orthant._queries import Queries, Shared
from orthant._record import Record, record
from orthant._scan import Scan, Table
from orthant._schema import Schema

_T = TypeVar("_T")


class JoinSide(NamedTuple):
    transaction: _native.Transaction
    name: str
    conditions: Shared


class JoinOptions(NamedTuple):
    relation: str | None
    within: float | None
    k: int | None
    metric: str | None
    distinct: bool
    left: bool
    workers: int


class Collection(Queries, Changes):
    """What a name in a database stands for.

    From a transaction, it works within that. From the database, each query takes its own snapshot and
    each change is committed at once; it can then be pickled.

    Its `kind` is "collection", "geometries", or "index": a set of ids and coordinates, which has no
    properties and cannot be searched by id.
    """

    _known_properties: Sequence[str] = ()

    def __init__(
        self, database: DatabaseHandle, name: str, transaction: TransactionHandle | None = None
    ) -> None:
        self._database, self._transaction = database, transaction
        self.name = _arguments.text(name, "name")
        self.kind, fields = _native.describe(self._reader(), name)
        self.schema = Schema(**{**fields, "axis_scales": tuple(fields["axis_scales"])})

    def _reader(self) -> _native.Transaction:
        if self._transaction is None:
            return self._database._handle().begin_read()
        return self._transaction._handle()

    def _source(self) -> _native.Transaction | _native.Database:
        """As `_reader`, for the native calls that take their own snapshot."""
        if self._transaction is None:
            return self._database._handle()
        return self._transaction._handle()

    def _change(self, change: Callable[..., _T], *arguments: Any) -> _T:
        if self._transaction is not None:
            return change(self._transaction._handle(), self.name, *arguments)
        with self._database.write() as transaction:
            return change(transaction._handle(), self.name, *arguments)

    def _store(self, coords: Any, change: Callable[..., _T], *arguments: Any) -> _T:
        given = self._system_of(coords, "coords")
        if given is None and self.schema.space != "geo":
            return self._change(change, *arguments)

        def checked(handle: _native.Transaction, name: str) -> _T:
            adopts = False
            if given is not None:
                held = self._system(handle)
                _systems.admit(repr(name), held, "coords", given)
                adopts = held is None and self.kind != "index" and not _native.length(handle, name)
            outcome = change(handle, name, *arguments)
            if adopts and given is not None:
                _native.adopt_crs(handle, name, given)
            for text in handle.take_notes():
                note(text)
            return outcome

        return self._change(checked)

    def _system(self, handle: _native.Transaction) -> str | None:
        """The system that its coordinates are in, if that is known."""
        implied = _systems.WGS84 if self.schema.space == "geo" else None
        return _native.crs(handle, self.name) or implied

    def _system_of(self, places: Any, argument: str) -> str | None:
        if _arguments.is_plain_row(places, self.schema.dims):
            return None
        if self.schema.space == "geo":
            _systems.ensure_longitude_first(places, argument)
        return _systems.of(places)

    def _admit(self, places: Any, argument: str) -> None:
        if (given := self._system_of(places, argument)) is not None:
            _systems.admit(repr(self.name), self._system(self._reader()), argument, given)

    def _conditions(self, **options: Any) -> Conditions:
        if (near := options.get("near")) is not None:
            self._admit(near, "near")
        if (geometry := options.get("geometry")) is not None:
            self._admit(geometry, "geometry")
        conditions = Conditions(self.schema.dims, self._known_properties, **options)
        if self.schema.space == "geo" and (near is not None or conditions.wkb is not None):
            conditions.near, conditions.wkb = _native.on_globe(conditions.near, conditions.wkb)
            conditions.near_wkb = _native.on_globe(None, conditions.near_wkb)[1]
        return conditions

    def __len__(self) -> int:
        return _native.length(self._reader(), self.name)

    @property
    def crs(self) -> str | None:
        """The coordinate system that its import declared, unless that is WGS 84."""
        return _native.crs(self._reader(), self.name)

    @property
    def bounds(self) -> tuple[float, ...] | None:
        """The low and then the high corner of everything in it; None if it is empty."""
        bounds = _native.bounds(self._reader(), self.name)
        return None if bounds is None else tuple(bounds)

    @property
    def indexes(self) -> list[PropertyIndex]:
        """Its property indexes, oldest first."""
        return [
            PropertyIndex(
                **{**it, "properties": tuple(it["properties"]), "types": tuple(it["types"])}
            )
            for it in _native.indexes(self._reader(), self.name)
        ]

    def get(self, id: int | None = None, *, key: Any = None) -> Record | None:
        """The record with this id, or with this `key`; None if there is none.

        >>> grid.get(42)
        Record(id=42, coords=(4.0, 2.0), properties={'sum': 6})
        """
        if id is None and key is None:
            raise InputError("give either an id or a key; neither may be None")
        if key is None:
            row = _native.get(self._source(), self.name, _arguments.whole(id, "id"))
        elif id is None:
            row = _native.get_by_key(self._source(), self.name, as_json(key, "key"))
        else:
            raise InputError("give either an id or a key, not both")
        return None if row is None else record(row, self.schema)

    def __getitem__(self, id: int) -> Record:
        found = self.get(id)
        if found is None:
            raise NotFoundError(f"{self.name!r} has no record with id {id}")
        return found

    def take(
        self,
        ids: Any = None,
        columns: Iterable[str] | None = None,
        *,
        keys: Any = None,
        coords: bool = False,
    ) -> Table:
        """The records of `ids` or of `keys` as Arrow, a row for each in order, with the columns of `scan`.

        A row is all null where the id is absent or `NO_ID`. The ids of `nearest` can be given as they
        come, and are read row by row.

        >>> grid.take(grid.nearest([(0, 1), (9, 9)], k=1)[1], columns=["sum"])["sum"].to_pylist()
        [1, 18]
        """
        if (ids is None) == (keys is None):
            raise InputError("give either ids or keys")
        names = None if columns is None else _arguments.names(columns, "columns")
        if keys is not None:
            if isinstance(keys, str | bytes) or not isinstance(keys, Iterable):
                raise InputError(f"keys must be a list or a column, not {type(keys).__name__}")
            listed = keys.to_pylist() if hasattr(keys, "to_pylist") else keys
            given = [as_json(key, f"keys, row {row}") for row, key in enumerate(listed)]
            found = _native.take_by_keys(self._reader(), self.name, given, names, bool(coords))
            return Table(found, len(given))
        checked = _arguments.ids(ids.reshape(-1) if isinstance(ids, np.ndarray) else ids)
        batches = _native.take(self._reader(), self.name, checked, names, bool(coords))
        return Table(batches, len(checked))

    def contains(self, ids: Any) -> NDArray[np.bool_]:
        """Whether each of `ids` is stored."""
        return _native.contains(self._reader(), self.name, _arguments.ids(ids))

    def __contains__(self, id: object) -> bool:
        try:
            ids = [_arguments.whole(id, "id")]
        except InputError:
            return False
        return bool(self.contains(ids)[0])

    def __iter__(self) -> Iterator[Record]:
        return iter(self.scan())

    def scan(
        self,
        *,
        bbox: Any = None,
        geometry: Any = None,
        relation: str = "intersects",
        near: Any = None,
        k: int | None = None,
        radius: float | None = None,
        metric: str | None = None,
        where: Where = None,
        columns: Iterable[str] | None = None,
        order_by: str | None = None,
        descending: bool = False,
        limit: int | None = None,
        coords: bool = False,
    ) -> Scan:
        """The records that meet every condition given.

        They stand in `relation` to `bbox` and to `geometry`, are among the `k` nearest to the point or
        geometry `near` or within `radius` of it, and have the properties that `where` asks for. As Arrow
        they have a GeoArrow column `geometry`, or with `coords` a column for each coordinate.

        `columns` keeps only those properties. `order_by` names a property, "id", or with `near`
        "distance"; nulls come last, and ties go by id. `limit` keeps the first so many, which with
        `near` and no other order are the nearest.

        >>> [it.id for it in grid.scan(near=(0, 0), k=2, where="sum >= 3")]
        [12, 21]
        >>> [it.id for it in grid.scan(bbox=(0, 0, 2, 2), order_by="sum", descending=True, limit=3)]
        [22, 12, 21]
        """
        conditions = self._conditions(
            bbox=bbox,
            geometry=geometry,
            relation=relation,
            near=near,
            k=k,
            radius=radius,
            metric=metric,
            where=where,
            columns=columns,
            order_by=order_by,
            descending=descending,
            limit=limit,
        )
        conditions.check_relation_applies()
        transaction = self._database.read() if self._transaction is None else self._transaction
        _native.check(transaction._handle(), self.name, conditions)
        is_own = self._transaction is None
        return Scan(
            self._database, transaction, is_own, self.name, self.schema, conditions, bool(coords)
        )

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.scan().__arrow_c_stream__()

    def count(
        self,
        lows: Any = None,
        highs: Any = None,
        *,
        workers: int = 1,
        skip_missing: bool = False,
        **conditions: Any,
    ) -> Any:
        """The number of entries in one window or in each, that meet any conditions of `scan`.

        As there, `relation` holds for `bbox` and `geometry` too, and not only for the windows.

        >>> grid.count((0, 0), (4, 4)), grid.count(where="sum = 9")
        (25, 10)
        """
        threads = _arguments.workers(workers)
        shared = self._conditions(**conditions)
        if lows is None and highs is None:
            shared.check_relation_applies()
            return _native.count(self._reader(), self.name, shared)
        if skip_missing:
            low, high, present = _missing.windows(lows, highs, self.schema.dims)
            return present.spread(self.count(low, high, workers=workers, **conditions), 0)
        low, high, is_one = _arguments.corners(lows, highs, self.schema.dims)
        windows = low.reshape(-1), high.reshape(-1)
        counts = _native.count_each(self._reader(), self.name, windows, shared, threads)
        return int(counts[0]) if is_one else counts

    def explain(self, *, count: bool = False, **conditions: Any) -> Explanation:
        """Runs a `scan` with these conditions, or a `count`, and says what that chose and read.

        >>> grid.explain(bbox=(0, 0, 4, 4), where="sum = 8")
        Explanation(plan='search of the tree', index=None, sorted=False, rows=1, records_read=25, pages_read=1)
        """
        shared = self._conditions(**conditions)
        shared.check_relation_applies()
        return Explanation(**_native.explain(self._reader(), self.name, shared, bool(count)))

    def join(
        self,
        other: Collection,
        relation: str | None = None,
        *,
        within: float | None = None,
        k: int | None = None,
        metric: str | None = None,
        distinct: bool = False,
        where: Where = None,
        bbox: Any = None,
        geometry: Any = None,
        other_where: Where = None,
        other_bbox: Any = None,
        other_geometry: Any = None,
        left: bool = False,
        workers: int = 1,
    ) -> tuple[Ids, Ids, Floats]:
        """The two ids and the distance of each pair of an entry here and one in `other`.

        The pairs are those whose first stands in `relation` to the second; or those `within` a distance,
        or of the `k` nearest to each, or both. In a join with itself, `distinct` pairs no entry with
        itself, and gives a symmetric pair once.

        `where`, `bbox` and `geometry` choose among the entries here, and their `other_` namesakes among
        those of `other`, before any are paired. With `left`, an entry here that pairs with nothing
        comes once, beside `NO_ID` and an infinite distance. Two coordinate systems are refused.

        >>> len(grid.join(grid, within=1, distinct=True)[0])
        180
        """
        if not isinstance(other, Collection):
            raise InputError(f"other must be a Collection, not {type(other).__name__}")
        is_itself = (self._database.path, self.name) == (other._database.path, other.name)
        if distinct and not is_itself:
            note("distinct has no effect in a join of two different collections")
        options = JoinOptions(
            relation="intersects" if (relation, within, k) == (None, None, None) else relation,
            within=None if within is None else _arguments.distance(within, "within"),
            k=None if k is None else _arguments.whole(k, "k"),
            metric=metric,
            distinct=bool(distinct) and is_itself,
            left=bool(left),
            workers=_arguments.workers(workers),
        )
        reader = self._reader()
        shares = other._database is self._database and other._transaction is self._transaction
        other_reader = reader if shares else other._reader()
        lefts, rights, distances, remark = _native.join(
            JoinSide(reader, self.name, self._shared(where, bbox, geometry)),
            JoinSide(
                other_reader, other.name, other._shared(other_where, other_bbox, other_geometry)
            ),
            options,
        )
        if remark is not None:
            note(remark)
        return lefts, rights, distances

    def export(self, path: Path, format: str | None = None) -> None:
        """Writes every record to a file, as `pagectl export -o` does."""
        with self.scan() as records:
            records.export(path, format)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._transaction is not None:
            raise TransactionError("a transaction cannot be pickled; use db[name]")
        return Collection, (self._database, self.name)

    def __repr__(self) -> str:
        try:
            return f"<orthant {self.kind} {self.name!r}: {len(self):,} entries, {self.schema}>"
        except Error as error:
            return f"<orthant {self.kind} {self.name!r}: {error}>"

    def _repr_svg_(self) -> str | None:
        try:
            return _picture.svg(
                _native.sketch(self._reader(), self.name, _picture.VERTICES), repr(self)
            )
        except Error:
            return None
