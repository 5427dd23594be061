"""Distances from shapes, and joins of shapes: Orthant beside shapely and SedonaDB, with equal answers.

Usage: python benches/relations.py COUNTIES.geojson[.gz]

Needs the package built for release, shapely, scipy, pyogrio, geopandas and apache-sedona[db]. Each contender
has one thread. Orthant's data is in a file. The peers' is in memory, and shapely's trees are built beforehand.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import orthant
import pyogrio.raw
import sedona.db
import shapely
from scipy.spatial import KDTree

ROUNDS = 5
PLANAR = orthant.Schema.planar(2)
Work = Callable[[], Any]
RANDOM = np.random.default_rng(1)


def race(contenders: dict[str, Work]) -> dict[str, tuple[float, Any]]:
    """They take turns. Gives the median seconds of each, and its answer."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    answers = {}
    for _ in range(ROUNDS):
        for name, work in contenders.items():
            start = time.perf_counter()
            answers[name] = work()
            times[name].append(time.perf_counter() - start)
    return {name: (statistics.median(taken), answers[name]) for name, taken in times.items()}


def compare_joins(title: str, ours: dict[str, Work], peers: dict[str, Work]) -> None:
    """Each contender gives the left ids and the right ids."""
    results = race(ours | peers)
    pairs = {name: np.array(ids, np.int64) for name, (_, ids) in results.items()}
    first, *others = (it[:, np.lexsort(it)] for it in pairs.values())
    if not all(np.array_equal(first, other) for other in others):
        sys.exit(
            f"{title}: the pairs differ: { ({name: it.shape[1] for name, it in pairs.items()}) }"
        )
    fastest = min(results[name][0] for name in peers)
    print(f"{title}, {first.shape[1]} pairs")
    for name, (seconds, _) in results.items():
        print(
            f"  {name}: {seconds * 1e3:.1f} ms"
            + (f", {fastest / seconds:.1f}x" if name in ours else "")
        )


def store(
    db: orthant.Database, name: str, schema: orthant.Schema, places: Any
) -> orthant.Collection:
    with db.write() as tx:
        tx.collection(name, schema).load(np.arange(len(places)), places)
    return db[name]


def in_sedona(condition: str, **tables: Any) -> Work:
    """A join of the two `tables`."""
    engine = sedona.db.connect()
    engine.sql("SET datafusion.execution.target_partitions = 1").execute()
    for name, shapes in tables.items():
        frame = geopandas.GeoDataFrame({"id": np.arange(len(shapes))}, geometry=shapes)
        engine.create_data_frame(frame).to_memtable().to_view(name)
    left, right = tables
    query = f"SELECT {left}.id AS l, {right}.id AS r FROM {left} JOIN {right} ON {condition}"
    return lambda: [it.to_numpy() for it in engine.sql(query).to_arrow_table().columns]


def small_polygons(count: int, side: float) -> Any:
    """Each has seven corners and is 1 to 2 across."""
    angles = np.sort(RANDOM.uniform(0, 2 * np.pi / 7, (count, 7)) + np.arange(7) * 2 * np.pi / 7)
    offsets = RANDOM.uniform(0.5, 1, (count, 7, 1)) * np.stack([np.cos(angles), np.sin(angles)], 2)
    return shapely.polygons(RANDOM.uniform(0, side, (count, 1, 2)) + offsets)


def on_sphere(coords: Any) -> Any:
    lon, lat = np.radians(coords).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], 1)


def nearest_to_lines(db: orthant.Database, vertices: int) -> None:
    coords = RANDOM.uniform(-50, 50, (20_000, 2))
    starts = RANDOM.uniform(30, 50, (20, 1, 2)) * RANDOM.choice([-1, 1], (20, 1, 2))
    straight = starts * np.linspace(1, -1, vertices)[:, None]
    lines = shapely.linestrings(straight + RANDOM.normal(0, 20 / vertices, straight.shape) / 2)
    planar = store(db, f"planar {vertices}", PLANAR, coords)
    geo = store(db, f"geo {vertices}", orthant.Schema.geo(), coords)
    tree = shapely.STRtree(shapely.points(coords))
    results = race(
        {
            "planar": lambda: planar.nearest(lines),
            "on the globe": lambda: geo.nearest(lines),
            "shapely": lambda: tree.query_nearest(lines, all_matches=False)[1],
        }
    )
    # shapely has no globe, so those distances are held to samples every 20 m or so along each line.
    samples = (shapely.get_coordinates(it) for it in shapely.segmentize(lines, 2e-4))
    globe = KDTree(on_sphere(coords))
    metres = [
        globe.query(on_sphere(it), distance_upper_bound=1e-3)[0].min() * 6_371_008.8
        for it in samples
    ]
    peer_seconds, peer_ids = results.pop("shapely")
    is_equal = np.array_equal(results["planar"][1][1], peer_ids)
    if not is_equal or not np.allclose(results["on the globe"][1][0], metres, rtol=0, atol=12):
        sys.exit("the nearest points differ")
    print(f"The nearest to lines of {vertices} vertices; shapely: {peer_seconds * 1e3:.1f} ms")
    for name, (seconds, _) in results.items():
        print(f"  {name}: {seconds * 1e3:.2f} ms, {peer_seconds / seconds:.1f}x")


def across_the_antimeridian(db: orthant.Database) -> None:
    """The same small shapes and the same points, about longitude 0 and turned by half a circle."""
    coords = RANDOM.uniform((-180, -60), (180, 60), (200_000, 2))
    turned = coords + np.where(coords[:, :1] > 0, [-180, 0], [180, 0])
    souths = RANDOM.uniform(-50, 50, 200)

    def nearest(name: str, points: Any, wests: tuple[float, float]) -> Work:
        stored = store(db, name, orthant.Schema.geo(), points)
        halves = [shapely.box(west, souths, west + 0.1, souths + 0.1) for west in wests]
        shapes = shapely.multipolygons(np.stack(halves, 1))
        return lambda: stored.nearest(shapes)[1]

    results = race(
        {"0": nearest("0", coords, (-0.1, 0)), "180": nearest("180", turned, (179.9, -180))}
    )
    if not np.array_equal(results["0"][1], results["180"][1]):
        sys.exit("the nearest points differ at longitude 180")
    for name, (seconds, _) in results.items():
        print(f"The nearest to a shape at longitude {name}: {seconds / len(souths) * 1e6:.1f} µs")


def touching_counties(db: orthant.Database, path: str) -> None:
    wkb = pyogrio.raw.read(f"/vsigzip/{path}" if path.endswith(".gz") else path, columns=[])[2]
    shapes = shapely.from_wkb(wkb)
    # What GEOS says of a ring that crosses itself is not defined.
    shapes = shapes[shapely.is_valid(shapes)]
    counties, tree = store(db, "counties", PLANAR.geometries(), shapes), shapely.STRtree(shapes)
    prepared = shapely.from_wkb(shapely.to_wkb(shapes))
    shapely.prepare(prepared)
    compare_joins(
        f"The counties that touch each of {len(shapes)}",
        {
            "join": lambda: counties.join(counties, "touches")[:2],
            "query": lambda: counties.query(shapes, "touches"),
        },
        {
            "shapely": lambda: tree.query(shapes, "touches"),
            "shapely, prepared": lambda: tree.query(prepared, "touches"),
        },
    )


def points_near_polygons(db: orthant.Database) -> None:
    side, distance = 2000.0, 5.0
    coords, shapes = RANDOM.uniform(0, side, (600_000, 2)), small_polygons(2000, side)
    points, zones = (
        store(db, "points", PLANAR, coords),
        store(db, "zones", PLANAR.geometries(), shapes),
    )
    dots = shapely.points(coords)
    of_points, of_zones = shapely.STRtree(dots), shapely.STRtree(shapes)
    condition = f"ST_DWithin(points.geometry, zones.geometry, {distance})"
    zones_first = in_sedona(condition, zones=shapes, points=dots)
    compare_joins(
        "600,000 points within a distance of 2,000 polygons",
        {
            "points to polygons": lambda: points.join(zones, within=distance)[:2],
            "polygons to points": lambda: zones.join(points, within=distance)[1::-1],
        },
        {
            "shapely, a tree of points": lambda: of_points.query(shapes, "dwithin", distance)[::-1],
            "shapely, a tree of polygons": lambda: of_zones.query(dots, "dwithin", distance),
            "SedonaDB, points first": in_sedona(condition, points=dots, zones=shapes),
            "SedonaDB, polygons first": lambda: zones_first()[::-1],
        },
    )


def intersecting_polygons(db: orthant.Database) -> None:
    few, many = small_polygons(50_000, 1000.0), small_polygons(200_000, 1000.0)
    a, b = store(db, "few", PLANAR.geometries(), few), store(db, "many", PLANAR.geometries(), many)
    of_few, of_many = shapely.STRtree(few), shapely.STRtree(many)
    condition = "ST_Intersects(a.geometry, b.geometry)"
    compare_joins(
        "50,000 polygons that intersect 200,000",
        {
            "few to many": lambda: a.join(b, "intersects")[:2],
            "many to few": lambda: b.join(a, "intersects")[1::-1],
        },
        {
            "shapely, a tree of the many": lambda: of_many.query(few, "intersects"),
            "shapely, a tree of the few": lambda: of_few.query(many, "intersects")[::-1],
            "SedonaDB": in_sedona(condition, a=few, b=many),
        },
    )


def parallel_lines(db: orthant.Database) -> None:
    for schema in (PLANAR, orthant.Schema.geo()):
        for vertices in (10_000, 100_000, 1_000_000):
            diagonal = np.linspace((0, 0), (10, 10), vertices)
            first, second = (shapely.linestrings(diagonal + np.array([x, 0])).wkb for x in (0, 1))
            line = store(db, f"{schema.space} line {vertices}", schema.geometries(), [first])
            seconds = race({"": lambda line=line, second=second: line.nearest(second)})[""][0]
            print(
                f"Between parallel lines of {vertices} vertices, {schema.space}: {seconds * 1e3:.1f} ms"
            )


def main(counties: str) -> None:
    with tempfile.TemporaryDirectory() as folder, orthant.open(Path(folder, "shapes.db")) as db:
        for vertices in (2, 50, 1000):
            nearest_to_lines(db, vertices)
        across_the_antimeridian(db)
        touching_counties(db, counties)
        points_near_polygons(db)
        intersecting_polygons(db)
        parallel_lines(db)


if __name__ == "__main__":
    main(*sys.argv[1:])
