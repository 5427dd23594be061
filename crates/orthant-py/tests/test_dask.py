"""Shards on a cluster of worker processes, against one file with the same rows."""

import os
import shutil
import sys
from pathlib import Path

import cloudpickle
import dask
import dask.dataframe as dd
import numpy as np
import orthant
import orthant.dask
import pandas as pd
import pyarrow as pa
import pytest
import shapely
from distributed import Client, LocalCluster, WorkerPlugin
from orthant import Schema


@pytest.fixture(scope="module", autouse=True)
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as it,
    ):
        yield it


def pairs(left, right, *_):
    return sorted(zip(np.asarray(left).tolist(), np.asarray(right).tolist(), strict=True))


def places(rng, count, first=0):
    """A dense town, a mass of copies, both sides of the antimeridian, the poles, and a thin rest."""
    points = rng.uniform((-180, -90), (180, 90), (count, 2)).round()
    kind = rng.integers(0, 8, count)
    points[kind < 2] = (2, 48) + rng.integers(0, 20, ((kind < 2).sum(), 2)) / 1000
    points[(kind == 2) | (kind == 3)] = (10, 10)
    points[kind == 4, 0] = rng.choice([-180, -179.5, 179.5, 180], (kind == 4).sum())
    ids = first + rng.permutation(count)
    return pd.DataFrame(
        {"key": ids, "lon": points[:, 0], "lat": points[:, 1], "n": ids % 5, "id": ids.astype(str)}
    )


def spread(frame):
    """In partitions, of which some are empty."""
    parts = [
        frame[:0],
        frame[:10],
        frame[10 : len(frame) // 2],
        frame[:0],
        frame[len(frame) // 2 :],
    ]
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_map(lambda it: parts[it], range(len(parts)), meta=frame[:0])


def build(frame, folder, **options):
    return orthant.dask.build(spread(frame), folder, coords=("lon", "lat"), id="key", **options)


@pytest.mark.parametrize(("space", "radius"), [("geo", 300_000), ("planar", 3)])
def test_points_answer_as_one_file_does(db, rng, tmp_path, space, radius):
    frame, more = places(rng, 6000), places(rng, 500, 6000)
    counts = [
        len(orthant.open(it, read_only=True)["main"])
        for it in build(frame, tmp_path / "s", shards=7, space=space).files
    ]
    assert len(counts) == 7 and max(counts) < 1.2 * min(counts)
    orthant.dask.append(spread(more), tmp_path / "s", shards=2)
    shards, frame = orthant.dask.open(tmp_path / "s"), pd.concat([frame, more])
    db.import_table(frame.reset_index(drop=True), coords=["lon", "lat"], id="key", space=space)
    one, queries = db["main"], places(rng, 300)
    points = queries[["lon", "lat"]].to_numpy()

    for options in [{}, {"k": 12}, {"k": 3, "where": "n = 1", "max_distance": radius}]:
        np.testing.assert_equal(shards.nearest(points, **options), one.nearest(points, **options))
    np.testing.assert_equal(shards.nearest((0, 89), 7000), one.nearest((0, 89), 7000))
    assert pairs(*shards.within(points, radius)) == pairs(*one.within(points, radius))
    assert pairs(*shards.at(points)) == pairs(*one.at(points))
    highs = np.minimum(points + 9, (999, 90))
    if space == "geo":
        highs[:, 0] = (highs[:, 0] + 180) % 360 - 180
    assert pairs(*shards.window(points, highs)) == pairs(*one.window(points, highs))
    assert shards.count(points, highs).tolist() == one.count(points, highs).tolist()
    assert shards.count(where="n = 2") == one.count(where="n = 2")

    scan = shards.scan(bbox=(2, 48, 2.005, 48.005))
    assert scan.npartitions < 7
    expected = frame[frame.lon.between(2, 2.005) & frame.lat.between(48, 48.005)]
    assert scan.compute().sort_values("key").to_dict("list") == expected.sort_values("key").to_dict(
        "list"
    )
    for stored in [shards, one]:
        joined = orthant.dask.join(spread(queries), stored, coords=("lon", "lat"), k=2).compute()
        assert pairs(joined.key, joined.right_id) == pairs(
            queries.key.repeat(2), one.nearest(points, 2)[1].ravel()
        )


def test_shapes_that_span_shards_are_found(db, rng, tmp_path):
    corners = rng.uniform((-180, -90), (120, 50), (300, 2))
    shapes = [*shapely.box(*corners.T, *(corners + rng.uniform(0, 40, (300, 2))).T)]
    shapes.append(
        shapely.MultiPolygon([shapely.box(175, 0, 180, 5), shapely.box(-180, 0, -175, 5)])
    )
    shards = orthant.dask.build(
        spread(pd.DataFrame({"geometry": shapes})), tmp_path / "s", shards=5, space="geo"
    )
    with db.write() as tx:
        tx.collection("main", Schema.geo().geometries()).load(range(1, 302), shapes)
    queries = places(rng, 200)
    one, points = db["main"], np.vstack([queries[["lon", "lat"]], [(179, 1), (-179, 1)]])
    assert pairs(*shards.at(points)) == pairs(*one.at(points))
    assert pairs(*shards.query(shapes[-20:], "within")) == pairs(*one.query(shapes[-20:], "within"))
    np.testing.assert_equal(shards.nearest(points, 3), one.nearest(points, 3))
    joined = shards.join(spread(queries), coords=("lon", "lat"), relation="within").compute()
    assert pairs(joined.index, joined.right_id) == pairs(*one.at(points[:-2]))
    assert sorted(shards.scan().compute().geometry) == sorted(shapely.to_wkb(shapes))


def test_a_failed_change_leaves_the_earlier_data_set(rng, tmp_path):
    frame = places(rng, 400)
    build(frame, tmp_path, shards=3)
    before = {it.name: it.read_bytes() for it in tmp_path.iterdir() if it.name != "lock"}
    new = places(rng, 400, 1000)
    for change, message in [
        (lambda: build(pd.concat([frame, frame[:1]]), tmp_path), "occurs twice"),
        (lambda: build(frame.assign(lat=np.nan), tmp_path), "not finite"),
        (lambda: build(frame.assign(n=["a" * 2**24] + ["a"] * 399), tmp_path, shards=4), "16 MiB"),
        (
            lambda: orthant.dask.append(spread(pd.concat([new, frame[:1]])), tmp_path, shards=4),
            "stored already",
        ),
        (
            lambda: orthant.dask.append(spread(new.drop(columns="n")), tmp_path),
            "has the properties",
        ),
    ]:
        with pytest.raises(orthant.InputError, match=message):
            change()
        assert {name: (tmp_path / name).read_bytes() for name in before} == before
        assert len(orthant.dask.open(tmp_path)) == 400
    assert len(build(frame[:0], tmp_path)) == 0
    assert orthant.dask.open(tmp_path).nearest((0, 0)) == (np.inf, orthant.NO_ID)


class DieOnce(WorkerPlugin):
    """Kills a worker that has just written a shard, before it can report that."""

    def __init__(self, mark):
        self.mark = mark

    def transition(self, key, start, finish, **_):
        if finish == "memory" and "_load" in str(key) and not self.mark.exists():
            self.mark.touch()
            os._exit(1)


def test_a_killed_worker_costs_no_row_and_doubles_none(client, rng, tmp_path):
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    client.register_plugin(DieOnce(tmp_path / "died"), name="die")
    try:
        shards = build(places(rng, 3000), tmp_path / "s", shards=6)
    finally:
        client.wait_for_workers(2)
        client.unregister_worker_plugin("die")
    assert (tmp_path / "died").exists()
    assert sorted(shards.scan().compute().key) == list(range(3000))
    assert sorted(map(str, (tmp_path / "s").glob("shard-*"))) == sorted(shards.files)


@pytest.mark.parametrize("fault", ["missing", "damaged", "foreign", "manifest"])
def test_a_bad_shard_is_an_error_that_names_it(rng, tmp_path, fault):
    frame = pd.DataFrame({"key": range(2000), "lon": np.linspace(-100, 100, 2000), "lat": 0.0})
    shards = build(frame, tmp_path, shards=2)
    bad = Path(tmp_path / "manifest.json" if fault == "manifest" else shards.files[1])
    content = bad.read_bytes()
    if fault == "missing":
        bad.unlink()
    elif fault == "damaged":
        bad.write_bytes(content[: 3 * 4096] + bytes(len(content) - 3 * 4096))
    elif fault == "foreign":
        shutil.copy(shards.files[0], bad)
    else:
        bad.write_bytes(content.replace(b"100.0", b"10.0"))
    assert len(shards.window((-100, 0), (-90, 0))) == 100
    for ask in [
        lambda it: it.count(),
        lambda it: it.nearest((50, 0)),
        lambda it: it.scan().compute(),
    ]:
        with pytest.raises(orthant.StorageError, match=bad.name):
            ask(orthant.dask.open(tmp_path))


def test_longer_names_of_degrees_are_geo_and_swapped_ones_are_refused(tmp_path):
    names = ["pickup_longitude", "pickup_latitude"]
    frame = dd.from_pandas(pd.DataFrame([[0.0, 0.0], [5.0, 1.0]], columns=names))
    shards = orthant.dask.build(frame, tmp_path, coords=names)
    assert round(shards.nearest((0, 1))[0] / 1000) == 111
    with pytest.raises(orthant.InputError, match="latitude first"):
        orthant.dask.build(frame, tmp_path, coords=names[::-1])


def test_conditions_order_limit_and_left_joins_give_what_one_file_does(db, rng, tmp_path):
    frame = places(rng, 1500)
    # Only the shards of the far north have a value here.
    frame["rare"] = np.where(frame["lat"] > 80, frame["n"], np.nan)
    shards = orthant.dask.build(
        spread(frame), tmp_path / "set", coords=("lon", "lat"), id="key", shards=5
    )
    db.import_table(pa.Table.from_pandas(frame), "one", id="key")
    one = db["one"]
    where = ["n != 1 or rare >= 0", orthant.Filter("n < ?", 4)]
    for options in [
        {"order_by": "id", "descending": True},
        {"order_by": "rare", "limit": 200, "columns": ["n"], "bbox": (-90, -90, 90, 90)},
        {"near": (9, 9), "limit": 50},
        {"limit": 50},
    ]:
        found = shards.scan(where=where, **options).compute()
        assert found["key"].tolist() == [it.id for it in one.scan(where=where, **options)]
        assert list(found) == ["key", "lon", "lat", *options.get("columns", ["n", "id", "rare"])]
        assert shards.count(where=where, **options) == len(found)
    points, options = (
        frame[["lon", "lat"]].to_numpy()[:50],
        {"where": where, "bbox": (0, 0, 90, 90)},
    )
    assert (shards.nearest(points, 3, **options)[1] == one.nearest(points, 3, **options)[1]).all()
    assert pairs(*shards.at(points, **options)) == pairs(*one.at(points, **options))

    joined = shards.join(
        spread(frame), coords=("lon", "lat"), within=1, where="rare > 1", left=True
    )
    joined = joined.compute()
    expected = one.join(one, within=1, other_where="rare > 1", left=True)
    assert pairs(joined["key"], joined["right_id"]) == pairs(*expected)
    for bad in [
        {"where": "n > 1,000"},
        {"columns": ["typo"]},
        {"order_by": "typo"},
        {"where": "typo = 1"},
    ]:
        with pytest.raises(orthant.InputError):
            shards.scan(**bad)


def test_every_shard_gets_the_indexes_also_in_an_append(rng, tmp_path):
    frame = places(rng, 900)
    frame["rare"] = np.where(frame["lat"] > 70, frame["n"], np.nan)
    options = {"coords": ("lon", "lat"), "id": "key", "shards": 4}
    with pytest.raises(orthant.InputError, match="typo"):
        orthant.dask.build(spread(frame), tmp_path / "set", index="typo", **options)
    shards = orthant.dask.build(
        spread(frame[:600]), tmp_path / "set", index=["n", "rare"], **options
    )
    shards.append(spread(frame[600:]))
    assert shards.count(where="n >= 3") == (frame["n"] >= 3).sum()
    assert shards.count(where="rare >= 3") == (frame["rare"] >= 3).sum()
    files = list((tmp_path / "set").glob("*.db"))
    assert len(files) == 5
    for file in files:
        with orthant.open(file, read_only=True) as db:
            assert db["main"].explain(where="n >= 3", count=True).index == "n"
