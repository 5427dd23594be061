"""What users of NumPy, pandas and GeoPandas pass by habit is read as meant, or refused."""

import datetime
import subprocess
import sys
from decimal import Decimal

import dask.dataframe as dd
import geopandas as gpd
import numpy as np
import orthant
import orthant.dask
import pandas as pd
import pyarrow as pa
import pyarrow.dataset
import pytest
import shapely
from orthant import NO_ID, InputError, Note, Schema

POINTS = [(0.0, 0.0), (1.0, 1.0)]


@pytest.fixture
def dots(db):
    with db.write() as tx:
        tx.collection("dots", Schema.planar()).load([1, 2], POINTS)
    return db["dots"]


@pytest.mark.parametrize(
    ("ids", "coords", "message"),
    [
        ([1, 2], np.ma.masked_equal(POINTS, 1), "row 1: a value is masked"),
        ([1, 2], list(np.ma.masked_equal(POINTS, 1)), "row 1: a value is masked"),
        (np.ma.masked_equal([1, 2], 2), POINTS, "row 1: a value is masked"),
        ([1], [(1.5, 2**60 + 1)], "cannot hold"),
        ([1], pd.DataFrame({"x": [1.5], "y": [2**60 + 1]}), "cannot hold"),
        ([1], [(1.5, np.datetime64("2024-01-01"))], "a time is not a coordinate"),
        ([1], [(1.5, np.timedelta64(1, "s"))], "a time is not a coordinate"),
        ([1], pd.DataFrame({"x": [1.5], "y": pd.to_datetime(["2024-01-01"])}), "expected numbers"),
    ],
)
def test_a_place_that_would_be_misread_is_refused(dots, ids, coords, message):
    with pytest.raises(InputError, match=message):
        dots.load(ids, coords)


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("FR", ["FR", "FR"]),
        (np.float32(0.5), [0.5, 0.5]),
        (np.ma.masked_equal([1, 2], 2), [1, None]),
        (np.array(["2024-01-01", "NaT"], "M8[ns]"), ["2024-01-01T00:00:00.000000000", None]),
        (np.array([1500, -60_000], "m8[ms]"), ["PT1.5S", "-PT60S"]),
        (pd.array([2**60 + 1, None], "Int64"), [2**60 + 1, None]),
        (pd.Categorical(["a", None]), ["a", None]),
        (pa.array([1, None]), [1, None]),
    ],
)
def test_a_column_is_read_as_meant(dots, column, expected):
    dots.load([1, 2], POINTS, {"v": column})
    assert [it.properties["v"] for it in dots] == expected


def test_a_frame_gives_the_payloads_that_its_rows_give(dots):
    times = pd.to_datetime(
        ["2024-07-01 12:00:00.5", "2024-01-01 00:00:00.000000001"], format="ISO8601"
    )
    frame = pd.DataFrame(
        {
            "text": ['é"\n', None],
            7: [1e-7, 1e22],
            "whole": [2**64 - 1, 0],
            "narrow": np.array([0.1, np.nan], np.float32),
            "truth": [True, False],
            "time": times,
            "zoned": times.tz_localize("America/St_Johns"),
            "day": pd.to_datetime(["2024-01-01", None]),
            "other": [{"a": [Decimal("1.5")]}, datetime.timedelta(1)],
        },
        index=["p", "q"],
    )
    dots.load([1, 2], POINTS, frame)
    dots.load([3, 4], POINTS, frame.to_dict("records"))
    stored = [it.payload for it in dots]
    assert stored[:2] == stored[2:]
    with pytest.raises(InputError, match="is a dict, not a column"):
        dots.load([1, 2], POINTS, frame.to_dict())
    with pytest.raises(InputError, match="two columns are named 'text'"):
        dots.load([1, 2], POINTS, frame[["text", "text"]])
    with pytest.warns(Note, match="infinity"):
        dots.load([1, 2], POINTS, {"v": [np.inf, 1]})


def test_a_frame_is_numbered_with_a_note_or_gives_its_index(db):
    frame = gpd.GeoDataFrame({"v": ["a", "b"]}, geometry=shapely.points(POINTS), crs=4326)
    with pytest.warns(Note, match="use_index=True") as caught:
        db.import_table(frame, "numbered")
    assert caught[0].filename == __file__
    assert db.import_table(frame, "meant", no_id=True).notes == ()
    for name, rows in [("range", frame), ("labels", frame.set_axis([70, 5]))]:
        db.import_table(rows, name, use_index=True)
        assert {it.id: it.properties for it in db[name]} == rows[["v"]].to_dict("index")
    with pytest.raises(InputError, match="index"):
        db.import_table(frame.set_axis(["p", "q"]), "text", use_index=True)


@pytest.mark.parametrize(
    "places",
    [
        [None, shapely.Point(1, 1), shapely.Point()],
        gpd.GeoSeries([None, shapely.Point(1, 1), shapely.Polygon()]),
        pd.Series([np.nan, "POINT (1 1)", "LINESTRING EMPTY"]),
        [None, (1, 1), (np.nan, 0)],
        np.ma.masked_equal([(0, 0), (1, 1), (0, 1)], 0),
        pd.DataFrame({"x": pd.array([None, 1, 0], "Int64"), "y": [0, 1, np.nan]}),
    ],
)
def test_a_missing_place_is_refused_or_matches_nothing(dots, tmp_path, places):
    rows = dd.from_pandas(pd.DataFrame(POINTS, columns=["x", "y"]), npartitions=1)
    for stored in (
        dots,
        orthant.dask.build(rows, tmp_path / "shards", coords=["x", "y"], shards=2),
    ):
        with pytest.raises(InputError, match="skip_missing=True"):
            stored.nearest(places)
        distances, ids = stored.nearest(places, max_distance=[1, 2, 3], skip_missing=True)
        assert (distances.tolist(), ids.tolist()) == ([np.inf, 0, np.inf], [NO_ID, 2, NO_ID])
        for found in (
            stored.at(places, skip_missing=True),
            stored.query(places, skip_missing=True),
            stored.within(places, [9, 0.5, 9], skip_missing=True),
        ):
            assert [it.tolist() for it in found] == [[1], [2]]


def test_one_missing_place_and_missing_windows_match_nothing(dots):
    assert dots.nearest(None, skip_missing=True) == (np.inf, NO_ID)
    assert dots.nearest([None, None], 3, skip_missing=True)[1].shape == (2, 3)
    assert dots.query(shapely.Polygon(), skip_missing=True).tolist() == []
    lows, highs = [(np.nan, 0), (0, 0)], [(1, 1), (0, 0)]
    assert dots.count(lows, highs, skip_missing=True).tolist() == [0, 1]
    assert dots.window(lows, highs, skip_missing=True)[0].tolist() == [1]
    with pytest.raises(InputError, match="WKT"):
        dots.query(["POINT (1"], skip_missing=True)
    rows = dd.from_pandas(pd.DataFrame({"x": [np.nan, 1], "y": [0, 1]}), npartitions=1)
    joined = orthant.dask.join(rows, dots, coords=["x", "y"], left=True, skip_missing=True)
    assert joined["right_id"].compute().tolist() == [NO_ID, 2]


def test_the_ends_of_the_globe_are_treated_as_in_an_import(db):
    past = (180 + 1e-10, 0.0)
    with db.write() as tx:
        dots, shapes = tx.collection("dots", Schema.geo()), tx.geometries("shapes", Schema.geo())
        with pytest.warns(Note, match="rounding error"):
            dots.insert(1, past)
        for store in (shapes.insert, lambda id, it: shapes.load([id], [it])):
            with pytest.warns(Note, match="over 180 degrees"):
                store(1, shapely.box(-170, 0, 170, 1))
        assert dots[1].coords == (180, 0) and dots.nearest(past) == (0, 1)
        assert dots.at([past])[1] == dots.query(shapely.box(179, -1, past[0], 1)) == [1]
        assert dots.count(near=past, radius=1, geometry=shapely.Point(past)) == 1
        with pytest.raises(InputError):
            dots.nearest((180.1, 0))


def test_paths_mean_what_they_mean_to_the_shell(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "a.csv").write_text("x,y\n1,2\n")
    (tmp_path / "real" / "inner").mkdir(parents=True)
    (tmp_path / "link").symlink_to("real/inner")
    with orthant.open("~/link/../a.db") as db:
        db.import_file("~/a.csv")
        db["main"].export("~/b.csv")
        db.backup("~/b.db")
        db.compact("~/c.db")
    orthant.dask.build(dd.read_csv(tmp_path / "a.csv"), "~/shards", coords=["x", "y"])
    assert len(orthant.dask.open("~/shards")) == 1
    assert all((tmp_path / it).exists() for it in ("real/a.db", "b.csv", "b.db", "c.db", "shards"))


def test_a_name_is_looked_up(db, dots):
    with db.read() as tx:
        for holder in (db, tx):
            assert [it in holder for it in ("dots", "Dots", "", 7, "\ud800")] == [True] + [
                False
            ] * 4


def test_a_producer_that_is_interrupted_or_uses_the_transaction_gets_an_error(db, dots):
    batch = pa.record_batch({"x": [1.0], "y": [2.0]})

    def interrupted():
        yield batch
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        db.import_table(pa.RecordBatchReader.from_batches(batch.schema, interrupted()), "a")
    with db.write() as tx:
        queried = tx["dots"]
        batches = (batch for _ in range(10_000) if len(queried))
        scanner = pyarrow.dataset.Scanner.from_batches(batches, schema=batch.schema)
        with pytest.raises(InputError, match="transaction is"):
            tx.import_table(scanner.to_reader(), "a")
    assert "a" not in db


def test_a_database_left_open_in_a_deleted_folder_ends_in_silence(tmp_path):
    script = """
import orthant, tempfile
with tempfile.TemporaryDirectory() as folder:
    db = orthant.open(folder + "/a.db")
    with db.write() as tx:
        tx.collection("a", orthant.Schema.geo())
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stderr == b""


@pytest.mark.parametrize("names", [("lat", "lon"), ("Latitude", "Longitude"), ("y", "x")])
def test_geo_coordinates_with_the_latitude_first_are_refused(db, dots, names):
    frame = pd.DataFrame([(48.0, 2.0)], columns=names)
    with db.write() as tx:
        towns = tx.collection("towns", Schema.geo())
        with pytest.raises(InputError, match="the longitude must come first"):
            towns.load([1], frame)
        towns.load([1], frame[list(names[::-1])])
    assert db["towns"][1].coords == (2, 48)
    with pytest.raises(InputError, match="the longitude must come first"):
        db["towns"].nearest(frame)
    assert dots.nearest(frame)[1].tolist() == [2]


def test_a_column_of_geometries_is_no_property(dots):
    frame = gpd.GeoDataFrame({"name": ["a", "b"]}, geometry=shapely.points(POINTS))
    with pytest.raises(InputError, match="'geometry' holds geometries"):
        dots.load([1, 2], frame.geometry, frame)


def test_a_type_that_only_pandas_knows_is_told(db):
    months = pd.period_range("2020-01", periods=1, freq="M")
    with pytest.warns(Note, match=r'"month" has the type "pandas\.period"'):
        db.import_table(pd.DataFrame({"id": [1], "x": [1.0], "y": [2.0], "month": months}))
