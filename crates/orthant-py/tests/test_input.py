"""What is accepted, and how the rest is refused."""

import datetime

import numpy as np
import orthant
import pandas as pd
import pytest
import shapely
from orthant import Schema


def test_any_numbers_will_do(grid):
    points = np.array([[1, 2], [3, 4]])
    frame = pd.DataFrame({"x": [1, 3], "y": pd.array([2, 4], "Int64")})
    unaligned = np.frombuffer(b" " + points.astype(float).tobytes(), offset=1).reshape(2, 2)
    for given in [
        points.tolist(),
        points.astype(">f4"),
        points.astype("u1"),
        np.asfortranarray(points * 1.0),
        np.repeat(points * 1.0, 2, 1)[:, ::2],
        frame,
        unaligned,
    ]:
        assert grid.nearest(given)[1].tolist() == [12, 34]
    for ids in [[2**64 - 1, 5], pd.Series([200.0, 201.0]), np.arange(300, 304, dtype="i2")[::2]]:
        grid.load(ids, points)
        assert grid[next(iter(ids))].coords == (1, 2)


def test_any_geometries_will_do(db):
    class Custom:
        __geo_interface__ = shapely.box(0, 0, 1, 1).__geo_interface__

    box = shapely.box(0, 0, 1, 1)
    given = [
        box,
        box.wkb,
        box.wkt,
        Custom(),
        {"type": "Feature", "geometry": box.__geo_interface__},
    ]
    with db.write() as tx:
        shapes = tx.collection("shapes", Schema.geo().geometries())
        shapes.load(range(5), given)
        for id, one in enumerate(given, 5):
            assert shapes.insert(id, one)
    assert [record.wkb for record in db["shapes"]] == [box.wkb] * 10
    assert "<path" in db["shapes"]._repr_svg_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda it: it.load([200, 201], [(0, 0), (np.nan, 0)]), "coords, row 1"),
        (lambda it: it.load([200, -1], [(0, 0), (1, 0)]), "ids, row 1"),
        (lambda it: it.load(np.array([200, 1.5]), [(0, 0), (1, 0)]), "ids, row 1"),
        (lambda it: it.load([200, None], [(0, 0), (1, 0)]), "ids, row 1"),
        (lambda it: it.load([200, 200], [(0, 0), (1, 0)]), "ids, row 1"),
        (lambda it: it.load([200], [(0, 0), (1, 0)]), "coords has 2 rows"),
        (lambda it: it.load([200, 201], [(0, 0), (1,)]), "coords, row 1"),
        (lambda it: it.load([200], [(0, 0, 0)]), r"coords must have the shape \(2,\) or \(n, 2\)"),
        (lambda it: it.load([200], np.array([(2**53 + 1, 0)])), "coords, row 0"),
        (lambda it: it.load([200], [(0, 0)], [{"a": object()}]), "properties, row 0"),
        (lambda it: it.insert(-1, (0, 0)), "id: -1"),
        (lambda it: it.insert(200, (0, np.inf)), "coords: "),
        (lambda it: it.nearest([(0, 0)] * 700 + [(0, np.nan)] * 2), "points, row 700"),
        (lambda it: it.nearest((0, 0), -1), "k: -1"),
        (lambda it: it.nearest([(0, 0)] * 10**5, 2**40 + 1), "k: "),
        (lambda it: it.nearest((0, 0), metric="taxi"), "metric must be one of"),
        (lambda it: it.window([(0, 0), (5, 5)], [(1, 1), (4, 4)]), "lows and highs, row 1"),
        (lambda it: it.within([(0, 0), (1, 1)], [1, -1]), "distance, row 1"),
        (lambda it: it.query([shapely.Point(0, 0), None]), "geometries, row 1"),
        (lambda it: it.query([shapely.Point(0, 0).wkb, b"\1\2"]), "geometries, row 1"),
        (lambda it: it.scan(where="total > 1"), 'a property "total"'),
        (lambda it: it.scan(bbox=(1, 2, 3)), "bbox must be 4 numbers"),
    ],
)
def test_a_refusal_names_its_argument_and_row_and_changes_nothing(db, grid, call, message):
    with db.write() as tx, pytest.raises(orthant.InputError, match=message):
        call(tx["grid"])
    assert len(grid) == 100


def test_properties_are_json_and_other_bytes_stay_as_they_are(grid):
    given = {
        "é": [1, np.float32(0.5)],
        "big": 2**70,
        "gap": np.nan,
        "day": datetime.date(2020, 1, 2),
    }
    grid.insert(1, (0, 0), given)
    assert (
        grid[1].payload.decode()
        == '{"é":[1,0.5],"big":1180591620717411303424,"gap":null,"day":"2020-01-02"}'
    )
    grid.load([2, 3], [(0, 0)] * 2, [b"\0\xff", None])
    assert (grid[2].payload, grid[2].properties, grid[3].properties) == (
        b"\0\xff",
        {"$payload_hex": "00ff"},
        {},
    )
    assert (1 in grid, -1 in grid, "a" in grid, grid.get(500)) == (True, False, False, None)


def test_an_index_is_a_set_of_entries(db):
    with db.write() as tx:
        index = tx.index("boxes", Schema.planar(2).boxes().with_tree("rstar"))
        index.load([1, 1], [(0, 0, 2, 2), (1, 1, 3, 3)])
        assert index.remove(1, (0, 0, 2, 2))
        with pytest.raises(orthant.InputError, match="is an index"):
            index.insert(2, (0, 0, 1, 1), {"a": 1})
    assert (
        repr(db["boxes"])
        == "<orthant index 'boxes': 1 entries, Schema.planar(2).boxes().with_tree('rstar')>"
    )
    assert (list(db), db["boxes"].bounds) == (["boxes"], (1, 1, 3, 3))


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("a,b\n1,2\n", "with coords=, and add no_header=True if this line is data or delimiter="),
        ("x\ty\n1,234\t5\n", 'choose with decimal="point" or decimal="comma"'),
        ("lon,lat\n200,1\n", 'wrap_longitude=True, and for other coordinates use space="planar"'),
        ("id,x,y\n7,1,2\n7,1,2\n", "number the rows with no_id=True"),
        ('x,y,n\n1,2,"a\n', 'use quote="none"'),
    ],
)
def test_an_import_names_its_options_as_keywords(db, tmp_path, text, advice):
    path = tmp_path / "input.csv"
    path.write_text(text)
    with pytest.raises(orthant.InputError) as refusal:
        db.import_file(path, "a")
    assert advice in str(refusal.value)


def test_an_import_that_does_not_suit_its_collection_asks_for_another_name(db, grid, tmp_path):
    path = tmp_path / "input.csv"
    path.write_text("x,y,z\n1,2,3\n")
    with pytest.raises(orthant.InputError, match="name it with another name"):
        db.import_file(path, "grid")


def test_text_that_looks_like_an_option_is_left_alone(db, tmp_path):
    path = tmp_path / "with --no-id.csv"
    path.write_text("made with --raw\nx,y\n-73.5,40.5\nuse --space geo,1\n")
    with pytest.raises(orthant.InputError) as refusal:
        db.import_file(path, "a")
    assert "with --no-id.csv: line 4" in str(refusal.value)
    assert '"use --space geo" is not' in str(refusal.value)
    assert str(refusal.value).endswith("(skip_bad=True passes over such rows)")

    with pytest.warns(orthant.Note):
        summary = db.import_file(path, "a", skip_bad=True)
    assert '"made with --raw"' in summary.notes[0]
    assert 'import them with space="geo"' in summary.notes[1]
    assert '"use --space geo" is not' in summary.bad_rows[0]
