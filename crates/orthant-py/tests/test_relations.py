"""Every relation, and the closest point, held to GEOS on a small grid."""

import subprocess
import sys

import dask.dataframe as dd
import numpy as np
import orthant
import orthant.dask
import pandas as pd
import pytest
import shapely
import shapely.affinity
from orthant import NO_ID, InputError, Note, Schema

PREDICATES = {
    "intersects": shapely.intersects,
    "covered-by": shapely.covered_by,
    "covers": shapely.covers,
    "touches": shapely.touches,
    "crosses": shapely.crosses,
    "overlaps": shapely.overlaps,
    "equals": shapely.equals,
    "ogc-within": shapely.within,
    "ogc-contains": shapely.contains,
}
CQL2 = {"ogc-within": "S_WITHIN", "ogc-contains": "S_CONTAINS"} | {
    name: f"S_{name.upper()}" for name in ("touches", "crosses", "overlaps", "equals")
}


@pytest.fixture
def shapes(rng):
    """Valid ones whose lines are simple, since GEOS rounds where a line crosses itself.

    A hole touches its shell only at a vertex. Where one touches the middle of an edge, GEOS 3.14
    contradicts itself: its two matrices with a line along that edge are not each other's transposes.
    """
    makers = [
        lambda at: shapely.Point(at[0]),
        lambda at: shapely.MultiPoint(at[:3]),
        lambda at: shapely.LineString(at[:2]),
        lambda at: shapely.LineString(at[:3]),
        lambda at: shapely.MultiLineString([at[:2], at[2:4]]),
        lambda at: shapely.Polygon(at[:4]),
        lambda at: shapely.box(*at[0], *at[1]),
        lambda at: shapely.Polygon(shapely.box(0, 0, 4, 4).exterior.segmentize(1), [at[:3]]),
        lambda at: shapely.MultiPolygon([shapely.Polygon(at[:3]), shapely.Polygon(at[3:])]),
    ]
    made = np.array([make(rng.integers(0, 5, (6, 2))) for make in makers * 30])
    return made[shapely.is_valid(made) & shapely.is_simple(made)]


def stored(db, name, schema, places):
    with db.write() as tx:
        tx.collection(name, schema).load(range(len(places)), places)
    return db[name]


def pairs(left, right, *_):
    return sorted(zip(left.tolist(), right.tolist(), strict=True))


@pytest.mark.parametrize("relation", PREDICATES)
def test_queries_joins_and_filters_agree_with_geos(db, shapes, relation):
    collection = stored(db, "shapes", Schema.planar(2).geometries(), shapes)
    few = stored(db, "few", Schema.planar(2).geometries(), shapes[:20])
    holds = PREDICATES[relation](shapes[:, None].copy(), shapes)
    expected = pairs(*np.nonzero(holds))
    assert len(expected) > 100
    assert pairs(*collection.query(shapes, relation)[::-1]) == expected
    assert pairs(*collection.join(collection, relation.replace("-", "_"))) == expected
    for where in (None, "id >= 0"):
        assert pairs(*collection.join(few, relation, where=where)) == pairs(
            *np.nonzero(holds[:, :20])
        )
    for number, shape in enumerate(shapes[:20] if relation in CQL2 else []):
        place_first = orthant.Filter(f"{CQL2[relation]}(geom, {shape.wkt})")
        assert collection.count(where=place_first) == holds[:, number].sum()
        negated = orthant.Filter(f"NOT {CQL2[relation]}({shape.wkt}, geom)")
        assert collection.count(where=negated) == (~holds[number]).sum()


@pytest.mark.parametrize("relation", PREDICATES)
def test_points_boxes_and_windows_relate_as_the_shapes_that_they_cover(db, shapes, rng, relation):
    corners = np.sort(rng.integers(0, 5, (60, 2, 2)), axis=1).astype(float)
    rectangles = shapely.convex_hull(shapely.multipoints(corners))
    has_area = (corners[:, 0] < corners[:, 1]).all(1)
    rectangles[has_area] = shapely.envelope(rectangles[has_area])
    for name, schema, places, as_shapes in [
        ("points", Schema.planar(2), corners[:, 0], shapely.points(corners[:, 0])),
        ("boxes", Schema.planar(2).boxes(), corners.reshape(-1, 4), rectangles),
        ("shapes", Schema.planar(2).geometries(), shapes, shapes),
    ]:
        collection = stored(db, name, schema, places)
        found = collection.query(shapes, relation)
        assert pairs(*found) == pairs(*np.nonzero(PREDICATES[relation](as_shapes, shapes[:, None])))
        found = collection.window(corners[:, 0], corners[:, 1], relation=relation)
        assert pairs(*found) == pairs(
            *np.nonzero(PREDICATES[relation](as_shapes, rectangles[:, None]))
        )


def test_interiors_and_closest_points_need_two_dimensions(db):
    solid = stored(db, "solid", Schema.planar(3), [(0, 0, 0)])
    for call in [
        lambda: solid.window((0, 0, 0), (1, 1, 1), relation="touches"),
        lambda: solid.join(solid, "equals"),
        lambda: solid.closest_points((0, 0, 0)),
    ]:
        with pytest.raises(InputError, match="dimensions"):
            call()


def test_the_closest_points_are_those_of_geos(db, shapes, rng):
    collection = stored(db, "shapes", Schema.planar(2).geometries(), shapes[:12])
    coords = rng.uniform(-3, 7, (200, 2))
    distances, ids, places = collection.closest_points(coords, k=2, workers=2)
    assert np.array_equal((distances, ids), collection.nearest(coords, k=2))
    lines = shapely.shortest_line(shapes[ids], shapely.points(coords)[:, None])
    expected = shapely.get_coordinates(shapely.get_point(lines, 0))
    assert np.allclose(places, expected.reshape(200, 2, 2), rtol=0, atol=1e-12)


def test_a_missing_closest_point_is_nan(grid):
    distance, id, place = grid.closest_points((-3, 2))
    assert (distance, id, place.tolist()) == (3, 2, [0, 2])
    given = [(-3, 2), None, (50, 50)]
    distances, ids, places = grid.closest_points(given, max_distance=5, skip_missing=True)
    assert (distances.tolist(), ids.tolist()) == ([3, np.inf, np.inf], [2, NO_ID, NO_ID])
    assert np.isnan(places).tolist() == [[False] * 2, [True] * 2, [True] * 2]


def test_a_scan_measures_from_any_geometry(grid):
    found = grid.scan(near="LINESTRING (-2 3, -1 4)", radius=1.5, order_by="distance")
    assert [(it.id, it.distance) for it in found][:2] == [(4, 1), (3, 2**0.5)]


def test_shards_answer_as_one_file_does(db, shapes, rng, tmp_path):
    moved = [shapely.affinity.translate(it, number % 5 * 3) for number, it in enumerate(shapes)]
    collection = stored(db, "shapes", Schema.planar(2).geometries(), moved)
    frame = dd.from_pandas(pd.DataFrame({"id": range(len(moved)), "wkt": shapely.to_wkt(moved)}), 2)
    shards = orthant.dask.build(frame, tmp_path / "shards", geometry="wkt", shards=3)
    coords = rng.uniform(-9, 25, (40, 2))
    for found, expected in zip(
        shards.closest_points(coords, 3), collection.closest_points(coords, 3), strict=True
    ):
        assert np.array_equal(found, expected)
    line = "LINESTRING (-2 -3, 20 -1)"
    assert shards.count(near=line, radius=2) == collection.count(near=line, radius=2) > 0
    corners = rng.integers(0, 5, (30, 2)).astype(float)
    points = dd.from_pandas(pd.DataFrame({"x": corners[:, 0], "y": corners[:, 1]}), 1)
    for relation in ("touches", "ogc-within"):
        joined = orthant.dask.join(points, shards, coords=["x", "y"], relation=relation).compute()
        holds = PREDICATES[relation](shapely.points(corners)[:, None], moved)
        assert pairs(joined.index, joined["right_id"]) == pairs(*np.nonzero(holds))


def test_shapes_that_meet_only_on_the_globe_are_at_no_distance(db):
    shapes = [
        "LINESTRING (180 -85, 180 85)",
        "LINESTRING (-180 10, -170 10)",
        "LINESTRING (0 80, 0 90)",
        "LINESTRING (90 80, 90 90)",
    ]
    lines = stored(db, "lines", Schema.geo().geometries(), shapes)
    assert pairs(*lines.join(lines, within=0, distinct=True)) == [(0, 1), (2, 3)]
    assert pairs(*lines.within(shapes, 0)) == pairs(*lines.join(lines, within=0))
    assert lines.closest_points(shapes[1], 2)[2][0].tolist() == [180, 10]
    assert pairs(*lines.join(lines, "touches")) == []


def test_an_option_that_has_no_effect_is_refused_or_told(db, grid):
    for call in (grid.scan, grid.count, grid.explain):
        with pytest.raises(InputError, match="relation needs bbox or geometry"):
            call(near="LINESTRING (0 -1, 2 -1)", k=1, relation="touches")
    with pytest.warns(Note, match="relation has no effect"):
        assert grid.count(relation="within") == 100
    assert grid.count((0, 0), (2, 2), relation="touches") == 8
    other = stored(db, "other", Schema.planar(2), [(0, 0)])
    with pytest.warns(Note, match="distinct has no effect"):
        assert pairs(*other.join(grid, k=1, distinct=True)) == [(0, 0)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a timer that raises a signal")
def test_an_interrupt_during_the_first_answer_is_no_panic(db):
    stored(db, "a", Schema.geo().geometries(), ["LINESTRING (-170 45, 170 46)"] * 5)
    script = f"""
import orthant, signal
lines = orthant.open({str(db.path)!r})["a"]
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.02)
try:
    while True:
        lines.closest_points("LINESTRING (-170 46, 170 47)")
except KeyboardInterrupt:
    print("heard")
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "heard\n"
