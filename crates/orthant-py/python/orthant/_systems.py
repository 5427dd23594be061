"""The coordinate systems that places bring, held against that of the stored records."""

from __future__ import annotations

import contextlib
import functools
import re
import sys
from typing import Any

import numpy as np

from orthant import _geometries, _native
from orthant._errors import InputError, note

WGS84 = "OGC:CRS84"

_SRID_IN_WKT = re.compile(r"\s*SRID=(\d+);", re.IGNORECASE)
_SRID_FLAG = 0x20
"""In the highest byte of the type in PostGIS's WKB, it says that an SRID follows."""


def of(values: Any) -> str | None:
    """The system of a GeoSeries, a GeoDataFrame or their array, or else that of the geometries' SRIDs."""
    has_crs = "geopandas" in sys.modules and hasattr(type(values), "crs")
    if has_crs and (crs := getattr(values, "crs", None)) is not None:
        return text(crs)
    if not _geometries.are_geometries(values):
        return None
    srids = sorted(it for it in _srids(values) if it > 0)
    if len(srids) > 1:
        raise InputError(
            f"the geometries have the SRIDs {srids[0]} and {srids[1]}, and nothing is reprojected"
        )
    return text(srids[0]) if srids else None


def _srids(values: Any) -> set[int]:
    if _geometries.is_one(values):
        return {_srid(values)}
    items = _geometries.listed(_geometries.column(values))
    if shapely := sys.modules.get("shapely"):
        with contextlib.suppress(TypeError, ValueError):
            return set(np.unique(shapely.get_srid(np.asarray(items, object))).tolist())
    return set(map(_srid, items))


def _srid(geometry: Any) -> int:
    """0 if it states none."""
    if isinstance(geometry, str):
        found = _SRID_IN_WKT.match(geometry)
        return int(found[1]) if found else 0
    if isinstance(geometry, bytes | bytearray | memoryview):
        head = bytes(geometry[:9]).ljust(9, b"\0")
        has_srid = head[0] in (0, 1) and head[4 if head[0] else 1] & _SRID_FLAG
        return int.from_bytes(head[5:], "little" if head[0] else "big") if has_srid else 0
    shapely = sys.modules.get("shapely")
    return (
        int(shapely.get_srid(geometry)) if shapely and isinstance(geometry, shapely.Geometry) else 0
    )


def ensure_longitude_first(values: Any, argument: str) -> None:
    """Refuses a table of geo coordinates whose names say that the latitude comes first."""
    names = getattr(values, "column_names", None) or getattr(values, "columns", ())
    if len(names) == 2:
        first, second = (str(it) for it in names)
        if _native.name_degrees(second, first) or (first.lower(), second.lower()) == ("y", "x"):
            raise InputError(
                f"{argument}: the longitude must come first, so give the columns as {[second, first]}"
            )


def text(crs: Any) -> str:
    """A system as the native half reads it, from text, an EPSG number or pyproj's object."""
    if isinstance(crs, str):
        return crs
    if isinstance(crs, int):
        return f"EPSG:{crs}"
    if not hasattr(crs, "to_json"):
        raise InputError(f"crs must be a str, a number or a pyproj.CRS, not {type(crs).__name__}")
    return str(crs.to_json())


def admit(subject: str, held: str | None, argument: str, given: str | None) -> None:
    """Refuses places in the system `given` beside records in `held`, where both are known."""
    if held is not None and given is not None:
        remark = _compare(subject, held, argument, given)
        if remark is not None:
            note(remark)


_compare = functools.lru_cache(maxsize=32)(_native.admit_crs)
