"""Conditions in every call, and records in batches, against pandas."""

import datetime
import decimal
import itertools
import pickle
import uuid

import numpy as np
import orthant
import pandas as pd
import pyarrow as pa
import pytest
import shapely
from orthant import NO_ID, Filter, Schema

BOX = (2, 1, 16, 17)
HALF = shapely.Polygon([(-1, -1), (30, 30), (30, -1)])


@pytest.fixture
def frame(rng):
    count = 300
    return pd.DataFrame(
        {
            "id": np.arange(count),
            "x": rng.integers(0, 20, count).astype(float),
            "y": rng.integers(0, 20, count).astype(float),
            "kind": rng.choice(["cafe", "bar", "inn"], count),
            "rating": np.where(rng.random(count) < 0.2, np.nan, rng.integers(2, 11, count) / 2),
        }
    )


@pytest.fixture
def shops(db, frame):
    with db.write() as tx:
        tx.collection("shops", Schema.planar(2)).load(
            frame["id"], frame[["x", "y"]], frame[["kind", "rating"]]
        )
    return db["shops"]


OPTIONS = {
    "bbox": {"bbox": BOX},
    "geometry": {"geometry": HALF},
    "where": {"where": ["kind != inn", Filter("rating IS NULL OR rating > ?", 1.5)]},
    "radius": {"near": (9, 9), "radius": 8.25},
    "k": {"near": (9, 9), "k": 60},
    "columns": {"columns": ["rating"]},
    "order": {"order_by": "rating", "descending": True},
    "limit": {"limit": 25},
}


def expected(frame, names, center=(9, 9)):
    """The rows that meet the options called `names`, in order, before any limit."""
    rows = frame.assign(distance=np.hypot(frame.x - center[0], frame.y - center[1]).round(9))
    tests = {
        "bbox": rows.x.between(BOX[0], BOX[2]) & rows.y.between(BOX[1], BOX[3]),
        "geometry": rows.y <= rows.x,
        "where": (rows.kind != "inn") & ~(rows.rating <= 1.5),
        "radius": rows.distance <= 8.25,
    }
    rows = rows[np.all([rows.id >= 0, *(tests[name] for name in names if name in tests)], axis=0)]
    if "k" in names or {"radius", "limit"} <= set(names):
        rows = rows.sort_values(["distance", "id"]).head(60 if "k" in names else len(rows))
    return rows.sort_values(["rating", "id"], ascending=[False, True]) if "order" in names else rows


def keywords(names):
    return {key: value for name in names for key, value in OPTIONS[name].items()}


@pytest.mark.parametrize("names", list(itertools.combinations(OPTIONS, 2)), ids="+".join)
def test_no_option_of_a_scan_is_ignored_beside_another(db, shops, frame, names):
    ids, options = expected(frame, names).id.tolist(), keywords(names)
    count = min(len(ids), options.get("limit", len(ids)))
    table = shops.scan(**options).to_pandas()
    found = table["id"].tolist()
    if {"order", "k"} & set(names) or not {"bbox", "geometry", "radius"} & set(names):
        assert found == ids[:count]
    else:
        assert len(set(found) & set(ids)) == len(found) == count
    assert ("kind" in table) == ("columns" not in names)
    assert [it.id for it in shops.scan(**options)] == found
    assert shops.count(**options) == count

    if "columns" in names or ("order" in names and "limit" not in names):
        with pytest.raises(orthant.InputError):
            shops.remove_many(**options)
    else:
        assert shops.update({"gone": True}, **options) == count == shops.count(where="gone = true")
        assert shops.remove_many(**options) == count
        assert sorted(it.id for it in shops) == sorted(set(frame.id) - set(found))


@pytest.mark.parametrize("names", list(itertools.combinations(["bbox", "geometry", "where"], 2)))
def test_a_batch_and_each_side_of_a_join_take_the_same_conditions(shops, frame, names):
    options, rows = keywords(names), expected(frame, names)
    points = frame[["x", "y"]].to_numpy()[:40]
    nearest = shops.nearest(points, 3, workers=2, **options)[1]
    which, ids = shops.within(points, 2.5, **options)
    counts = shops.count(points - 3, points + 3, **options)
    in_windows = shops.window(points - 3, points + 3, **options)[0]
    at = shops.at(points, **options)[0]
    for row, point in enumerate(points):
        around = expected(frame, [*names, "k"], point)
        assert nearest[row].tolist() == around.id[:3].tolist()
        assert set(ids[which == row]) == set(around.id[around.distance <= 2.5])
        assert counts[row] == (abs(rows[["x", "y"]] - point) <= 3).all(axis=1).sum()
        assert counts[row] == (in_windows == row).sum()
        assert (at == row).sum() == (around.distance == 0).sum()
    assert set(shops.query(shapely.box(0, 0, 20, 20), **options)) == set(rows.id)

    others = {f"other_{key}": value for key, value in options.items()}
    left, right, distance = shops.join(shops, within=0, left=True, where="kind = bar", **others)
    pairs = frame[frame.kind == "bar"].merge(rows, "left", ["x", "y"])
    assert sorted(zip(left.tolist(), right.tolist(), strict=True)) == sorted(
        (a, NO_ID if np.isnan(b) else int(b)) for a, b in zip(pairs.id_x, pairs.id_y, strict=True)
    )
    assert (np.isinf(distance) == (right == NO_ID)).all()
    assert set(shops.join(shops, k=1, **options)[0]) == set(rows.id)


def test_parameters_are_values_of_the_types_that_properties_take(grid):
    noon = datetime.datetime(2024, 3, 1, 12, tzinfo=datetime.timezone.utc)
    code = uuid.UUID(int=5)
    grid.update(3, {"seen": noon, "code": code, "n": 2**64 + 1, "day": noon.date(), "s": "' OR ?"})
    for text, value in [
        ("seen = ?", noon.astimezone(datetime.timezone(datetime.timedelta(hours=5)))),
        ("seen = ?", pd.Timestamp("2024-03-01 12:00")),
        ("seen > ?", np.datetime64("2024-03-01T11:59")),
        ("day = ?", datetime.date(2024, 3, 1)),
        ("code = ?", code),
        ("n = ?", decimal.Decimal(2**64 + 1)),
        ("id = ?", np.int32(3)),
        ("s = ?", "' OR ?"),
    ]:
        copy = pickle.loads(pickle.dumps(Filter(text, value)))
        assert [it.id for it in grid.scan(where=copy)] == [3], text
    for arguments in [
        ("sum = ?",),
        ("sum = 1", 2),
        ("sum = ?", [1]),
        ("sum = ?", object()),
        ("sum >",),
    ]:
        with pytest.raises(orthant.InputError):
            Filter(*arguments)


def test_a_payload_with_white_space_has_properties_and_is_still_shown_whole(grid):
    grid.insert(100, (0, 0), b'{"a": 1}')
    assert [it.properties for it in grid.scan(where="a = 1")] == [{"$payload": '{"a": 1}'}]
    assert [it.properties for it in grid.scan(where="a = 1", columns=["a"])] == [{"a": 1}]


def test_take_gives_a_row_for_each_id(grid):
    grid.insert(2**63 + 1, (0, 0))
    taken = grid.take(np.array([[42, NO_ID], [1000, 2**63 + 1]], np.uint64), ["sum"], coords=True)
    assert len(taken) == 4
    assert pa.table(taken).to_pydict() == {
        "id": [42, None, None, 2**63 + 1],
        "x": [4, None, None, 0],
        "y": [2, None, None, 0],
        "sum": [6, None, None, None],
    }
    assert taken.to_pandas()["id"][3] == 2**63 + 1
    assert pa.table(grid.take([], ["sum"])).column_names == ["id", "geometry", "sum"]
    with pytest.raises(orthant.InputError, match="total"):
        grid.take([1], ["total"])


def test_changes_to_many_records(db, grid):
    assert grid.update([1, 2, 1000], pd.DataFrame({"a": [1, 2, 3]})) == 2
    assert grid.update([1, 2], [{"a": None}, {"b": [5]}]) == 2
    assert grid.move_many([2, 1000], [(50, 50), (0, 0)], {"c": "FR", "d": np.arange(2)}) == 1
    assert grid[1].properties == {"sum": 1, "a": None}
    assert (grid[2].coords, grid[2].properties) == (
        (50, 50),
        {"sum": 2, "a": 2, "b": [5], "c": "FR", "d": 0},
    )
    assert (grid.update(1000, {"a": 1}), grid.remove_many([]), grid.remove_many([1, 1])) == (
        False,
        0,
        1,
    )
    with db.write() as tx:
        lines = tx.geometries("lines", Schema.planar(2))
        lines.insert(1, "LINESTRING (0 0, 1 1)", {"lanes": 2})
        assert lines.move_many([1], ["LINESTRING (5 5, 6 6)"], {"open": True}) == 1
        assert lines[1].properties == {"lanes": 2, "open": True} and list(lines.at((5, 5))) == [1]
    assert db.check()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda it: it.move_many([1, 2], [(50, 50), (np.nan, 0)]), "coords, row 1"),
        (lambda it: it.move_many([1, 2], [(50, 50)] * 2, {"a": [1]}), "1 rows"),
        (lambda it: it.update([1, 100], {"a": 1}), "record 100"),
        (lambda it: it.update({"a": 1}, bbox=(0, 0, 9, 9)), "record 100"),
        (lambda it: it.update([1, 2], {"a": {1: 5, 2: 6}}), "not a column"),
        (lambda it: it.update(1, b"raw"), "must be a dict"),
        (lambda it: it.update(1, {"a": 1}, where="sum = 1"), "not both"),
        (lambda it: it.update({"a": 1}), "ids or a condition"),
        (lambda it: it.remove_many(), "ids or a condition"),
        (lambda it: it.remove_many(where=[], near=(0, 0)), "ids or a condition"),
        (lambda it: it.remove_many(where="sum > 1", near=(0, 0)), "near needs a radius"),
        (lambda it: it.update({"a": 1}, where="sum > 1", near=(0, 0)), "near needs a radius"),
        (lambda it: it.remove_many(where="sum > 1 and"), "character 9"),
        (lambda it: it.scan(descending=True), "needs order_by"),
    ],
)
def test_a_refused_change_leaves_every_record_as_it_was(db, grid, call, message):
    grid.insert(100, (9, 9), b"raw")
    before = list(grid)
    with db.write() as tx, pytest.raises(orthant.InputError, match=message):
        call(tx["grid"])
    assert list(grid) == before


def test_changes_and_filters_refuse_what_was_probably_not_meant(grid):
    for slip in [
        lambda: grid.remove_many(where="sum != 1 or 2"),
        lambda: grid.remove_many(where="sum = 1", relation="contains"),
        lambda: grid.update([1, 2], {"rank": {5, 6}}),
        lambda: orthant.Filter("sum < ?", float("inf")),
    ]:
        with pytest.raises(orthant.InputError):
            slip()
    assert len(grid) == 100


def test_a_long_number_goes_through_arrow_and_pandas_exactly(grid):
    grid.update(1, {"long": 2**60 + 1})
    grid.update([2], {"long": grid.take([1], ["long"])["long"]})
    assert grid.take([2, 3], ["long"]).to_pandas()["long"][0] == 2**60 + 1
