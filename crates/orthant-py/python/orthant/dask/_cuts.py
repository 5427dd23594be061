"""Cuts space into cells that hold about equal shares of a sample."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from orthant._arguments import Floats, Ids

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Cut:
    """Rows before (`value`, `tie`) go left. The tie lets copies of one point be shared out too."""

    axis: int
    value: float
    tie: np.uint64
    left: Cut | None
    right: Cut | None

    def goes_left(self, points: Floats, ties: Ids, rows: Rows) -> NDArray[np.bool_]:
        values = points[rows, self.axis]
        return np.asarray(
            (values < self.value) | ((values == self.value) & (ties[rows] < self.tie))
        )


def scrambled(ids: Ids) -> Ids:
    return ids * np.uint64(0x9E3779B97F4A7C15)


def choose(points: Floats, ties: Ids, weights: Floats, cells: int) -> Cut | None:
    """A k-d tree of up to `cells` leaves, each cut on its widest axis."""
    if cells == 1 or len(points) < 2:
        return None
    axis = int(np.argmax(points.max(0) / 2 - points.min(0) / 2))
    order = np.lexsort((ties, points[:, axis]))
    total = np.cumsum(weights[order])
    middle = int(np.searchsorted(total, total[-1] * (cells // 2) / cells, "right"))
    middle = min(max(middle, 1), len(order) - 1)
    left, right = (
        choose(points[side], ties[side], weights[side], count)
        for side, count in [(order[:middle], cells // 2), (order[middle:], cells - cells // 2)]
    )
    return Cut(axis, float(points[order[middle], axis]), ties[order[middle]], left, right)


def share_out(cut: Cut | None, points: Floats, ties: Ids, rows: Rows) -> Iterator[Rows]:
    """The rows of each cell in turn."""
    if cut is None:
        yield rows
    else:
        left = cut.goes_left(points, ties, rows)
        yield from share_out(cut.left, points, ties, rows[left])
        yield from share_out(cut.right, points, ties, rows[~left])
