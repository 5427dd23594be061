"""The records that meet some conditions, and those that were taken by id."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from orthant import _native, _paths
from orthant._conditions import Conditions
from orthant._errors import note
from orthant._paths import Path
from orthant._protocols import DatabaseHandle, TransactionHandle
from orthant._record import Record, record
from orthant._schema import Schema

_INTEGERS = ["Int8", "Int16", "Int32", "Int64", "UInt8", "UInt16", "UInt32", "UInt64"]


class _ArrowSource(ABC):
    @abstractmethod
    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...

    def to_arrow(self) -> Any:
        """The records as a `pyarrow.Table`. It needs pyarrow."""
        import pyarrow

        return pyarrow.table(self)

    def to_pandas(self) -> Any:
        """The records as a DataFrame, with any geometry as WKB. It needs pandas and pyarrow."""
        import pandas
        import pyarrow

        table = self.to_arrow()
        # Left to itself, pandas would choose a type by whether these very rows have a null, and round
        # whole numbers to floats to make room for one.
        nullable = {
            pyarrow.bool_(): pandas.BooleanDtype(),
            **{
                pyarrow.type_for_alias(it.lower()): pandas.api.types.pandas_dtype(it)
                for it in _INTEGERS
            },
        }
        frame = table.to_pandas(types_mapper=nullable.get)
        never_null = [it for it in table.schema if not it.nullable and it.type in nullable]
        return frame.astype({it.name: it.type.to_pandas_dtype() for it in never_null})


@dataclass(repr=False, eq=False)
class Scan(_ArrowSource):
    """Records to iterate over, or to hand to DuckDB, Polars, pyarrow or GeoPandas as an Arrow stream.

    It can be read any number of times, while its transaction lasts. One that has a snapshot of its
    own keeps that until it is closed or dropped, and meanwhile the log cannot be emptied.
    """

    _database: DatabaseHandle
    _transaction: TransactionHandle
    _owns_transaction: bool
    _name: str
    _schema: Schema
    _conditions: Conditions
    _coords: bool
    _cursors: _native.Cursors = field(default_factory=_native.Cursors)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        owners = [self._cursors, self._database._streams]
        return _native.arrow_stream(
            self._transaction._handle(), self._name, self._conditions, self._coords, owners
        )

    def __iter__(self) -> Iterator[Record]:
        handle = self._transaction._handle
        rows = _native.rows(handle(), self._name, self._conditions, self._cursors)
        while handle() and (chunk := rows.next_chunk()):
            for row in chunk:
                handle()
                yield record(row, self._schema)

    def count(self) -> int:
        """The number of records."""
        return _native.count(self._transaction._handle(), self._name, self._conditions)

    def export(self, path: Path, format: str | None = None) -> None:
        """Writes a file that appears whole or not at all, in the format that its extension implies.

        What the format cannot hold, such as a coordinate system in CSV, is told in a `Note`.
        """
        handle, path = self._transaction._handle(), _paths.expanded(path)
        for text in _native.export(handle, self._name, self._conditions, path, format):
            note(text)

    def close(self) -> None:
        """Ends its iterators, the streams that still read from the file, and any snapshot of its own."""
        self._cursors.close()
        if self._owns_transaction:
            self._transaction.rollback()

    def __enter__(self) -> Scan:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<orthant.Scan of {self._name!r}>"


@dataclass(repr=False, eq=False)
class Table(_ArrowSource):
    """What `take` gives: an Arrow stream in memory, which can be read any number of times."""

    _batches: _native.Table
    _len: int

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._batches.arrow_stream()

    def __len__(self) -> int:
        return self._len

    def __getitem__(self, name: str) -> Any:
        """One column, as a `pyarrow.ChunkedArray`."""
        return self.to_arrow()[name]

    def __repr__(self) -> str:
        return f"<orthant.Table of {self._len:,} rows>"
