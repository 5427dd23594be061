"""The coordinate systems that GeoPandas's objects bring, held against that of the stored records."""

from __future__ import annotations

import functools
import sys
from typing import Any

from orthant import _native
from orthant._errors import InputError, note

WGS84 = "OGC:CRS84"


def of(values: Any) -> str | None:
    """The system of a GeoSeries, a GeoDataFrame or their array, if `values` is one and has one."""
    if "geopandas" not in sys.modules or not hasattr(type(values), "crs"):
        return None
    crs = getattr(values, "crs", None)
    return None if crs is None else text(crs)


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
