"""Points in polygons: Orthant beside shapely, and beside rstar and geo, with equal answers.

Usage: python benches/shapes.py POLYGONS.geojson[.gz] WEST,SOUTH,EAST,NORTH

Needs NumPy, shapely and pyogrio. The 1,000,000 points are uniform in the box given.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely

POINTS = 1_000_000
NEAREST_QUERIES = 20_000
ROUNDS = 3


def timed(work: Callable[[], float], count: int) -> tuple[float, float]:
    """The median nanoseconds for each of `count` queries, and the answer."""
    answer, times = work(), []
    for _ in range(ROUNDS):
        start = time.perf_counter_ns()
        work()
        times.append((time.perf_counter_ns() - start) / count)
    return statistics.median(times), answer


def run_orthant(wkb: np.ndarray, coords: np.ndarray) -> dict[str, tuple[float, float]]:
    """The figures of the Rust half, by the name of the work."""
    with tempfile.TemporaryDirectory() as folder:
        shapes, points = Path(folder, "shapes"), Path(folder, "points")
        shapes.write_bytes(b"".join(len(it).to_bytes(4, "little") + it for it in wkb))
        coords.astype("<f8").tofile(points)
        cargo = ["cargo", "run", "-q", "--release", "-p", "orthant-benches", "--bin", "shapes"]
        output = subprocess.check_output([*cargo, str(shapes), str(points)], text=True)
    rows = (line.split("\t") for line in output.splitlines())
    return {name: (float(nanos), float(answer)) for name, nanos, answer in rows}


def main(path: str, box: str) -> None:
    wkb = pyogrio.raw.read(f"/vsigzip/{path}" if path.endswith(".gz") else path, columns=[])[2]
    corners = np.array(box.split(","), float).reshape(2, 2)
    coords = np.random.default_rng(1).uniform(*corners, (POINTS, 2))
    shapes, points = shapely.from_wkb(wkb), shapely.points(coords)
    shapely.prepare(shapes)
    tree = shapely.STRtree(shapes)

    def locate() -> float:
        point, shape = tree.query(points)
        holds = shapely.intersects_xy(shapes[shape], coords[point, 0], coords[point, 1])
        return float(((point[holds] + 1) * (shape[holds] + 1) % 1009).sum())

    def nearest() -> float:
        some = points[:NEAREST_QUERIES]
        return float(tree.query_nearest(some, return_distance=True, all_matches=False)[1].sum())

    figures = run_orthant(wkb, coords)
    figures["shapely"] = timed(locate, POINTS)
    pairs = [("batch", "shapely"), ("join", "shapely")]
    pairs += [(work, f"{work}, rstar and geo") for work in ("one by one", "open")]
    # Without an index of their edges, shapely's distances to very large shapes would take hours.
    if shapely.get_num_coordinates(shapes).max() < 100_000:
        figures["nearest, shapely"] = timed(nearest, NEAREST_QUERIES)
        pairs.append(("nearest", "nearest, shapely"))
    for ours, theirs in pairs:
        (nanos, answer), (peer_nanos, peer_answer) = figures[ours], figures[theirs]
        if not np.isclose(answer, peer_answer, rtol=1e-12, atol=0):
            sys.exit(f"{ours} gave {answer}, but {theirs} gave {peer_answer}")
        print(f"{ours}: {nanos:.0f} ns; {theirs}: {peer_nanos:.0f} ns; {peer_nanos / nanos:.2f}x")


if __name__ == "__main__":
    main(*sys.argv[1:])
