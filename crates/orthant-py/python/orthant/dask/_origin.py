"""What a frame says of its coordinates: their system, and whether they are degrees.

A scan of shards gives plain columns, with geometries as WKB. So it leaves a mark in the frame's `attrs`, by
which a data set that is built from it comes out in the same space and system.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from orthant import _native, _systems
from orthant.dask._manifest import Manifest

_MARK = "orthant"


@dataclass(frozen=True)
class Origin:
    space: str
    crs: str | None
    """None stands for WGS 84 on geo data, and for no system on planar data."""

    @property
    def system(self) -> str | None:
        return self.crs or (_systems.WGS84 if self.space == "geo" else None)


def mark(frame: Any, manifest: Manifest) -> None:
    """Marks a pandas frame as a part of the data set."""
    columns = manifest.columns
    places = [columns.geometry] if columns.geometry else columns.coords
    frame.attrs[_MARK] = {"places": places, "space": columns.space, "crs": manifest.crs}


def of_system(crs: str) -> Origin:
    return Origin("geo" if _native.is_in_degrees(crs) else "planar", crs)


def find(frame: Any, coords: list[str], geometry: str | None) -> Origin | None:
    """What is known of the places of a Dask frame, from their type or from the scans that it comes of."""
    if geometry in frame.columns and (crs := _systems.of(frame._meta[geometry].array)):
        return of_system(crs)
    # Not every operation passes the marks on, so the frames that this one was made from are asked too.
    marks = (getattr(it._meta, "attrs", {}).get(_MARK) for it in frame.expr.walk())
    places = [geometry] if geometry else coords
    origins = [Origin(it["space"], it["crs"]) for it in marks if it and it["places"] == places]
    for other in origins[1:]:
        _systems.admit("one part of the frame", origins[0].system, "the other part", other.system)
    return origins[0] if origins else None


def admit(held: str | None, frame: Any, coords: list[str], geometry: str | None) -> None:
    """Refuses a frame whose places are in another system than the stored records, which are in `held`."""
    origin = find(frame, coords, geometry)
    _systems.admit("the data set", held, "the frame", origin.system if origin else None)
