"""What an index or a collection holds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from orthant import _arguments
from orthant._errors import InputError


@dataclass(frozen=True, repr=False)
class Schema:
    """The space, the kind of entry and the tree. It is fixed at creation.

    >>> Schema.planar(3).boxes().with_tree("rstar")
    Schema.planar(3).boxes().with_tree('rstar')
    """

    space: str
    dims: int
    shape: str = "point"
    tree: str = "kdb"
    axis_scales: tuple[int, ...] = ()
    node_capacity: int | None = None

    @classmethod
    def geo(cls) -> Schema:
        """Longitude and latitude in degrees, with distances in great-circle metres."""
        return cls("geo", 2)

    @classmethod
    def planar(cls, dims: int = 2) -> Schema:
        """From 1 to 32 axes at right angles."""
        return cls("planar", _arguments.whole(dims, "dims", least=1, most=32))

    def boxes(self) -> Schema:
        """Each entry is a low corner and then a high one."""
        return replace(self, shape="box")

    def geometries(self) -> Schema:
        """Each entry is a point, a line or a polygon, or several, in two dimensions."""
        if self.dims != 2:
            raise InputError(f"geometries have two dimensions, not {self.dims}")
        return replace(self, shape="geometry")

    def with_tree(self, tree: str) -> Schema:
        """One of "kdb", "lsd", "hb", "pk", "bv" and "rstar"."""
        return replace(self, tree=tree)

    def with_axis_scales(self, exponents: Iterable[int]) -> Schema:
        """An exponent of two for each axis, to make their units comparable: 8 multiplies by 256.

        It affects speed only.
        """
        scales = (_arguments.whole(it, "exponents", least=-2048, most=2048) for it in exponents)
        return replace(self, axis_scales=tuple(scales))

    def with_node_capacity(self, capacity: int) -> Schema:
        """Small nodes, to get a deep tree from little data."""
        return replace(self, node_capacity=_arguments.whole(capacity, "capacity"))

    @property
    def width(self) -> int:
        """The number of coordinates of an entry."""
        return self.dims if self.shape == "point" else 2 * self.dims

    def __repr__(self) -> str:
        calls = [
            "Schema.geo()" if self.space == "geo" else f"Schema.planar({self.dims})",
            {"box": ".boxes()", "geometry": ".geometries()"}.get(self.shape, ""),
            f".with_tree({self.tree!r})" if self.tree != "kdb" else "",
            f".with_axis_scales({self.axis_scales})" if self.axis_scales else "",
            f".with_node_capacity({self.node_capacity})" if self.node_capacity else "",
        ]
        return "".join(calls)
