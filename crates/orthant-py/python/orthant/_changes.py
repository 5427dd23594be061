"""The calls that change a collection."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any, TypeVar

import numpy as np

from orthant import _arguments, _filter, _geometries, _indexes, _native
from orthant._arguments import Floats
from orthant._conditions import Conditions
from orthant._errors import DuplicateError, InputError, note
from orthant._properties import Properties, payload, payloads
from orthant._schema import Schema

_T = TypeVar("_T")


class Changes(ABC):
    """A call that refuses its input has changed nothing, however many records it was given."""

    name: str
    kind: str
    schema: Schema

    @abstractmethod
    def _change(self, change: Callable[..., _T], *arguments: Any) -> _T: ...

    @abstractmethod
    def _conditions(self, **options: Any) -> Conditions: ...

    @abstractmethod
    def _store(self, coords: Any, change: Callable[..., _T], *arguments: Any) -> _T:
        """As `_change`, for a change that stores `coords`."""

    def insert(self, id: int, coords: Any, properties: Properties = None) -> bool:
        """Stores a point, a box or a geometry, with a dict or raw bytes. Says whether the id is new.

        >>> grid.insert(100, (0.5, 0.5), {"name": "centre"})
        True
        """
        place = self._one_place(coords)
        self._refuse_properties(properties)
        arguments = _arguments.whole(id, "id"), place, payload(properties, "properties")
        try:
            return self._store(coords, _native.insert, *arguments)
        except DuplicateError:
            raise
        except InputError as error:
            raise InputError(f"coords: {error}") from None

    def push(self, coords: Any, properties: Properties = None) -> int:
        """Stores a record under an id that was never used, and gives that.

        >>> grid.remove(99), grid.push((0.5, 0.5), {"name": "centre"})
        (True, 100)
        """
        return self._store(
            coords, _native.push, self._one_place(coords), payload(properties, "properties")
        )

    def upsert(self, key: Any, coords: Any, properties: Properties = None) -> int:
        """Replaces the record that has `key`, or stores one under a new id. Gives its id.

        The key is added to its properties.

        >>> grid.update(7, {"code": "a41f"}), grid.create_index("code", key=True)
        (True, True)
        >>> grid.upsert("a41f", (5, 5), {"kind": "cafe"}), grid.get(key="a41f").properties
        (7, {'kind': 'cafe', 'code': 'a41f'})
        """
        place, stored = self._one_place(coords), payload(properties, "properties")
        as_json = _filter.as_json(key, "key")
        id, adds_twin = self._store(coords, _native.upsert, as_json, place, stored)
        if adds_twin:
            note(
                'a key differs from a stored one only in being text or a number, as "5" does '
                "from 5; its record replaces nothing, and is added"
            )
        return id

    def load(self, ids: Any, coords: Any, properties: Any = None) -> None:
        """Stores many at once: far faster than `insert`, and all or none.

        `coords` has a row for each id; for geometries, a shapely object, WKB or the like. `properties`
        is a list of dicts or of bytes, a DataFrame, or a dict of columns or of single values.
        """
        checked = _arguments.ids(ids)
        numbers, wkb = self._places(coords, len(checked))
        self._refuse_properties(properties)
        self._store(coords, _native.load, checked, numbers, wkb, payloads(properties, len(checked)))

    def update(self, ids: Any = None, properties: Any = None, **conditions: Any) -> Any:
        """Gives some properties new values, and keeps the others.

        For one id it takes a dict, and says whether the record is there. For many it takes a list of
        dicts, a DataFrame, or a dict of columns or of single values, and counts those that are
        there. With the conditions of `scan` in place of ids, it changes every record that meets them.

        >>> grid.update(7, {"open": False}), grid[7].properties
        (True, {'sum': 7, 'open': False})
        >>> grid.update([1, 2], {"rank": [10, 20], "open": True})
        2
        >>> grid.update({"far": True}, where="sum > 16")
        3
        """
        if properties is None and isinstance(ids, Mapping):
            ids, properties = None, ids
        if properties is None:
            raise InputError("properties: say which to change")
        is_one = ids is not None and not hasattr(ids, "__len__") and not hasattr(ids, "__iter__")
        if (ids is None or is_one) and not isinstance(properties, Mapping):
            raise InputError(f"properties must be a dict, not {type(properties).__name__}")
        if (chosen := self._instead_of_ids(ids, conditions)) is not None:
            return self._change(_native.update_where, chosen, payload(properties, "properties"))
        if is_one:
            one = np.array([_arguments.whole(ids, "id")], np.uint64)
            return self._change(_native.update_many, one, [payload(properties, "properties")]) == 1
        checked = _arguments.ids(ids)
        return self._change(_native.update_many, checked, payloads(properties, len(checked)))

    def move(self, id: int, coords: Any) -> bool:
        """Gives a record another place, and keeps its properties. Says whether it is there."""
        return self._store(
            coords, _native.move_to, _arguments.whole(id, "id"), self._one_place(coords)
        )

    def move_many(self, ids: Any, coords: Any, properties: Any = None) -> int:
        """Moves each record, and changes any `properties` as `update` does. Counts those that are there.

        >>> grid.move_many([0, 1], [(20, 20), (21, 21)], {"moved": True})
        2
        """
        checked = _arguments.ids(ids)
        numbers, wkb = self._places(coords, len(checked))
        changes = None if properties is None else payloads(properties, len(checked))
        return self._store(coords, _native.move_many, checked, numbers, wkb, changes)

    def remove(self, id: int, coords: Any = None) -> bool:
        """Removes a record, or with its `coords` an entry of an index. Says whether there was one."""
        place = None if coords is None else self._one_row(coords)
        return self._change(_native.remove, _arguments.whole(id, "id"), place)

    def remove_many(self, ids: Any = None, **conditions: Any) -> int:
        """Removes the records with these ids, or those that meet the conditions of `scan`. Counts them.

        >>> grid.remove_many([0, 1, 1000]), grid.remove_many(bbox=(0, 0, 0, 9), where="sum < 5")
        (2, 3)
        """
        if (chosen := self._instead_of_ids(ids, conditions)) is not None:
            return self._change(_native.remove_where, chosen)
        if isinstance(ids, Set | Iterator):
            ids = list(ids)
        return self._change(_native.remove_many, _arguments.ids(ids))

    def clear(self) -> None:
        """Removes everything."""
        self._change(_native.clear)

    def create_index(
        self, properties: _indexes.Names, *, unique: bool = False, key: bool = False
    ) -> bool:
        """Indexes the place together with up to four properties. Says whether the index is new.

        Queries then use it where that is quicker, and every write keeps it right. The type of a property
        is guessed from its values, unless its name ends in ":text", ":number" or ":time". With `unique`,
        no two records may have the same values. A `key` is such an index on one property, by which `get`,
        `take`, `upsert` and imports find records.

        >>> grid.create_index("sum"), grid.explain(where="sum = 9").records_read
        (True, 10)
        """
        names = _indexes.property_names(properties, "properties")
        return self._change(_native.create_index, names, bool(unique), bool(key))

    def drop_index(self, name: _indexes.Names) -> bool:
        """Drops the property index of this name, or on these properties. Says whether there was one."""
        return self._change(_native.drop_index, ",".join(_indexes.property_names(name, "name")))

    def _instead_of_ids(self, ids: Any, options: dict[str, Any]) -> Conditions | None:
        """The conditions of a change, or None if it goes by ids."""
        if ids is not None:
            if any(value is not None for value in options.values()):
                raise InputError("give either ids or conditions, not both")
            return None
        conditions = self._conditions(**options)
        if not conditions.can_leave_out():
            raise InputError("give ids or a condition; for every record, use where=Filter('TRUE')")
        if conditions.order_by is not None and conditions.limit is None:
            raise InputError("order_by changes nothing here without limit")
        if conditions.relation != "intersects" and (conditions.bbox, conditions.wkb) == (
            None,
            None,
        ):
            raise InputError("relation needs bbox or geometry")
        return conditions

    def _places(self, coords: Any, count: int) -> tuple[Floats, list[bytes]]:
        """The coordinates end to end, or else the WKB, of `count` places."""
        wkb, rows = list[bytes](), np.empty(0)
        if self.kind == "geometries":
            wkb = _geometries.shapes(coords, "geometries")[0]
        else:
            rows = _geometries.points(coords, "coords", self.schema.width)[0]
        if (found := len(wkb) or len(rows)) != count:
            raise InputError(f"coords has {found} rows, but there are {count} ids")
        return rows.reshape(-1), wkb

    def _one_place(self, coords: Any) -> list[float] | bytes:
        if self.kind != "geometries":
            return self._one_row(coords)
        wkb, is_one = _geometries.shapes(coords, "geometry")
        if not is_one:
            raise InputError("geometry must be one geometry; use load for several")
        return wkb[0]

    def _one_row(self, coords: Any) -> list[float]:
        if _geometries.are_geometries(coords):
            coords = _geometries.points(coords, "coords", self.schema.width)[0]
        return _arguments.one_row(coords, "coords", self.schema.width)

    def _refuse_properties(self, properties: Any) -> None:
        if properties is not None and self.kind == "index":
            raise InputError(f"properties: {self.name!r} is an index, which has none")
