"""Every query against scipy, shapely or a scan."""

import numpy as np
import orthant
import pytest
import shapely
from orthant import Schema
from scipy.spatial import KDTree


def pairs(left, right, *_):
    return sorted(zip(np.asarray(left).tolist(), np.asarray(right).tolist(), strict=True))


def stored(db, name, schema, coords, properties=None):
    with db.write() as tx:
        tx.collection(name, schema).load(np.arange(len(coords)), coords, properties)
    return db[name]


@pytest.mark.parametrize("dims", [1, 2, 5])
@pytest.mark.parametrize(("metric", "p"), [(None, 2), ("manhattan", 1), ("chebyshev", np.inf)])
def test_points_agree_with_scipy(db, rng, dims, metric, p):
    points, queries = rng.random((3000, dims)), rng.random((1500, dims))
    ours, tree = stored(db, "a", Schema.planar(dims), points), KDTree(points)
    distances, ids = ours.nearest(queries, 4, metric=metric, workers=-1)
    expected = tree.query(queries, 4, p=p)
    np.testing.assert_allclose(distances, expected[0])
    np.testing.assert_array_equal(ids, expected[1])

    radii = expected[0][:, 1:3].mean(1)
    balls = tree.query_ball_point(queries, radii, p=p)
    assert pairs(*ours.within(queries, radii, metric=metric)) == [
        (row, id) for row, ids in enumerate(balls) for id in sorted(ids)
    ]
    distances, ids = ours.nearest(queries, 4, max_distance=radii, metric=metric)
    assert (ids[:, :2] == expected[1][:, :2]).all()
    assert (ids[:, 2:] == orthant.NO_ID).all() and np.isinf(distances[:, 2:]).all()
    close = ours.join(ours, within=radii.mean(), metric=metric, distinct=True)
    assert sorted(map(sorted, pairs(*close))) == sorted(
        map(list, tree.query_pairs(radii.mean(), p=p))
    )


def test_windows_counts_and_filters_agree_with_a_scan(db, rng):
    points, lows = rng.integers(0, 30, (2000, 2)), rng.integers(0, 30, (300, 2))
    ours = stored(db, "a", Schema.planar(2), points, {"n": np.arange(2000) % 7})
    inside = ((points >= lows[:, None]) & (points <= lows[:, None] + 3)).all(2)
    assert pairs(*ours.window(lows, lows + 3)) == pairs(*np.nonzero(inside))
    assert ours.count(lows, lows + 3).tolist() == inside.sum(1).tolist()
    inside &= np.arange(2000) % 7 > 4
    assert pairs(*ours.window(lows, lows + 3, where="n > 4")) == pairs(*np.nonzero(inside))
    distances = np.where(
        np.arange(2000) % 7 == 0, np.linalg.norm(points - lows[:, None], axis=2), np.inf
    )
    assert (
        ours.nearest(lows, 3, where="n = 0")[1] == np.argsort(distances, kind="stable")[:, :3]
    ).all()


def test_shapes_agree_with_shapely(db, rng):
    def some(count):
        hulls = shapely.convex_hull(
            shapely.multipoints(
                rng.integers(0, 20, (count, 1, 2)) + rng.integers(0, 5, (count, 4, 2))
            )
        )
        return np.concatenate([hulls, shapely.boundary(hulls[: count // 4])])

    shapes, queries, points = some(200), some(80), rng.integers(0, 25, (500, 2))
    ours, tree = (
        stored(db, "shapes", Schema.planar(2).geometries(), shapes),
        shapely.STRtree(shapes),
    )
    theirs, dots = (
        stored(db, "queries", Schema.planar(2).geometries(), queries),
        shapely.points(points),
    )
    for relation, converse in [
        ("intersects", "intersects"),
        ("within", "covers"),
        ("contains", "covered_by"),
    ]:
        expected = tree.query(queries, converse)
        assert pairs(*ours.query(queries, relation)) == pairs(*expected)
        assert pairs(*ours.join(theirs, relation)) == pairs(*expected[::-1])
    for given in [points, dots]:
        assert pairs(*ours.at(given)) == pairs(*tree.query(dots, "intersects"))
    for given in [dots, queries]:
        assert pairs(*ours.within(given, 1.2345)) == pairs(
            *tree.query(given, "dwithin", distance=1.2345)
        )
        np.testing.assert_allclose(
            ours.nearest(given, 9)[0],
            np.sort(shapely.distance(given[:, None], shapes))[:, :9],
            atol=1e-12,
        )
    assert pairs(*ours.window(points, points + 2)) == pairs(
        *tree.query(shapely.box(*points.T, *points.T + 2), "intersects")
    )
    as_points = stored(db, "points", Schema.planar(2), dots)
    assert pairs(*as_points.query(queries)) == pairs(
        *shapely.STRtree(dots).query(queries, "intersects")
    )
    assert all(record.geometry.equals_exact(shapes[record.id], 0) for record in ours)


def test_one_query_and_none_give_results_in_kind(grid):
    assert grid.nearest((0, -2)) == (2.0, 0)
    assert [it.shape for it in grid.nearest((0, 0), 3)] == [(3,), (3,)]
    assert [it.shape for it in grid.nearest([(0, 0)])] == [(1,), (1,)]
    assert [it.shape for it in grid.nearest([], 3)] == [(0, 3), (0, 3)]
    assert [it.shape for it in grid.window([], [])] == [(0,), (0,)]
    assert np.isinf(grid.nearest((0, 0), 101)[0]).tolist() == [False] * 100 + [True]


@pytest.mark.parametrize(
    ("schema", "coords", "wkt"),
    [
        (Schema.planar(3), (1, 2, 3), "POINT Z (1 2 3)"),
        (Schema.planar(2).boxes(), (1, 2, 3, 4), "POLYGON ((1 2, 3 2, 3 4, 1 4, 1 2))"),
        (
            Schema.geo().boxes(),
            (170, 0, -170, 1),
            "MULTIPOLYGON (((170 0, 180 0, 180 1, 170 1, 170 0)),"
            "((-180 0, -170 0, -170 1, -180 1, -180 0)))",
        ),
        (Schema.planar(4), (1, 2, 3, 4), None),
        (Schema.planar(1).boxes(), (1, 2), None),
    ],
)
def test_a_record_is_the_shapely_object_of_its_schema_or_none(db, schema, coords, wkt):
    ours = stored(db, "a", schema, [coords])
    for record in (ours[0], *ours):
        if wkt is None:
            with pytest.raises(orthant.InputError, match="shapely has no"):
                _ = record.geometry
        else:
            assert record.geometry.equals(shapely.from_wkt(wkt))


@pytest.mark.parametrize("k", [None, 1, 3, 120])
def test_one_point_gets_its_row_of_a_batch_however_it_is_spelled(db, grid, k):
    point = np.array([2.25, 7.5])
    distances, ids = grid.nearest([point], k)
    spellings = [point, tuple(point), point.tolist(), point[::-1].copy()[::-1], point.astype(">f8")]
    with db.read() as tx:
        for collection in (grid, tx["grid"]):
            for spelling in [*spellings, point.astype(np.float32)]:
                found = collection.nearest(spelling, k)
                assert np.array_equal(found[0], distances[0]) and np.array_equal(found[1], ids[0])
                assert type(found[1]) is (int if k is None else np.ndarray)
                assert k is None or found[1].dtype == np.uint64


@pytest.mark.parametrize("k", [None, 3, 120])
def test_one_point_meets_conditions_as_a_batch_does(grid, k):
    point = (2.25, 7.5)
    for conditions in [
        {"where": "sum > 12"},
        {"where": ["sum > 3", orthant.Filter("sum < ?", 6)], "bbox": (1, 1, 9, 9)},
        {"where": "sum > 99"},
    ]:
        distances, ids = grid.nearest([point], k, **conditions)
        found = grid.nearest(point, k, **conditions)
        assert np.array_equal(found[0], distances[0]) and np.array_equal(found[1], ids[0])
        assert not np.array_equal(found[1], grid.nearest(point, k)[1])
    with pytest.raises(orthant.InputError, match="summ"):
        grid.nearest(point, k, where="summ > 1")


def test_a_set_of_ids_can_be_removed_but_has_no_order_to_take_them_in(grid):
    with pytest.raises(orthant.InputError, match="a list or an array, not set"):
        grid.take({1, 2})
    assert grid.remove_many({1, 2, 1000}) == 2 and grid.remove_many(iter([2, 3])) == 1


def test_one_point_is_refused_and_sees_changes_as_a_batch_does(db, grid):
    with pytest.raises(orthant.InputError, match="points, row 0"):
        grid.nearest((float("nan"), 0.0))
    with pytest.raises(orthant.InputError, match="shape"):
        grid.nearest((1.0, 2.0, 3.0))
    with db.write() as tx:
        tx["grid"].clear()
        assert tx["grid"].nearest((0.0, 0.0)) == (np.inf, orthant.NO_ID)
        assert grid.nearest((0.0, 0.0)) == (0.0, 0)
    assert grid.nearest((0.0, 0.0)) == (np.inf, orthant.NO_ID)
