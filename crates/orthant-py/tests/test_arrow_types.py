"""Every type of Arrow: its value is kept, or its loss is told."""

import datetime
from decimal import Decimal

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from orthant import InputError

pytestmark = pytest.mark.filterwarnings("ignore::orthant.Note")

BIG = Decimal("123456789012345678901234567890123456789012.123")
KEPT = {
    "null": (pa.nulls(1), "null"),
    "uint64": (pa.array([2**64 - 1], pa.uint64()), "18446744073709551615"),
    "float16": (pa.array(np.array([1.5], np.float16)), "1.5"),
    "float32": (pa.array([0.1], pa.float32()), "0.1"),
    "decimal256": (pa.array([BIG], pa.decimal256(50, 3)), str(BIG)),
    "date64": (pa.array([86_400_000], pa.date64()), '"1970-01-02T00:00:00"'),
    "time": (pa.array([1], pa.time64("ns")), '"00:00:00.000000001"'),
    "zoned": (
        pa.array([1_700_000_000], pa.timestamp("s", "Asia/Kolkata")),
        '"2023-11-15T03:43:20+05:30"',
    ),
    "odd offset": (pa.array([0], pa.timestamp("s", "Africa/Monrovia")), '"1970-01-01T00:00:00Z"'),
    "unknown zone": (
        pa.array([1500], pa.timestamp("ms", "Mars/Olympus")),
        '"1970-01-01T00:00:01.500Z"',
    ),
    "duration": (pa.array([90], pa.duration("s")), '"PT90S"'),
    "interval": (pa.array([(1, 2, 0)], pa.month_day_nano_interval()), '"1 mons 2 days"'),
    "view": (pa.array(['a"'], pa.string_view()), r'"a\""'),
    "fixed binary": (pa.array([b"\0\xff"], pa.binary(2)), '"00ff"'),
    "fixed list": (pa.array([[0, 0], [1, None]], pa.list_(pa.int8(), 2))[1:], "[1,null]"),
    "list view": (pa.array([[1, 2]], pa.list_view(pa.int8())), "[1,2]"),
    "struct": (pa.array([{"a": None, "b": [{"c": 1}]}]), '{"a":null,"b":[{"c":1}]}'),
    "map": (
        pa.array([[(1, "a"), (2, None)]], pa.map_(pa.int8(), pa.string())),
        '{"1":"a","2":null}',
    ),
    "dictionary": (pa.DictionaryArray.from_arrays([1], ["a", None]), "null"),
    "runs": (pa.RunEndEncodedArray.from_arrays([1, 3], ["a", "b"])[2:], '"b"'),
    "union": (
        pa.UnionArray.from_dense(
            pa.array([1], pa.int8()), pa.array([0], pa.int32()), [pa.array([5]), pa.array(["x"])]
        ),
        '"x"',
    ),
    "no variant": (pa.array([{"metadata": b"?", "value": b"!"}]), '{"metadata":"3f","value":"21"}'),
}
LOST = {
    "infinity": (pa.array([-np.inf]), "null"),
    "nested NaN": (pa.array([[1, np.nan]], pa.list_(pa.float32())), "[1.0,null]"),
    "date": (pa.array([2**31 - 1], pa.date32()), "null"),
    "timestamp": (pa.array([2**63 - 1], pa.timestamp("us", "Asia/Tokyo")), "null"),
    "time of day": (pa.array([10**6], pa.int32()).view(pa.time32("s")), "null"),
    "duration": (pa.array([2**63 - 1], pa.duration("s")), "null"),
}


def table(values):
    return pa.table({"x": [1.0] * len(values), "y": [2.0] * len(values), "v": values})


@pytest.mark.parametrize(("cases", "name"), [(it, name) for it in (KEPT, LOST) for name in it])
def test_a_value_is_kept_or_its_loss_is_told(db, tmp_path, cases, name):
    values, expected = cases[name]
    pyarrow.feather.write_feather(table(pa.concat_arrays([values])), tmp_path / "a.arrow")
    for summary in (db.import_table(table(values), "a"), db.import_file(tmp_path / "a.arrow", "a")):
        assert ['column "v"' in it for it in summary.notes] == [True] * (cases is LOST)
    assert [it.payload.decode() for it in db["a"]] == [f'{{"v":{expected}}}'] * 2
    assert db["a"].scan().to_arrow().num_rows == 2


def test_a_long_decimal_comes_back_as_one(db):
    db.import_table(table(KEPT["decimal256"][0]), "a")
    assert db["a"].scan().to_arrow()["v"].to_pylist() == [BIG]


def test_narrow_coordinates_are_widened_exactly(db, tmp_path):
    narrow = np.array([318.48083, 0.1], np.float32)
    rows = pa.table({"x": narrow[:1], "y": pa.array(narrow[1:]).dictionary_encode()})
    pq.write_table(rows, tmp_path / "a.parquet")
    db.import_table(rows, "a")
    db.import_file(tmp_path / "a.parquet", "a")
    assert sorted(db["a"].at(narrow)) == [1, 2]


def test_the_old_types_of_parquet_are_read_or_told(db, tmp_path):
    path = tmp_path / "a.parquet"
    pq.write_table(
        table([datetime.datetime(9999, 12, 31)]),
        path,
        use_deprecated_int96_timestamps=True,
        store_schema=False,
    )
    db.import_file(path, "a")
    assert db["a"][1].properties == {"v": "9999-12-31T00:00:00"}
    duckdb.sql(f"copy (select 1 as x, 2 as y, interval 3 month as v) to '{path}'")
    assert "months" in db.import_file(path, "b").notes[0]


def test_a_variant_is_read_whether_or_not_it_is_shredded(db):
    # The dictionary has the name "a", and the value is an object with the 8-bit integer 7 under it.
    metadata, value = b"\x01\x01\x00\x01a", b"\x02\x01\x00\x00\x02\x0c\x07"
    shredded = {"b": {"value": None, "typed_value": [{"value": None, "typed_value": "x"}]}}
    rows = [
        {"metadata": metadata, "value": value, "typed_value": None},
        {"metadata": metadata, "value": value, "typed_value": shredded},
    ]

    def part(typed):
        return [("value", pa.binary()), ("typed_value", typed)]

    inner = pa.struct([("b", pa.struct(part(pa.list_(pa.struct(part(pa.string()))))))])
    db.import_table(
        table(pa.array(rows, pa.struct([("metadata", pa.binary()), *part(inner)]))), "a"
    )
    assert [it.properties["v"] for it in db["a"]] == [{"a": 7}, {"b": ["x"], "a": 7}]


def test_a_row_that_is_null_is_bad_and_odd_metadata_is_passed_over(db):
    rows = pa.StructArray.from_arrays(
        [[1.0, 3.0], [2.0, 4.0]], ["x", "y"], mask=pa.array([False, True])
    )
    with pytest.raises(InputError, match="row 2"):
        db.import_table(pa.chunked_array([rows]), "a")
    schema = pa.schema(
        [("x", "f8"), pa.field("y", "f8", metadata={b"k": b"\xff"})], {b"\xfe": b"\xff"}
    )
    assert db.import_table(pa.table([[1.0], [2.0]], schema=schema), "a").imported == 1


def test_only_the_chosen_columns_are_read(db, tmp_path):
    rows = table(pa.array([np.inf])).append_column("w", [["kept"]]).append_column("id", [[7]])
    pq.write_table(rows, tmp_path / "a.parquet")
    for summary in (
        db.import_table(rows, "a", columns=["w"]),
        db.import_file(tmp_path / "a.parquet", "a", columns="w"),
    ):
        assert (summary.notes, db["a"][7].properties) == ((), {"w": "kept"})
