"""The options and the outcome of an import."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from orthant import _arguments, _indexes, _native, _paths, _systems
from orthant._errors import DuplicateError, InputError, note

_NUMBERED = (
    "the rows are numbered on from the highest id, or from 1, and not by the frame's index; "
    "use_index=True takes the ids from that, and no_id=True says that numbers are meant"
)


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
    crs: Any = None
    columns: Iterable[str] | None = None
    types: str | Mapping[str, Any] | list[tuple[str, str]] | None = None
    date_order: str | None = None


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
    if options.crs is not None:
        options.crs = _systems.text(options.crs)
    if options.columns is not None:
        options.columns = _indexes.property_names(options.columns, "columns")
    if isinstance(options.types, Mapping):
        # Python's own types, such as `int`, go by their names.
        options.types = [
            (name, str(getattr(it, "__name__", it))) for name, it in options.types.items()
        ]
    try:
        imported, replaced, skipped, notes, bad_rows = work(options)
    except (DuplicateError, MemoryError):
        raise
    except (TypeError, ValueError) as error:
        raise InputError(str(error)) from None
    return ImportSummary(imported, replaced, skipped, tuple(notes), tuple(bad_rows))


def announced(summary: ImportSummary) -> ImportSummary:
    """Issues its notes as warnings."""
    for text in summary.notes:
        note(text)
    return summary


def import_files(
    handle: _native.Transaction, name: str, paths: Any, options: dict[str, Any]
) -> ImportSummary:
    several = isinstance(paths, Iterable) and not isinstance(paths, str | bytes)
    listed = [_paths.expanded(it) for it in (paths if several else [paths])]
    return run_import(lambda it: _native.import_files(handle, name, listed, it), options)


def import_table(
    handle: _native.Transaction, name: str, table: Any, options: dict[str, Any]
) -> ImportSummary:
    options = dict(options)
    is_frame = hasattr(table, "columns") and hasattr(table, "itertuples")
    is_numbered = False
    if options.pop("use_index", False):
        if not is_frame or options.get("id") is not None or options.get("no_id"):
            raise InputError("use_index is for a pandas frame, and goes without id and no_id")
        options["id"] = "__orthant_index__"
        ids = _arguments.ids(table.index, "the frame's index")
        table = table.reset_index(drop=True).assign(**{options["id"]: ids})
    elif is_frame and not any(options.get(it) for it in ("id", "no_id", "key")):
        is_numbered = not _has_ids(table)
    stream = _arrow_stream(table, is_frame)
    summary = run_import(lambda it: _native.import_stream(handle, name, stream, it), options)
    if (
        is_numbered
        and summary.imported
        and not any(it["key"] for it in _native.indexes(handle, name))
    ):
        return replace(summary, notes=(*summary.notes, _NUMBERED))
    return summary


def _has_ids(frame: Any) -> bool:
    # Arrow makes a column of every index but a plain range.
    indexes = [] if type(frame.index).__name__ == "RangeIndex" else frame.index.names
    return any(str(name).strip().lower() == "id" for name in [*frame.columns, *indexes])


def _arrow_stream(table: Any, is_frame: bool) -> object:
    try:
        if hasattr(table, "to_arrow") and hasattr(table, "active_geometry_name"):
            table = table.to_arrow(geometry_encoding="WKB")
        elif is_frame and not hasattr(table, "__arrow_c_stream__"):
            # Frames have that method from pandas 2.2 on.
            import pyarrow

            table = pyarrow.Table.from_pandas(table)
        if not hasattr(table, "__arrow_c_stream__"):
            raise TypeError(f"a {type(table).__name__} has no Arrow stream")
        return table.__arrow_c_stream__()
    except (TypeError, ValueError, NotImplementedError, OverflowError) as error:
        raise InputError(f"table: {error}") from error
