"""A small picture of a collection, for notebooks."""

from __future__ import annotations

from html import escape

import numpy as np

VERTICES = 40_000
_WIDTH, _HEIGHT, _MARGIN = 640, 360, 8


def svg(paths: list[list[list[float]]], caption: str) -> str | None:
    """Draws each path as a line, or as a dot if it has one vertex."""
    if not paths:
        return None
    # Halved, so that no extent overflows.
    halves = [np.array(path) / 2 for path in paths]
    low, high = np.min([it.min(0) for it in halves], 0), np.max([it.max(0) for it in halves], 0)
    unit = max(((high - low) / (_WIDTH, _HEIGHT)).max(), np.finfo(float).tiny)
    height = round((high[1] - low[1]) / unit) + 2 * _MARGIN
    lines, dots = list[str](), list[str]()
    for path in halves:
        pixels = [f"{x:.1f} {height - y:.1f}" for x, y in (path - low) / unit + _MARGIN]
        (dots if len(set(pixels)) == 1 else lines).append(f"M{' '.join(pixels)}h0")
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH + 2 * _MARGIN}" height="{height + 20}">'
        '<g fill="none" stroke="#1579d6" stroke-linecap="round">'
        f'<path stroke-width=".7" d="{"".join(lines)}"/><path stroke-width="2" d="{"".join(dots)}"/></g>'
        f'<text x="{_MARGIN}" y="{height + 14}" font-size="12" fill="#777">{escape(caption)}</text></svg>'
    )
