"""Properties as payloads: those of one record, and rows or columns of them."""

from __future__ import annotations

import datetime
import decimal
import json
import math
import uuid
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from orthant import _arguments, _native
from orthant._errors import InputError, note

Properties = Mapping[str, Any] | bytes | None


def payload(properties: Any, name: str) -> bytes:
    if properties is None or isinstance(properties, bytes | bytearray | memoryview):
        return bytes(properties or b"")
    if not isinstance(properties, Mapping):
        raise InputError(f"{name} must be a dict or bytes, not {type(properties).__name__}")
    try:
        return _native.encode_properties(json.dumps(plain(properties)))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{name}: {error}") from None


def plain(value: Any) -> Any:
    """`value` in the types of JSON, as an import would store it."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | decimal.Decimal):
        if math.isinf(value):
            note("JSON has no infinity, so a property with one is stored as None")
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if _arguments.is_null(value):
        return None
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, uuid.UUID):
        return str(value)
    if isinstance(value, np.datetime64):
        # An hour alone is no time in RFC 3339.
        is_hour = np.datetime_data(value.dtype)[0] == "h"
        return None if np.isnat(value) else str(value.astype("M8[s]") if is_hour else value)
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return _duration(value)
    if isinstance(value, np.floating):
        return plain(float(value))
    if isinstance(value, np.generic | np.ndarray):
        return plain(_items(value))
    return value.hex() if isinstance(value, bytes) else value


def _duration(value: datetime.timedelta | np.timedelta64) -> str | None:
    """In ISO 8601, as seconds."""
    length = np.timedelta64(value.to_timedelta64() if hasattr(value, "to_timedelta64") else value)
    if np.isnat(length):
        return None
    if np.datetime_data(length.dtype)[0] in ("Y", "M", "generic"):
        raise ValueError(f"{value!r} has no length in seconds")
    whole, rest = divmod(abs(length), np.timedelta64(1, "s"))
    fraction = f".{rest // np.timedelta64(1, 'ns'):09}".rstrip("0").rstrip(".")
    return (
        f"{'-' if length < np.timedelta64(0, 's') else ''}PT{whole}{fraction}S" if length else "P0D"
    )


def _items(array: Any) -> Any:
    """`tolist` turns times into bare numbers of their unit."""
    if array.dtype.kind not in "mM":
        return array.tolist()
    return list(array) if array.ndim else array[()]


def payloads(properties: Any, count: int) -> list[bytes]:
    """From a list of dicts or of bytes, a table, or a dict of columns and of single values for every row."""
    if properties is None:
        return []
    if hasattr(properties, "to_pylist"):
        properties = properties.to_pylist()
    elif hasattr(properties, "to_dicts"):
        properties = properties.to_dicts()
    if hasattr(properties, "columns") and hasattr(properties, "itertuples"):
        _ensure_count(len(properties), count)
        return _of_columns(list(properties.items()), count)
    if isinstance(properties, Mapping):
        return _of_columns(list(properties.items()), count)
    if not isinstance(properties, Iterable):
        raise InputError("properties must be rows, or columns of one length")
    rows = list(properties)
    _ensure_count(len(rows), count)
    return [payload(it, f"properties, row {row}") for row, it in enumerate(rows)]


def _ensure_count(found: int, count: int) -> None:
    if found != count:
        raise InputError(f"properties has {found} rows, but there are {count} ids")


def _of_columns(named: list[tuple[Any, Any]], count: int) -> list[bytes]:
    try:
        # JSON makes text of a name that is a number.
        names = [next(iter(json.loads(json.dumps({name: 0})))) for name, _ in named]
    except TypeError as error:
        raise InputError(f"properties: {error}") from None
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"properties: two columns are named {twice!r}")
    columns = [_column(name, values, count) for name, values in named]
    if len({len(it) for it in columns}) > 1:
        raise InputError(f"properties must be columns of one length, and there are {count} ids")
    _ensure_count(len(columns[0]) if columns else count, count)
    return _native.encode_columns(names, columns, count, _as_json)


def _as_json(value: Any, row: int) -> str:
    try:
        return json.dumps(plain(value))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"properties, row {row}: {error}") from None


def _column(name: Any, values: Any, count: int) -> list[Any]:
    if isinstance(values, Mapping):
        raise InputError(
            f"properties: {name!r} is a dict, not a column; give a list of dicts, or the DataFrame itself"
        )
    if isinstance(values, Set):
        raise InputError(f"properties: {name!r} is a set, which has no order; give a list")
    if getattr(getattr(values, "dtype", None), "name", "") == "geometry":
        raise InputError(f"properties: the column {name!r} holds geometries; drop it first")
    is_single = isinstance(values, str | bytes) or getattr(values, "ndim", 1) == 0
    if is_single or not hasattr(values, "__iter__"):
        return [values] * count
    if hasattr(values, "to_pylist"):
        return list(values.to_pylist())
    if isinstance(values, np.ndarray):
        return list(_items(values))
    if hasattr(values, "isna") and hasattr(values, "dt") and "datetime64" in str(values.dtype):
        return _times(values)
    if hasattr(values, "isna") and not isinstance(getattr(values, "dtype", None), np.dtype):
        return list(values.to_numpy(object, na_value=None).tolist())
    return list(values.tolist() if hasattr(values, "tolist") else values)


def _times(series: Any) -> list[Any]:
    """What `isoformat` gives for each time in a pandas column, but for all at once."""
    has_zone = series.dt.tz is not None
    local = (series.dt.tz_localize(None) if has_zone else series).to_numpy()
    texts = np.empty(len(local), object)
    is_left = ~np.isnat(local)
    for unit in ("s", "us", "ns"):
        rows = is_left if unit == "ns" else is_left & (local.astype(f"M8[{unit}]") == local)
        texts[rows] = np.datetime_as_string(local[rows], unit=unit)
        is_left = is_left & ~rows
    if has_zone:
        offsets = local - series.dt.tz_convert(None).to_numpy()
        for offset in np.unique(offsets[~np.isnat(offsets)]):
            zone = datetime.timezone(offset.astype("m8[us]").item())
            texts[offsets == offset] += (
                datetime.time(tzinfo=zone).isoformat().removeprefix("00:00:00")
            )
    return list(texts.tolist())
