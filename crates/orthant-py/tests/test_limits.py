"""No input and no result ends the process. Each case runs in one of its own, under a cap on memory."""

import gzip
import subprocess
import sys
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="RLIMIT_AS is enforced on Linux")

MIB = 1 << 20
CAPPED = """
import os, resource, tempfile, warnings, numpy as np, orthant
warnings.simplefilter("ignore")
os.mkdir("tmp")
os.environ["TMPDIR"] = os.path.abspath("tmp")
db = orthant.open("capped.db", memory=32, workers=1)
{setup}
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + (300 << 20),) * 2)
try:
    print({call})
except (orthant.Error, MemoryError) as error:
    print("MemoryError" if isinstance(error, MemoryError) else error)
assert not os.listdir("tmp") and db.check()
"""


def capped(folder, call, setup=""):
    script = CAPPED.format(setup=setup, call=call)
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def table(values):
    return pa.table({"x": np.zeros(len(values)), "y": np.zeros(len(values)), "v": values})


def repeated(count):
    return pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), ["a" * MIB])


def nested(depth):
    values = pa.array([1])
    for _ in range(depth):
        values = pa.StructArray.from_arrays([values], ["a"])
    return values


def test_a_dictionary_is_not_expanded_all_at_once(tmp_path):
    # No row is stored, since each has a coordinate that is not a number.
    rows = table(repeated(1500)).set_column(0, "x", pa.nulls(1500, pa.float64()))
    pq.write_table(rows, tmp_path / "a", store_schema=False, dictionary_pagesize_limit=8 * MIB)
    assert "every row is bad" in capped(tmp_path, "db.import_file('a', skip_bad=True)")


def test_a_value_that_repeats_itself_stops_at_the_size_of_a_record(tmp_path):
    pyarrow.feather.write_feather(
        table(pa.ListArray.from_arrays([0, 5000], repeated(5000))), tmp_path / "a"
    )
    assert "limit of 16 MiB" in capped(tmp_path, "db.import_file('a')")


def test_nesting_has_a_stated_limit(db, tmp_path):
    pq.write_table(table(nested(60)), tmp_path / "a")
    assert (
        db.import_file(tmp_path / "a", "a").imported
        == db.import_table(table(nested(60)), "b").imported
    )
    for depth in (61, 2000):
        folder = tmp_path / str(depth)
        folder.mkdir()
        pq.write_table(table(nested(depth)), folder / "a", store_schema=False)
        assert "more than 60 deep" in capped(folder, "db.import_file('a')")
    with pytest.raises(ValueError, match="more than 60 deep"):
        db.import_table(table(nested(61)), "c")


@pytest.mark.parametrize("kind", ["zip", "gzip", "parquet", "arrow"])
def test_unpacking_has_a_stated_limit(tmp_path, kind):
    path, content = tmp_path / "a", b"PAR1" + bytes(300 * MIB)
    if kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a.parquet", content)
    elif kind == "gzip":
        path.write_bytes(gzip.compress(content, 6))
    else:
        write = pq.write_table if kind == "parquet" else pyarrow.feather.write_feather
        write(table(pa.array([content])), path, compression="zstd")
    assert "500 times its size" in capped(tmp_path, "db.import_file('a')")


@pytest.mark.parametrize(
    "call",
    [
        "dots.within(points, 9)",
        "dots.within(points, 9, bbox=(0, 0, 1, 1), workers=2)",
        "dots.nearest(np.tile(points, (20, 1)), 1000)",
        "dots.nearest(points[:99], 10**9)",
        "dots.join(dots, within=9)",
        "db['long'].take(np.ones(5000, int))",
    ],
)
def test_a_result_that_does_not_fit_raises_memory_error(tmp_path, call):
    setup = """
points = np.random.default_rng(1).random((30_000, 2))
with db.write() as tx:
    tx.collection("dots", orthant.Schema.planar()).load(np.arange(len(points)), points)
    tx.collection("long", orthant.Schema.planar()).insert(1, (0, 0), {"text": "a" * 2**20})
dots = db["dots"]
"""
    assert capped(tmp_path, call, setup) == "MemoryError\n"


def test_one_endless_list_among_short_ones_is_refused(tmp_path):
    count = 40_000_000
    offsets = np.append(np.arange(100), count).astype(np.int32)
    pq.write_table(
        table(pa.ListArray.from_arrays(offsets, pa.nulls(count, pa.int8()))), tmp_path / "a"
    )
    assert "500 times its size" in capped(tmp_path, "db.import_file('a')")
