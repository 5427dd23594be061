"""Turns shapely objects, WKB, WKT and anything with `__geo_interface__` into WKB or points."""

from __future__ import annotations

import json
import struct
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from orthant import _arguments, _native
from orthant._arguments import Floats
from orthant._errors import InputError

_BYTES = (bytes, bytearray, memoryview)


def _is_one(value: Any) -> bool:
    is_column = hasattr(value, "__array__") and hasattr(value, "__len__")
    return isinstance(value, (*_BYTES, str, Mapping)) or (
        hasattr(value, "__geo_interface__") and not is_column
    )


def are_geometries(values: Any) -> bool:
    """Whether `values` is a geometry or several, and not numbers."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.dtype.kind in "SU"
    if isinstance(values, list | tuple | np.ndarray):
        return len(values) > 0 and _is_one(values[0])
    return _is_one(values) or (hasattr(values, "__array__") and are_geometries(np.asarray(values)))


def one_wkb(value: Any, name: str) -> bytes:
    if isinstance(value, _BYTES):
        return bytes(value)
    if isinstance(getattr(value, "wkb", None), bytes):
        return bytes(value.wkb)
    if not _is_one(value):
        raise InputError(f"{name}: {value!r:.80} is not a geometry")
    try:
        mapping = getattr(value, "__geo_interface__", value)
        text = value if isinstance(value, str) else json.dumps(dict(mapping), default=_listed)
        return _native.wkb_of_text(text)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name}: {error}") from None


def _listed(value: Any) -> Any:
    return np.asarray(value, np.float64).tolist()


def wkb(values: Any, name: str) -> tuple[list[bytes], bool]:
    """The WKB of each geometry, and whether one was given alone."""
    if _is_one(values):
        return [one_wkb(values, name)], True
    values = getattr(values, "geometry", values)
    try:
        items = values.to_pylist() if hasattr(values, "to_pylist") else list(values)
    except TypeError:
        raise InputError(f"{name}: {values!r:.80} is not a geometry") from None
    if isinstance(values, np.ndarray) and values.dtype.kind == "S":
        raise InputError(f"{name}: fixed-width bytes lose their last zeros; use dtype=object")
    shapely = sys.modules.get("shapely")
    if shapely and all(isinstance(it, shapely.Geometry) for it in items):
        return list(shapely.to_wkb(items)), False
    return [one_wkb(it, f"{name}, row {row}") for row, it in enumerate(items)], False


def places(values: Any, name: str, dims: int) -> tuple[Floats | list[bytes], bool]:
    """Coordinates if `values` are all points, and otherwise WKB; and whether one was given alone."""
    if _arguments.is_plain_row(values, dims):
        return np.array([values]), True
    if not are_geometries(values):
        return _arguments.rows(values, name, dims)
    shapely = sys.modules.get("shapely")
    if shapely and dims == 2 and not _is_one(values):
        array = np.asarray(getattr(values, "geometry", values), dtype=object)
        if shapely.is_geometry(array).all() and not shapely.get_type_id(array).any():
            coords: Floats = shapely.get_coordinates(array)
            if len(coords) == len(array):
                return coords, False
    shapes, is_one = wkb(values, name)
    if dims == 2 and all(len(it) == 21 and it.startswith(b"\1\1\0\0\0") for it in shapes):
        return np.array([struct.unpack_from("<2d", it, 5) for it in shapes]), is_one
    return shapes, is_one


def points(values: Any, name: str, dims: int) -> tuple[Floats, bool]:
    coords, is_one = places(values, name, dims)
    if isinstance(coords, list):
        raise InputError(f"{name} must be points of {dims} coordinates, not other geometries")
    return coords, is_one


def shapes(values: Any, name: str) -> tuple[list[bytes], bool]:
    """As `wkb`, but pairs of numbers are points."""
    if are_geometries(values) or hasattr(values, "geometry"):
        return wkb(values, name)
    try:
        coords, is_one = _arguments.rows(values, name, 2)
    except InputError:
        return wkb(values, name)
    return [struct.pack("<BI2d", 1, 1, *point) for point in coords.tolist()], is_one
