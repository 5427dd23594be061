"""The Python package beside scipy, pykdtree, shapely and rtree: one thread each, with equal answers.

Usage: python benches/from_python.py COUNTIES.geojson[.gz]

Needs the package built for release, those four and pyogrio.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import orthant
import pykdtree.kdtree
import pyogrio.raw
import rtree
import scipy.spatial
import shapely

POINTS, QUERIES, ROUNDS = 1_000_000, 100_000, 5


def compare(
    work: str, count: int, digest: Callable[[Any], float], **jobs: Callable[[], Any]
) -> None:
    """The jobs take turns. The first is Orthant's."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    digests = []
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            start = time.perf_counter()
            answer = job()
            times[name].append((time.perf_counter() - start) / count * 1e6)
            digests.append(digest(answer))
            del answer
    if not np.allclose(digests, digests[0], rtol=1e-12, atol=0):
        sys.exit(f"{work}: the answers differ: {digests}")
    ours, *peers = ((name, statistics.median(taken)) for name, taken in times.items())
    print(
        f"{work}: {ours[1]:.2f} us",
        *(f"{name} {us:.2f} ({us / ours[1]:.2f}x)" for name, us in peers),
        sep="; ",
    )


def of_pairs(pairs: Any) -> float:
    return float(((pairs[0].astype(np.int64) + 1) * (pairs[1].astype(np.int64) + 1) % 1009).sum())


def points_and_windows(folder: Path) -> None:
    rng, path = np.random.default_rng(1), folder / "points.db"
    points, queries, ids = rng.random((POINTS, 2)), rng.random((QUERIES, 2)), np.arange(POINTS)

    def build() -> int:
        path.unlink(missing_ok=True)
        with orthant.open(path, workers=1) as db, db.write() as tx:
            index = tx.index("points", orthant.Schema.planar(2))
            index.load(ids, points)
            return len(index)

    def build_scipy() -> Any:
        return scipy.spatial.KDTree(points, balanced_tree=False, compact_nodes=False)

    compare(
        "build", POINTS, float, orthant=build,
        scipy=lambda: scipy.spatial.KDTree(points).n,
        scipy_unbalanced=lambda: build_scipy().n,
        pykdtree=lambda: pykdtree.kdtree.KDTree(points).n,
        rtree=lambda: len(rtree.Index((ids, points, points))),
    )  # fmt: skip
    db = orthant.open(path)
    ours, theirs = db["points"], scipy.spatial.KDTree(points)
    fast, boxes = pykdtree.kdtree.KDTree(points), rtree.Index((ids, points, points))
    compare(
        "10 nearest", QUERIES, lambda it: float(it.sum()), orthant=lambda: ours.nearest(queries, 10)[1],
        pykdtree=lambda: fast.query(queries, 10)[1],
        scipy=lambda: theirs.query(queries, 10)[1],
        rtree=lambda: boxes.nearest_v(queries, queries, num_results=10, strict=True)[0],
    )  # fmt: skip
    compare(
        "one nearest a call", 20_000, sum, orthant=lambda: [ours.nearest(it)[1] for it in queries[:20_000]],
        scipy=lambda: [theirs.query(it)[1] for it in queries[:20_000]],
    )  # fmt: skip
    with db.read() as tx:
        held = tx["points"]
        compare(
            "the same in one transaction", 20_000, sum,
            orthant=lambda: [held.nearest(it)[1] for it in queries[:20_000]],
            scipy=lambda: [theirs.query(it)[1] for it in queries[:20_000]],
        )  # fmt: skip
    highs, packed = queries + 0.01, shapely.STRtree(shapely.points(points))
    windows = shapely.box(*queries.T, *highs.T)
    compare(
        "windows of 100",
        QUERIES,
        of_pairs,
        orthant=lambda: ours.window(queries, highs),
        STRtree=lambda: packed.query(windows),
    )


def polygons(folder: Path, path: str) -> None:
    wkb = pyogrio.raw.read(f"/vsigzip/{path}" if path.endswith(".gz") else path, columns=[])[2]
    shapes, db = shapely.from_wkb(wkb), orthant.open(folder / "shapes.db")
    with db.write() as tx:
        tx.collection("shapes", orthant.Schema.geo().geometries()).load(range(len(wkb)), wkb)
    coords = np.random.default_rng(1).uniform((-125, 24), (-66, 50), (QUERIES, 2))
    points, tree, ours = shapely.points(coords), shapely.STRtree(shapes), db["shapes"]
    shapely.prepare(shapes)

    def locate() -> Any:
        point, shape = tree.query(points)
        holds = shapely.intersects_xy(shapes[shape], coords[point, 0], coords[point, 1])
        return point[holds], shape[holds]

    compare(
        "points in polygons", QUERIES, of_pairs, orthant=lambda: ours.at(coords), shapely=locate
    )
    db.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        points_and_windows(Path(scratch))
        polygons(Path(scratch), sys.argv[1])
