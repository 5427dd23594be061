"""One record."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any

from orthant import _native
from orthant._errors import InputError
from orthant._schema import Schema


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
