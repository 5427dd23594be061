"""An index, a collection or geometries."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from orthant import _arguments, _geometries, _native, _picture
from orthant._arguments import Floats, Ids, Where
from orthant._errors import Error, InputError, NotFoundError, TransactionError
from orthant._files import Path
from orthant._queries import Queries, corners
from orthant._record import Properties, Record, payload, payloads, record
from orthant._scan import Conditions, Scan
from orthant._schema import Schema

if TYPE_CHECKING:
    from orthant._database import Database
    from orthant._transaction import Transaction

_T = TypeVar("_T")


class Collection(Queries):
    """What a name in a database stands for.

    From a transaction, it works within that. From the database, each query takes its own snapshot and
    each change is committed at once; it can then be pickled.

    Its `kind` is "collection", "geometries", or "index": a set of ids and coordinates, which has no
    properties and cannot be searched by id.
    """

    def __init__(
        self, database: Database, name: str, transaction: Transaction | None = None
    ) -> None:
        self._database, self._transaction = database, transaction
        self.name = _arguments.text(name, "name")
        self.kind, fields, _, _ = _native.describe(self._reader(), name)
        self.schema = Schema(**{**fields, "axis_scales": tuple(fields["axis_scales"])})

    def _reader(self) -> _native.Transaction:
        if self._transaction is None:
            return self._database._handle().begin_read()
        return self._transaction._handle()

    def _change(self, change: Callable[..., _T], *arguments: Any) -> _T:
        if self._transaction is not None:
            return change(self._transaction._handle(), self.name, *arguments)
        with self._database.write() as transaction:
            return change(transaction._handle(), self.name, *arguments)

    def __len__(self) -> int:
        return _native.describe(self._reader(), self.name)[2]

    @property
    def crs(self) -> str | None:
        """The coordinate system that its import declared, unless that is WGS 84."""
        return _native.describe(self._reader(), self.name)[3]

    @property
    def bounds(self) -> tuple[float, ...] | None:
        """The low and then the high corner of everything in it; None if it is empty."""
        bounds = _native.bounds(self._reader(), self.name)
        return None if bounds is None else tuple(bounds)

    def get(self, id: int) -> Record | None:
        """The record with this id, or None.

        >>> grid.get(42)
        Record(id=42, coords=(4.0, 2.0), properties={'sum': 6})
        """
        row = _native.get(self._reader(), self.name, _arguments.whole(id, "id"))
        return None if row is None else record(row, self.schema)

    def __getitem__(self, id: int) -> Record:
        found = self.get(id)
        if found is None:
            raise NotFoundError(f"{self.name!r} has no record with id {id}")
        return found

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
        coords: bool = False,
    ) -> Scan:
        """The records that meet every condition given.

        They stand in `relation` to `bbox` and to `geometry`, are among the `k` nearest to `near` or
        within `radius` of it, and have the properties that `where` asks for. As Arrow they have a
        GeoArrow column `geometry`, or with `coords` a column for each coordinate.

        >>> [it.id for it in grid.scan(near=(0, 0), k=2, where="sum >= 3")]
        [12, 21]
        """
        conditions = Conditions(
            self.schema.dims,
            bbox=bbox,
            geometry=geometry,
            relation=relation,
            near=near,
            k=k,
            radius=radius,
            metric=metric,
            where=where,
        )
        transaction = self._database.read() if self._transaction is None else self._transaction
        _native.count(transaction._handle(), self.name, conditions, True)
        is_own = self._transaction is None
        return Scan(transaction, is_own, self.name, self.schema, conditions, bool(coords))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.scan().__arrow_c_stream__()

    def count(self, lows: Any = None, highs: Any = None, **conditions: Any) -> Any:
        """The number of entries in one window or in each, that meet any conditions of `scan`.

        >>> grid.count((0, 0), (4, 4)), grid.count(where="sum = 9")
        (25, 10)
        """
        reader, dims = self._reader(), self.schema.dims
        if lows is None and highs is None:
            return _native.count(reader, self.name, Conditions(dims, **conditions), False)
        low, high, is_one = corners(lows, highs, dims)
        each, counts = Conditions(dims, **conditions), np.zeros(len(low), np.int64)
        for row, each.bbox in enumerate(np.hstack([low, high]).tolist()):
            try:
                counts[row] = _native.count(reader, self.name, each, False)
            except InputError as error:
                raise InputError(f"lows and highs, row {row}: {error}") from None
        return int(counts[0]) if is_one else counts

    def join(
        self,
        other: Collection,
        relation: str | None = None,
        *,
        within: float | None = None,
        k: int | None = None,
        metric: str | None = None,
        distinct: bool = False,
        workers: int = 1,
    ) -> tuple[Ids, Ids, Floats]:
        """The two ids and the distance of each pair of an entry here and one in `other`.

        The pairs are those whose first stands in `relation` to the second; or those `within` a distance,
        or of the `k` nearest to each, or both. In a join with itself, `distinct` pairs no entry with
        itself, and gives a symmetric pair once.

        >>> len(grid.join(grid, within=1, distinct=True)[0])
        180
        """
        if not isinstance(other, Collection):
            raise InputError(f"other must be a Collection, not {type(other).__name__}")
        terms = (
            "intersects" if (relation, within, k) == (None, None, None) else relation,
            None if within is None else _arguments.distance(within, "within"),
            None if k is None else _arguments.whole(k, "k"),
            metric,
            bool(distinct) and self._database.path == other._database.path,
            _arguments.workers(workers),
        )
        left = self._reader()
        shares = other._database is self._database and other._transaction is self._transaction
        return _native.join(left, self.name, left if shares else other._reader(), other.name, terms)

    def export(self, path: Path, format: str | None = None) -> None:
        """Writes every record to a file, as `pagectl export -o` does."""
        with self.scan() as records:
            records.export(path, format)

    def insert(self, id: int, coords: Any, properties: Properties = None) -> bool:
        """Stores a point, a box or a geometry, with a dict or raw bytes. Says whether the id is new.

        >>> grid.insert(100, (0.5, 0.5), {"name": "centre"})
        True
        """
        is_shape = self.kind == "geometries"
        place = ([], self._one_shape(coords)) if is_shape else (self._one_place(coords), b"")
        self._refuse_properties(properties)
        arguments = _arguments.whole(id, "id"), place, payload(properties, "properties")
        try:
            return self._change(_native.insert, *arguments)
        except InputError as error:
            raise InputError(f"coords: {error}") from None

    def load(self, ids: Any, coords: Any, properties: Any = None) -> None:
        """Stores many at once: far faster than `insert`, and all or none.

        `coords` has a row for each id; for geometries, a shapely object, WKB or the like. `properties`
        is a list of dicts or of bytes, a dict of columns, or a DataFrame.
        """
        checked, wkb, rows = _arguments.ids(ids), list[bytes](), np.empty(0)
        if self.kind == "geometries":
            wkb = _geometries.shapes(coords, "geometries")[0]
        else:
            rows = _geometries.points(coords, "coords", self.schema.width)[0]
        if (count := len(wkb) or len(rows)) != len(checked):
            raise InputError(f"coords has {count} rows, but there are {len(checked)} ids")
        self._refuse_properties(properties)
        self._change(_native.load, checked, rows.reshape(-1), wkb, payloads(properties, count))

    def remove(self, id: int, coords: Any = None) -> bool:
        """Removes a record, or with its `coords` an entry of an index. Says whether there was one."""
        place = None if coords is None else self._one_place(coords)
        return self._change(_native.remove, _arguments.whole(id, "id"), place)

    def move(self, id: int, coords: Any) -> bool:
        """Gives a point or a box new coordinates, and keeps its properties. Says whether it is there."""
        return self._change(_native.move_to, _arguments.whole(id, "id"), self._one_place(coords))

    def clear(self) -> None:
        """Removes everything."""
        self._change(_native.clear)

    def _one_place(self, coords: Any) -> list[float]:
        if _geometries.are_geometries(coords):
            coords = _geometries.points(coords, "coords", self.schema.width)[0]
        return _arguments.one_row(coords, "coords", self.schema.width)

    def _one_shape(self, geometry: Any) -> bytes:
        wkb, is_one = _geometries.shapes(geometry, "geometry")
        if not is_one:
            raise InputError("geometry must be one geometry; use load for several")
        return wkb[0]

    def _refuse_properties(self, properties: Any) -> None:
        if properties is not None and self.kind == "index":
            raise InputError(f"properties: {self.name!r} is an index, which has none")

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
