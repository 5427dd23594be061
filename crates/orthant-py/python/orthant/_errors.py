"""The exceptions. Each is an `Error`, and also the built-in one that a caller would try."""

import sys
import warnings
from types import FrameType


class Error(Exception):
    """Anything that Orthant raises."""


class InputError(Error, ValueError, TypeError):
    """An argument or an imported file was refused. Nothing was changed."""


class DuplicateError(InputError):
    """Two records would have one value in a unique index. Nothing was changed."""


class OutOfMemoryError(InputError, MemoryError):
    """A result is too large for the memory that the system grants. Nothing was changed."""


class NotFoundError(Error, KeyError):
    """Nothing has this name or id."""

    def __str__(self) -> str:
        return Exception.__str__(self)


class TransactionError(Error, RuntimeError):
    """The call does not suit the transaction: it only reads, is nested, or was aborted."""


class ClosedError(TransactionError):
    """The database is closed, or the transaction has ended."""


class StorageError(Error, OSError):
    """A file could not be opened, read or written."""


class MissingFileError(StorageError, FileNotFoundError):
    """A file is not there."""


class BusyError(StorageError, TimeoutError):
    """No turn to write came in time, or a writer that does not share has the file."""


class CorruptError(StorageError):
    """The database is damaged."""


class Note(UserWarning):
    """Something that was guessed or left out, as by an import or an export."""


def note(text: str) -> None:
    """Issues a `Note`, from the line outside this package that has led to it."""
    level = 2
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "orthant":
        frame = frame.f_back
        level += 1
    warnings.warn(text, Note, stacklevel=level)
