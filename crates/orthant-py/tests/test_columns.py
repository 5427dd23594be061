"""A result has the columns and the types of its collection, whatever its hits are."""

import datetime

import orthant
import pyarrow as pa


def test_every_result_has_the_schema_of_the_whole(db):
    with db.write() as tx:
        shops = tx.collection("shops", orthant.Schema.planar(2))
        shops.insert(1, (0, 0), {"h": 3})
        shops.insert(2, (5, 5), {"h": 4.5, "tags": ["a"], "address": {"zip": 501}})
        shops.update(2, {"mixed": 1})
        shops.load([3], [(6, 6)], {"mixed": ["one"]})
    shops = db["shops"]
    whole = shops.scan().to_arrow().schema
    assert whole.names == ["id", "geometry", "h", "tags", "address", "mixed"]
    assert whole.field("h").type == pa.float64()
    for window in [(8, 8, 9, 9), (0, 0, 1, 1), (5, 5, 5, 5)]:
        assert shops.scan(bbox=window).to_arrow().schema == whole
    assert shops.take([1]).to_arrow().schema.types == whole.types

    chosen = shops.scan(bbox=(0, 0, 1, 1), columns=["address.zip", "h"]).to_arrow()
    assert chosen.schema.types[2:] == [pa.int64(), pa.float64()]
    assert chosen["h"].to_pylist() == [3.0]


def test_the_types_of_a_table_hold_for_a_result_without_hits(db):
    table = pa.table(
        {
            "x": [1.0],
            "y": [2.0],
            "note": pa.array([None], pa.string()),
            "floor": pa.array([3], pa.int16()),
            "day": [datetime.date(2024, 3, 1)],
            "seen": pa.array([datetime.datetime(2024, 3, 1)], pa.timestamp("ms")),
        }
    )
    db.import_table(table, "shops")
    nothing = db["shops"].scan(bbox=(8, 8, 9, 9), coords=True)
    assert nothing.to_arrow().schema.types[1:] == table.schema.types

    db["shops"].update(1, {"floor": 70_000, "seen": datetime.datetime(2024, 3, 1, microsecond=1)})
    widened = db["shops"].scan(bbox=(8, 8, 9, 9)).to_arrow().schema
    assert widened.field("floor").type == pa.int64()
    assert widened.field("seen").type == pa.timestamp("us")


def test_a_frame_has_the_same_types_whether_or_not_its_rows_have_nulls(db):
    with db.write() as tx:
        shops = tx.collection("shops", orthant.Schema.planar(2))
        shops.insert(1, (0, 0), {"floor": 2**60 + 1, "open": True})
        shops.insert(2, (5, 5), {})
    full, blank = (db["shops"].scan(where=f"id = {id}").to_pandas() for id in (1, 2))
    assert list(full.dtypes) == list(blank.dtypes)
    assert [str(full[name].dtype) for name in ("id", "floor", "open")] == [
        "uint64",
        "Int64",
        "boolean",
    ]
    assert full["floor"][0] == 2**60 + 1
