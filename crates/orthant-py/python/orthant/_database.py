"""One file, open in this process."""

from __future__ import annotations

import atexit
import os
import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from orthant import _arguments, _native, _paths
from orthant._collection import Collection
from orthant._errors import ClosedError, InputError, StorageError, TransactionError
from orthant._files import ImportSummary
from orthant._paths import Path
from orthant._transaction import Transaction, is_named

_CLOSED = "the database is closed"


@dataclass(frozen=True)
class _Settings:
    path: str
    create: bool
    read_only: bool
    timeout: float
    memory_bytes: int
    threads: int
    # The default serves the pickles of releases that lack this setting.
    mapped: bool | None = None


@dataclass(frozen=True)
class CheckReport:
    """What `Database.check` found. It is true if nothing is wrong."""

    problems: tuple[str, ...]
    pages: int
    entries: int

    def __bool__(self) -> bool:
        return not self.problems


def open(
    path: Path,
    *,
    read_only: bool = False,
    create: bool = True,
    timeout: float = 5.0,
    memory: int = 128,
    workers: int = -1,
    mapped: bool | None = None,
) -> Database:
    """Opens a database, and creates it unless `read_only` or `create` says otherwise.

    Writers in any process take turns, and wait `timeout` seconds for one. `memory` is the MiB for pages
    and sorting. `workers` is the number of threads in a bulk load, or -1 for every core.

    The file is read through a memory map, except on Windows. A disk error under a map, or another
    program that shortens the file, ends the process. With `mapped=False` they raise an error instead.
    """
    if mapped is not None and not isinstance(mapped, bool):
        raise InputError(f"mapped must be True or False, not {mapped!r}")
    settings = _Settings(
        _paths.absolute(path),
        bool(create),
        bool(read_only),
        _arguments.distance(timeout, "timeout"),
        _arguments.whole(memory, "memory", least=1, most=1 << 20) << 20,
        _arguments.workers(workers),
        mapped,
    )
    return Database(settings)


class Database:
    """From `orthant.open`. `db[name]` is a collection, and iterating gives the names.

    Any thread may use it. It pickles by its path, and opens itself again after a fork.
    """

    def __init__(self, settings: _Settings) -> None:
        self._settings, self._is_closed = settings, False
        self._native: _native.Database | None = None
        self._transactions: set[weakref.ref[Transaction]] = set()
        self._streams = _native.Cursors()
        self._handle()
        self._settings = replace(settings, create=False)
        _track(_databases, self)

    @property
    def path(self) -> str:
        """The file's absolute path."""
        return self._settings.path

    def _handle(self) -> _native.Database:
        native, it = self._native, self._settings
        if self._is_closed:
            raise ClosedError(_CLOSED)
        if native is None:
            native = self._native = _native.Database(
                it.path, it.create, it.read_only, it.timeout, it.memory_bytes, it.threads, it.mapped
            )
            if self._is_closed:
                # Another thread has closed the database while this one opened it again.
                self.close()
                raise ClosedError(_CLOSED)
        return native

    def read(self) -> Transaction:
        """One snapshot, for many calls. It never waits for a writer."""
        return self._adopt(Transaction(self, self._handle().begin_read(), False))

    def write(self, timeout: float | None = None) -> Transaction:
        """Begins the one write transaction, once it is this thread's turn.

        >>> with db.write() as tx:
        ...     tx["grid"].remove(0), tx["grid"].move(1, (0, 0))
        (True, True)
        """
        self._refuse_to_wait_for_itself()
        seconds = None if timeout is None else _arguments.distance(timeout, "timeout")
        return self._adopt(Transaction(self, self._handle().begin_write(seconds), True))

    def _adopt(self, transaction: Transaction) -> Transaction:
        """Has `close` end a new transaction, or ends it now if another thread has just closed."""
        _track(self._transactions, transaction)
        if self._is_closed:
            transaction.rollback()
            raise ClosedError(_CLOSED)
        return transaction

    def _refuse_to_wait_for_itself(self) -> None:
        for database in _alive(_databases):
            for it in _alive(database._transactions) if database.path == self.path else ():
                if it.writes and it._native and it._thread is threading.current_thread():
                    raise TransactionError("this thread has a write transaction open; use that one")

    def __getitem__(self, name: str) -> Collection:
        return Collection(self, name)

    def __delitem__(self, name: str) -> None:
        with self.write() as transaction:
            del transaction[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_native.names(self._handle().begin_read()))

    def __contains__(self, name: object) -> bool:
        return is_named(self._handle().begin_read(), name)

    def import_file(
        self, path: Path | Iterable[Path], name: str = "main", **options: Any
    ) -> ImportSummary:
        """`Transaction.import_file`, in a transaction of its own."""
        with self.write() as transaction:
            return transaction.import_file(path, name, **options)

    def import_table(self, table: Any, name: str = "main", **options: Any) -> ImportSummary:
        """`Transaction.import_table`, in a transaction of its own."""
        with self.write() as transaction:
            return transaction.import_table(table, name, **options)

    def check(self) -> CheckReport:
        """Reads every page, and verifies every checksum and invariant."""
        problems, pages, entries = self._handle().check()
        return CheckReport(tuple(problems), pages, entries)

    def backup(self, path: Path, *, overwrite: bool = False) -> None:
        """Writes a consistent copy, which appears whole or not at all."""
        self._handle().backup(_paths.expanded(path), overwrite)

    def compact(
        self,
        path: Path,
        *,
        overwrite: bool = False,
        tree: str | None = None,
        layout: str | None = None,
    ) -> None:
        """Writes a repacked copy, perhaps with another tree or layout."""
        self._handle().compact(_paths.expanded(path), overwrite, tree, layout)

    def checkpoint(self) -> bool:
        """Folds the log into the file now. It is false if an older reader put that off."""
        self._refuse_to_wait_for_itself()
        return self._handle().checkpoint()

    def close(self) -> None:
        """Rolls back any open transaction, ends any scan, and closes the file.

        A thread that is waiting in `write` gets `ClosedError`.
        """
        native, self._native, self._is_closed = self._native, None, True
        if native is not None:
            native.refuse_writers()
        for transaction in _alive(self._transactions):
            if (ended := transaction._abandon(_CLOSED)) is not None:
                ended.end(False)
        self._streams.close()
        if native is not None:
            native.close()

    def __enter__(self) -> Database:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        self._handle()
        return Database, (self._settings,)

    def __repr__(self) -> str:
        state = (
            " (closed)" if self._is_closed else " (read-only)" if self._settings.read_only else ""
        )
        return f"<orthant.Database {self.path!r}{state}>"


_T = TypeVar("_T")
_databases: set[weakref.ref[Database]] = set()


# A WeakSet may not be iterated while another thread adds to it. A set can be copied at any time.
def _track(references: set[weakref.ref[_T]], item: _T) -> _T:
    references.add(weakref.ref(item, references.discard))
    return item


def _alive(references: set[weakref.ref[_T]]) -> list[_T]:
    return [item for reference in references.copy() if (item := reference()) is not None]


def _forget_inherited() -> None:
    for database in _alive(_databases):
        database._native = None
        database._streams = _native.Cursors()
        for transaction in _alive(database._transactions):
            transaction._abandon("the transaction belongs to the process that began it")


@atexit.register
def _close_all() -> None:
    # One that fails does not keep the others from closing.
    with ExitStack() as closings:
        for database in _alive(_databases):
            closings.callback(_close_at_exit, database)


def _close_at_exit(database: Database) -> None:
    try:
        database.close()
    except StorageError:
        # A program may well remove its temporary folder with a database still open in it.
        if os.path.lexists(database.path):
            raise


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_inherited)
