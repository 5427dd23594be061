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


def is_one(value: Any) -> bool:
    """Whether `value` is one geometry."""
    if isinstance(value, (*_BYTES, str, Mapping)):
        return True
    # Asking a GeoSeries for its `__geo_interface__` would convert all its rows.
    is_column = hasattr(value, "__array__") and hasattr(value, "__len__")
    has_interface = hasattr(type(value), "__geo_interface__")
    return not is_column and (has_interface or hasattr(value, "__geo_interface__"))


def column(values: Any) -> Any:
    """The geometries of a GeoDataFrame, and anything else as it is."""
    is_frame = hasattr(type(values), "active_geometry_name")
    return values.geometry if is_frame and values.active_geometry_name is not None else values


def listed(values: Any) -> Any:
    """The items of a list, an array or a column of any library."""
    if hasattr(values, "to_pylist"):
        return values.to_pylist()
    if isinstance(values, np.ma.MaskedArray):
        return values.tolist()
    return np.asarray(values) if _is_geopandas(values) else list(values)


def _is_geopandas(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "name", "") == "geometry"


def are_geometries(values: Any) -> bool:
    """Whether `values` is a geometry or several, and not numbers."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.dtype.kind in "SU"
    if isinstance(values, list | tuple | np.ndarray):
        items = values.flat if isinstance(values, np.ndarray) and values.ndim == 0 else values
        return is_one(next((it for it in items if not _arguments.is_null(it)), None))
    if is_one(values) or _is_geopandas(column(values)):
        return True
    return hasattr(values, "__array__") and are_geometries(np.asarray(values))


def is_empty(value: Any) -> bool:
    """Whether one geometry, in any form, has no vertex."""
    try:
        _native.check_wkb(one_wkb(value, "geometry"))
    except InputError as error:
        # A message quotes the geometry first, and then says what is wrong with it.
        return "empty" in str(error).rpartition('"')[2]
    return False


def one_wkb(value: Any, name: str) -> bytes:
    if isinstance(value, _BYTES):
        return bytes(value)
    if isinstance(getattr(value, "wkb", None), bytes):
        return bytes(value.wkb)
    if not is_one(value):
        raise InputError(f"{name}: {value!r:.80} is not a geometry")
    try:
        mapping = getattr(value, "__geo_interface__", value)
        text = value if isinstance(value, str) else json.dumps(dict(mapping), default=_as_floats)
        return _native.wkb_of_text(text)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name}: {error}") from None


def only_wkb(value: Any, name: str) -> bytes:
    """As `one_wkb`, but a GeoSeries or a GeoDataFrame of one row will do."""
    if not _is_geopandas(series := column(value)):
        return one_wkb(value, name)
    if len(series) != 1:
        raise InputError(f"{name} must be one geometry, not {len(series)}; union_all() makes one")
    return one_wkb(listed(series)[0], name)


def _as_floats(value: Any) -> Any:
    return np.asarray(value, np.float64).tolist()


def wkb(values: Any, name: str) -> tuple[list[bytes], bool]:
    """The WKB of each geometry, and whether one was given alone."""
    if is_one(values):
        return [one_wkb(values, name)], True
    values = getattr(values, "geometry", values)
    try:
        items = listed(values)
    except TypeError:
        raise InputError(f"{name}: {values!r:.80} is not a geometry") from None
    if isinstance(values, np.ndarray) and values.dtype.kind == "S":
        raise InputError(f"{name}: fixed-width bytes lose their last zeros; use dtype=object")
    shapely = sys.modules.get("shapely")
    if shapely and all(isinstance(it, shapely.Geometry) for it in items):
        return list(shapely.to_wkb(items)), False
    return [one_wkb(it, f"{name}, row {row}") for row, it in enumerate(items)], False


def shapely_points(values: Any) -> Floats | None:
    """The coordinates of several shapely objects, if each is a point."""
    shapely = sys.modules.get("shapely")
    if not shapely or is_one(values) or isinstance(values, np.ma.MaskedArray):
        return None
    array = np.asarray(column(values), dtype=object)
    try:
        if array.ndim != 1 or shapely.get_type_id(array).any():
            return None
    except TypeError:
        return None
    coords: Floats = shapely.get_coordinates(array)
    return coords if len(coords) == len(array) else None


def places(values: Any, name: str, dims: int) -> tuple[Floats | list[bytes], bool]:
    """Coordinates if `values` are all points, and otherwise WKB; and whether one was given alone."""
    if _arguments.is_plain_row(values, dims):
        return np.array([values]), True
    if not are_geometries(values):
        return _arguments.rows(values, name, dims)
    if dims == 2 and (coords := shapely_points(values)) is not None:
        return coords, False
    shapes, is_alone = wkb(values, name)
    if dims == 2 and all(len(it) == 21 and it.startswith(b"\1\1\0\0\0") for it in shapes):
        return np.array([struct.unpack_from("<2d", it, 5) for it in shapes]), is_alone
    return shapes, is_alone


def points(values: Any, name: str, dims: int) -> tuple[Floats, bool]:
    coords, is_alone = places(values, name, dims)
    if isinstance(coords, list):
        raise InputError(f"{name} must be points of {dims} coordinates, not other geometries")
    return coords, is_alone


def shapes(values: Any, name: str) -> tuple[list[bytes], bool]:
    """As `wkb`, but pairs of numbers are points."""
    if are_geometries(values) or hasattr(values, "geometry"):
        return wkb(values, name)
    try:
        coords, is_alone = _arguments.rows(values, name, 2)
    except InputError:
        return wkb(values, name)
    return [struct.pack("<BI2d", 1, 1, *point) for point in coords.tolist()], is_alone
