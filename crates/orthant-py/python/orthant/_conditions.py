"""The options by which a call says which records it means."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from orthant import _arguments, _filter, _geometries
from orthant._errors import InputError, note
from orthant._filter import Where


class Conditions:
    """What `scan` takes, as the native half reads it.

    The `known_properties` are accepted although no record may have them, as in one of several shards.
    """

    def __init__(
        self,
        dims: int,
        known_properties: Sequence[str] = (),
        /,
        *,
        bbox: Any = None,
        geometry: Any = None,
        relation: str = "intersects",
        near: Any = None,
        k: int | None = None,
        radius: float | None = None,
        metric: str | None = None,
        where: Where = None,
        columns: Iterable[str] | None = None,
        order_by: str | None = None,
        descending: bool = False,
        limit: int | None = None,
    ) -> None:
        if near is None and (k, radius, metric) != (None, None, None):
            raise InputError("k, radius and metric need near")
        if descending and order_by is None:
            raise InputError("descending needs order_by")
        self.known_properties = known_properties
        self.bbox = None if bbox is None else _arguments.one_row(bbox, "bbox", 2 * dims)
        self.wkb = None if geometry is None else _geometries.only_wkb(geometry, "geometry")
        self.relation = _arguments.text(relation, "relation")
        self.near: list[float] | None = None
        self.near_wkb: bytes | None = None
        if near is not None:
            center = _geometries.places(near, "near", dims)[0]
            if not isinstance(center, list):
                self.near = _arguments.one_row(center, "near", dims)
            elif len(center) == 1:
                self.near_wkb = center[0]
            else:
                raise InputError(f"near must be one point or geometry, not {len(center)}")
        self.k = None if k is None else _arguments.whole(k, "k")
        self.radius = None if radius is None else _arguments.distance(radius, "radius")
        self.metric = None if metric is None else _arguments.text(metric, "metric")
        self.filters = _filter.parsed(where)
        self.columns = None if columns is None else _arguments.names(columns, "columns")
        self.order_by = None if order_by is None else _arguments.text(order_by, "order_by")
        self.descending = bool(descending)
        self.limit = None if limit is None else _arguments.whole(limit, "limit")

    def check_relation_applies(self) -> None:
        """For a call that has no places of its own, to which the relation could apply."""
        if self.relation == "intersects" or self.bbox is not None or self.wkb is not None:
            return
        if self.relation not in ("within", "contains"):
            raise InputError("relation needs bbox or geometry")
        # Programs rely on these two being accepted.
        note("relation has no effect without bbox or geometry")

    def can_leave_out(self) -> bool:
        """Whether there can be a record that does not meet them."""
        options = (self.bbox, self.wkb, self.k, self.radius, self.limit)
        return bool(self.filters) or any(option is not None for option in options)
