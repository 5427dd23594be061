"""A snapshot, or changes that take effect together."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from typing import Any

from orthant import _arguments, _files, _native
from orthant._collection import Collection
from orthant._errors import ClosedError, InputError, NotFoundError, TransactionError
from orthant._files import ImportSummary
from orthant._paths import Path
from orthant._protocols import DatabaseHandle
from orthant._schema import Schema

_ENDED = "the transaction has ended"


def is_named(handle: _native.Transaction, name: object) -> bool:
    """Whether an index or a collection has this name."""
    try:
        return isinstance(name, str) and _native.exists(handle, name)
    except UnicodeError:
        return False


class Transaction:
    """From `Database.read` or `Database.write`. `tx[name]` is a collection within it.

    As a context manager it commits at the end, and an exception rolls it back. So does dropping it.
    """

    def __init__(self, database: DatabaseHandle, native: _native.Transaction, writes: bool) -> None:
        self._database, self.writes = database, writes
        self._native: _native.Transaction | None = native
        self._ending = _ENDED
        self._thread = threading.current_thread()

    def _handle(self) -> _native.Transaction:
        native = self._native
        if native is None:
            raise ClosedError(self._ending)
        return native

    def commit(self) -> None:
        """Makes the changes durable, and ends the transaction."""
        native = self._handle()
        try:
            native.end(True)
        finally:
            self._native = None

    def rollback(self) -> None:
        """Discards the changes, and ends the transaction if it has not ended."""
        native = self._native
        if native is not None:
            native.end(False)
            self._native = None

    def _abandon(self, reason: str) -> _native.Transaction | None:
        """Takes its handle away, so that its `with` block cannot seem to commit."""
        native, self._native = self._native, None
        if native is not None:
            self._ending = reason
        return native

    def __enter__(self) -> Transaction:
        self._handle()
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None and self.writes and (self._native or self._ending != _ENDED):
            self.commit()
        else:
            self.rollback()

    def collection(
        self, name: str, schema: Schema | None = None, *, layout: str | None = None
    ) -> Collection:
        """The collection called `name`, which is created from `schema` if there is none.

        A new one's `layout` is "clustered" up to four dimensions, and otherwise "by-id".
        """
        return self._open(name, schema, False, layout)

    def index(self, name: str, schema: Schema | None = None) -> Collection:
        """The same for an index: ids and coordinates alone, which is smaller and loads faster."""
        return self._open(name, schema, True, None)

    def geometries(
        self, name: str, schema: Schema | None = None, *, layout: str | None = None
    ) -> Collection:
        """The same for a collection of geometries."""
        shapes = schema.geometries() if isinstance(schema, Schema) else schema
        return self._open(name, shapes, False, layout)

    def _open(
        self, name: str, schema: Schema | None, is_index: bool, layout: str | None
    ) -> Collection:
        if schema is not None and not isinstance(schema, Schema):
            raise InputError(f"schema must be a Schema, not {type(schema).__name__}")
        if schema is not None:
            _native.create(self._handle(), _arguments.text(name, "name"), schema, is_index, layout)
        return self[name]

    def __getitem__(self, name: str) -> Collection:
        return Collection(self._database, name, self)

    def __delitem__(self, name: str) -> None:
        if not _native.delete(self._handle(), _arguments.text(name, "name")):
            raise NotFoundError(f"there is no index or collection named {name!r}")

    def __iter__(self) -> Iterator[str]:
        return iter(_native.names(self._handle()))

    def __contains__(self, name: object) -> bool:
        return is_named(self._handle(), name)

    def import_file(
        self, path: Path | Iterable[Path], name: str = "main", **options: Any
    ) -> ImportSummary:
        """Creates or extends a collection from what `pagectl import` reads: a file, a folder or several.

        The options are its flags: `coords`, `space`, `shape`, `crs`, `id`, `no_id`, `layer`, `columns`,
        `types`, `date_order`, `encoding`, `delimiter`, `quote`, `decimal`, `order`, `wrap_longitude`,
        `no_header`, `raw`, `skip_bad`, `tree`, `layout`, `index` and `key`. `types` may also be a dict.
        """
        return _files.announced(_files.import_files(self._handle(), name, path, options))

    def import_table(self, table: Any, name: str = "main", **options: Any) -> ImportSummary:
        """The same from a DataFrame, a GeoDataFrame, or anything with an Arrow stream.

        With `use_index=True`, the ids are those of a frame's index.
        """
        return _files.announced(_files.import_table(self._handle(), name, table, options))

    def __reduce__(self) -> tuple[Any, ...]:
        raise TransactionError("a transaction cannot be pickled; pickle its database")

    def __repr__(self) -> str:
        state = "ended" if self._native is None else "write" if self.writes else "read"
        return f"<orthant.Transaction ({state}) on {self._database.path!r}>"
