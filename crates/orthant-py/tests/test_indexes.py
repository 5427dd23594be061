"""Property indexes and keys, against pandas."""

import datetime
import uuid

import numpy as np
import orthant
import pandas as pd
import pyarrow as pa
import pytest


@pytest.fixture
def frame(rng):
    seconds = rng.integers(0, 30 * 86400, 5000).astype("timedelta64[s]")
    return pd.DataFrame(
        {
            "id": np.arange(5000),
            "lon": rng.uniform(0, 10, 5000),
            "lat": rng.uniform(40, 50, 5000),
            "code": [f"c{row}" for row in range(5000)],
            "kind": rng.choice(["cafe", "bar", "rare", None], 5000, p=[0.5, 0.39, 0.01, 0.1]),
            "seen": np.datetime64("2025-01-01T00:00:00") + seconds,
        }
    )


@pytest.fixture
def shops(db, frame):
    db.import_table(pa.table(frame), "shops", key="code", index=["kind", ["kind", "seen"]])
    return db["shops"]


def test_an_index_answers_as_pandas_does_and_reads_no_record(shops, frame):
    since = datetime.datetime(2025, 1, 29, 12)
    where = orthant.Filter("kind IN (?, ?) AND seen >= ?", "cafe", "rare", since)
    is_hit = frame["kind"].isin(["cafe", "rare"]) & (frame["seen"] >= since) & (frame["lon"] <= 5)
    explanation = shops.explain(bbox=(0, 40, 5, 50), where=where, count=True)
    assert (explanation.index, explanation.records_read) == ("kind,seen", 0)
    assert explanation.rows == shops.count(bbox=(0, 40, 5, 50), where=where) == is_hit.sum()
    assert shops.count(where="kind is null") == frame["kind"].isna().sum()

    points = frame[["lon", "lat"]].to_numpy()[:50]
    with_index = shops.nearest(points, 5, where="kind = rare")
    assert [it.types for it in shops.indexes] == [(None,), ("text",), ("text", "time")]
    assert (shops.drop_index("kind"), shops.drop_index("kind")) == (True, False)
    assert shops.explain(near=points[0], k=5, where="kind = rare").index is None
    np.testing.assert_equal(shops.nearest(points, 5, where="kind = rare"), with_index)
    assert shops.drop_index(["kind", "seen"]) and [it.name for it in shops.indexes] == ["code"]


@pytest.mark.parametrize(("stored", "given"), [("10", 10), (10, "10")])
def test_a_new_key_that_differs_from_a_stored_one_only_in_its_type_is_noted(shops, stored, given):
    first = shops.upsert(stored, (1, 41))
    with pytest.warns(orthant.Note, match="text or a number") as notes:
        assert [shops.upsert(given, (1, 41)) for _ in range(2)] == [first + 1] * 2
    assert len(notes) == 1


def test_records_are_fetched_and_replaced_by_their_key(db, shops):
    assert (shops.get(key="c7").id, shops.get(key="none")) == (7, None)
    assert shops.take(keys=["c9", None, "none", "c2"])["id"].to_pylist() == [9, None, None, 2]
    code = uuid.UUID(int=5)
    assert [shops.upsert(key, (1, 41), {"kind": "new"}) for key in ("c7", code, code)] == [
        7,
        5000,
        5000,
    ]
    assert shops.get(key=code).properties == {"kind": "new", "code": str(code)}
    assert shops.remove(5000) and shops.push((1, 41)) == 5001

    today = pa.table({"lon": [2.0, 3.0], "lat": [42.0, 43.0], "code": ["c8", "fresh"]})
    assert db.import_table(today, "shops").replaced == 1
    assert [shops.get(key=key).id for key in ("c8", "fresh")] == [8, 5002]
    assert db.check().problems == ()


def test_a_refusal_leaves_the_transaction_usable_and_as_it_was(db, shops):
    twice = pa.table({"lon": [2.0, 3.0], "lat": [42.0, 43.0], "code": ["x", "x"], "seen": [1, 2]})
    with db.write() as tx:
        own = tx["shops"]
        for duplicate in [
            lambda: own.insert(9000, (1, 41), {"code": "c1"}),
            lambda: own.load([9000, 9001], [(1, 41), (1, 42)], {"code": ["x", "x"]}),
            lambda: own.update(2, {"code": "c1"}),
            lambda: (
                own.create_index("kind,id", unique=True)
                and own.insert(9000, (1, 41), {"code": "c1"})
            ),
        ]:
            with pytest.raises(orthant.DuplicateError, match=r"c1|x"):
                duplicate()
        for bad in [
            lambda: tx.import_table(twice, "shops", index="seen"),
            lambda: own.create_index("knid"),
            lambda: own.create_index("kind", key=True),
            lambda: own.get(1, key="c1"),
            lambda: own.take(keys="c1"),
            lambda: own.upsert(None, (1, 41)),
        ]:
            with pytest.raises(orthant.InputError):
                bad()
    assert len(shops) == 5000
    assert [it.name for it in shops.indexes] == ["code", "kind", "kind,seen", "kind,id"]
