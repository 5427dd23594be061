"""The options and the outcome of an import."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from orthant import _indexes, _native
from orthant._errors import DuplicateError, InputError, Note

Path = str | os.PathLike[str]


@dataclass
class Options:
    """The flags of `pagectl import`."""

    coords: Sequence[str] = ()
    space: str | None = None
    shape: str | None = None
    id: str | None = None
    no_id: bool = False
    layer: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    quote: str | None = None
    decimal: str | None = None
    order: str | None = None
    wrap_longitude: bool = False
    no_header: bool = False
    raw: bool = False
    skip_bad: bool = False
    tree: str | None = None
    layout: str | None = None
    index: str | Iterable[_indexes.Names] = ()
    key: str | None = None


@dataclass(frozen=True)
class ImportSummary:
    """What an import did."""

    imported: int
    replaced: int
    skipped: int
    notes: tuple[str, ...]
    """What was guessed or left out. Each is also issued as a `Note` warning."""
    bad_rows: tuple[str, ...]
    """Why rows were skipped: the first 100."""


def run_import(work: Callable[[Options], _native._Outcome], given: dict[str, Any]) -> ImportSummary:
    if unknown := given.keys() - {field.name for field in fields(Options)}:
        raise InputError(f"{min(unknown)!r} is not an option of an import")
    options = Options(**given)
    coords = options.coords.split(",") if isinstance(options.coords, str) else options.coords
    options.coords = [str(name) for name in coords]
    options.index = _indexes.several(options.index, "index")
    try:
        imported, replaced, skipped, notes, bad_rows = work(options)
    except DuplicateError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(str(error)) from None
    return ImportSummary(imported, replaced, skipped, tuple(notes), tuple(bad_rows))


def announced(summary: ImportSummary) -> ImportSummary:
    """Issues its notes as warnings, from the line that called this function's caller."""
    for note in summary.notes:
        warnings.warn(note, Note, stacklevel=3)
    return summary


def arrow_stream(table: Any) -> object:
    if hasattr(table, "to_arrow") and hasattr(table, "active_geometry_name"):
        table = table.to_arrow(geometry_encoding="WKB")
    if not hasattr(table, "__arrow_c_stream__"):
        raise InputError(f"table: a {type(table).__name__} has no Arrow stream")
    try:
        return table.__arrow_c_stream__()
    except (TypeError, ValueError) as error:
        raise InputError(f"table: {error}") from error
