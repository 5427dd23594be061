"""The records that meet some conditions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from orthant import _arguments, _geometries, _native
from orthant._errors import InputError
from orthant._files import Path
from orthant._record import Record, record
from orthant._schema import Schema

if TYPE_CHECKING:
    from orthant._transaction import Transaction


class Conditions:
    """What `scan` and `count` take, as the native half reads it."""

    def __init__(
        self,
        dims: int,
        *,
        bbox: Any = None,
        geometry: Any = None,
        relation: str = "intersects",
        near: Any = None,
        k: int | None = None,
        radius: float | None = None,
        metric: str | None = None,
        where: _arguments.Where = None,
    ) -> None:
        if near is None and (k, radius, metric) != (None, None, None):
            raise InputError("k, radius and metric need near")
        self.bbox = None if bbox is None else _arguments.one_row(bbox, "bbox", 2 * dims)
        self.wkb = None if geometry is None else _geometries.one_wkb(geometry, "geometry")
        self.relation = _arguments.text(relation, "relation")
        center = None if near is None else _geometries.points(near, "near", dims)[0]
        self.near = None if center is None else _arguments.one_row(center, "near", dims)
        self.k = None if k is None else _arguments.whole(k, "k")
        self.radius = None if radius is None else _arguments.distance(radius, "radius")
        self.metric = None if metric is None else _arguments.text(metric, "metric")
        self.filters = _arguments.filters(where)


@dataclass(repr=False, eq=False)
class Scan:
    """Records to iterate over, or to hand to DuckDB, Polars, pyarrow or GeoPandas as an Arrow stream.

    It can be read any number of times, while its transaction lasts. One that has a snapshot of its
    own keeps that until it is closed or dropped, and meanwhile the log cannot be emptied.
    """

    _transaction: Transaction
    _owns_transaction: bool
    _name: str
    _schema: Schema
    _conditions: Conditions
    _coords: bool

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return _native.arrow_stream(
            self._transaction._handle(), self._name, self._conditions, self._coords
        )

    def __iter__(self) -> Iterator[Record]:
        rows = _native.rows(self._transaction._handle(), self._name, self._conditions)
        while self._transaction._handle() and (chunk := rows.next_chunk()) is not None:
            for row in chunk:
                self._transaction._handle()
                yield record(row, self._schema)

    def count(self) -> int:
        """The number of records."""
        return _native.count(self._transaction._handle(), self._name, self._conditions, False)

    def export(self, path: Path, format: str | None = None) -> None:
        """Writes a file that appears whole or not at all, in the format that its extension implies."""
        _native.export(self._transaction._handle(), self._name, self._conditions, path, format)

    def close(self) -> None:
        """Lets go of a snapshot of its own."""
        if self._owns_transaction:
            self._transaction.rollback()

    def __enter__(self) -> Scan:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<orthant.Scan of {self._name!r}>"
