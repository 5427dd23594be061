"""One record, and its properties as a payload."""

from __future__ import annotations

import datetime
import decimal
import json
import math
import uuid
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orthant import _native
from orthant._errors import InputError
from orthant._schema import Schema

Properties = Mapping[str, Any] | bytes | None


@dataclass(frozen=True, repr=False)
class Record:
    """A stored record. It is a copy, and outlives its transaction."""

    id: int
    coords: tuple[float, ...]
    """A point, or the low and then the high corner of a box or of a geometry's box."""
    payload: bytes
    wkb: bytes | None
    """The stored geometry, in a collection of geometries."""
    distance: float | None
    """How far it is, in a scan with `near`."""
    _schema: Schema = field(compare=False)

    @property
    def properties(self) -> dict[str, Any]:
        """The payload as `pagectl` reads it. Raw bytes are under "$payload" or "$payload_hex"."""
        return {name: json.loads(value) for name, value in _native.properties_json(self.payload)}

    @property
    def geometry(self) -> Any:
        """The geometry, point or box as a shapely object. It needs shapely.

        A box across the antimeridian is its two halves. Shapely has no boxes but in two dimensions,
        and no points but in two or three.
        """
        import shapely

        if self.wkb is not None:
            return shapely.from_wkb(self.wkb)
        shape, dims = self._schema.shape, self._schema.dims
        if shape == "point" and dims in (2, 3):
            return shapely.Point(self.coords)
        if dims != 2:
            raise InputError(f"shapely has no {dims}-D {shape}; use coords")
        west, south, east, north = self.coords
        if west <= east:
            return shapely.box(west, south, east, north)
        return shapely.multipolygons(shapely.box([west, -180], south, [180, east], north))

    def __repr__(self) -> str:
        distance = "" if self.distance is None else f", distance={self.distance}"
        return f"Record(id={self.id}, coords={self.coords}{distance}, properties={self.properties})"


def record(row: _native._Row, schema: Schema) -> Record:
    id, coords, stored, wkb, distance = row
    return Record(id, tuple(coords), stored, wkb, distance, schema)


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
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, uuid.UUID):
        return str(value)
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else str(value)
    if isinstance(value, np.floating):
        return plain(float(value))
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist())
    return value.hex() if isinstance(value, bytes) else value


def payloads(properties: Any, count: int) -> list[bytes]:
    """From a sequence of dicts or bytes, a dict of columns, or a pandas DataFrame."""
    if properties is None:
        return []
    try:
        if hasattr(properties, "columns") and hasattr(properties, "itertuples"):
            properties = properties.to_dict("records")
        elif isinstance(properties, Mapping):
            properties = [
                dict(zip(properties, row, strict=True))
                for row in zip(*properties.values(), strict=True)
            ]
        rows = list(properties)
    except (TypeError, ValueError):
        raise InputError("properties must be rows, or columns of one length") from None
    if len(rows) != count:
        raise InputError(f"properties has {len(rows)} rows, but there are {count} ids")
    return [payload(it, f"properties, row {row}") for row, it in enumerate(rows)]


def change_payloads(properties: Any, count: int) -> list[bytes]:
    """As `payloads`, but a dict may also hold single values, each of which is for every row."""
    if hasattr(properties, "to_pylist"):
        return payloads(properties.to_pylist(), count)
    if not isinstance(properties, Mapping):
        return payloads(properties, count)
    columns = {}
    for name, values in properties.items():
        if isinstance(values, Mapping):
            raise InputError(f"properties: {name!r} is a dict, not a column; give a list of dicts")
        if isinstance(values, Set):
            raise InputError(f"properties: {name!r} is a set, which has no order; give a list")
        if hasattr(values, "to_pylist"):
            values = values.to_pylist()
        is_column = isinstance(values, Iterable) and not isinstance(values, str | bytes)
        columns[name] = values if is_column else [values] * count
    return payloads(columns, count) if columns else [b""] * count
