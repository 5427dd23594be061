"""An embedded, transactional spatial database in one file.

>>> import orthant
>>> db = orthant.open("places.db")
>>> with db.write() as tx:
...     cafes = tx.collection("cafes", orthant.Schema.geo())
...     cafes.load([7, 8], [(2.35, 48.86), (13.40, 52.52)], [{"name": "Flore"}, {"name": "Kranz"}])
>>> distance, id = db["cafes"].nearest((2.36, 48.86))
>>> round(distance), db["cafes"][id].properties
(732, {'name': 'Flore'})
"""

from orthant._collection import Collection
from orthant._database import CheckReport, Database, open
from orthant._errors import (
    BusyError,
    ClosedError,
    CorruptError,
    DuplicateError,
    Error,
    InputError,
    MissingFileError,
    Note,
    NotFoundError,
    OutOfMemoryError,
    StorageError,
    TransactionError,
)
from orthant._files import ImportSummary
from orthant._filter import Filter
from orthant._indexes import Explanation, PropertyIndex
from orthant._native import VERSION as _VERSION
from orthant._native import make_the_first_array as _make_the_first_array
from orthant._queries import NO_ID
from orthant._record import Record
from orthant._scan import Scan, Table
from orthant._schema import Schema
from orthant._server import Server, serve
from orthant._transaction import Transaction

__version__ = _VERSION
_make_the_first_array()

__all__ = [
    "NO_ID",
    "BusyError",
    "CheckReport",
    "ClosedError",
    "Collection",
    "CorruptError",
    "Database",
    "DuplicateError",
    "Error",
    "Explanation",
    "Filter",
    "ImportSummary",
    "InputError",
    "MissingFileError",
    "NotFoundError",
    "Note",
    "OutOfMemoryError",
    "PropertyIndex",
    "Record",
    "Scan",
    "Schema",
    "Server",
    "StorageError",
    "Table",
    "Transaction",
    "TransactionError",
    "open",
    "serve",
]
