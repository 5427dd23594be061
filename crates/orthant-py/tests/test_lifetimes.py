"""Transactions that end, threads, processes and signals."""

import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor, TimeoutError

import numpy as np
import orthant
import pyarrow as pa
import pytest
from orthant import Schema

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and setitimer")


def test_an_exception_rolls_back_and_a_snapshot_stays(db, grid):
    with pytest.raises(ZeroDivisionError), db.write() as tx:
        tx["grid"].clear()
        raise ZeroDivisionError
    with db.read() as tx:
        grid.remove(0)
        assert (len(tx["grid"]), len(grid)) == (100, 99)
        with pytest.raises(orthant.TransactionError, match="only reads"):
            tx["grid"].remove(1)


@pytest.mark.parametrize("begin", ["read", "write"])
@pytest.mark.parametrize("closes", [False, True])
def test_nothing_works_after_its_end(db, grid, begin, closes):
    tx = getattr(db, begin)()
    records = tx["grid"]
    scan = records.scan()
    rows, batches = iter(scan), pa.RecordBatchReader.from_stream(scan)
    next(rows)
    db.close() if closes else tx.commit()
    for call in [
        lambda: len(records),
        lambda: records.nearest((0, 0)),
        lambda: next(rows),
        lambda: pa.table(scan),
        tx.commit,
    ]:
        with pytest.raises(orthant.ClosedError):
            call()
    assert len(batches.read_all()) == 100
    assert "ended" in repr(tx) and "grid" in repr(records)


def test_closing_within_a_block_does_not_pass_for_a_commit(db, grid):
    with pytest.raises(orthant.ClosedError), db.write() as tx:
        tx["grid"].clear()
        db.close()
    with orthant.open(db.path, timeout=0) as again, again.write() as tx:
        assert len(tx["grid"]) == 100


def test_a_thread_never_waits_for_itself(db, grid):
    def rows():
        yield pa.record_batch({"x": [1.0 * len(tx["grid"])], "y": [1.0]})

    with orthant.open(db.path, timeout=60) as other, db.write() as tx:
        for call in [db.write, other.write, db.checkpoint, lambda: grid.remove(0)]:
            with pytest.raises(orthant.TransactionError, match="this thread"):
                call()
        with pytest.raises(orthant.InputError, match="in the middle of another call"):
            tx.import_table(
                pa.RecordBatchReader.from_batches(pa.schema({"x": "f8", "y": "f8"}), rows())
            )
        with ThreadPoolExecutor() as pool, pytest.raises(orthant.BusyError):
            pool.submit(db.write, 0.05).result()


def add_some(grid, first):
    for id in range(first, first + 20):
        grid.insert(id, (id, 0))
    return grid.nearest((first, 1))[1]


def test_threads_take_turns(grid):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(add_some, [grid] * 4, [200, 300, 400, 500])) == [200, 300, 400, 500]
    assert len(grid) == 180


def test_processes_get_the_database_by_pickle(db, grid):
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        assert pool.starmap(add_some, [(grid, 200), (grid, 300)]) == [200, 300]
    assert len(grid) == 140
    with db.read() as tx, pytest.raises(orthant.TransactionError):
        pickle.dumps(tx["grid"])


@posix
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_opens_the_database_again(db, grid):
    def child():
        with pytest.raises(orthant.ClosedError, match="belongs to the process"):
            tx.commit()
        assert len(grid) in (99, 100)
        add_some(grid, 200)

    with db.write() as tx:
        tx["grid"].remove(0)
        (process := multiprocessing.get_context("fork").Process(target=child)).start()
    process.join(60)
    assert (process.exitcode, len(grid), bool(db.check())) == (0, 119, True)


@pytest.fixture
def cloud(db, rng):
    """Points in so many dimensions that a few queries take very long."""
    with db.write() as tx:
        tx.index("cloud", Schema.planar(16)).load(np.arange(50_000), rng.random((50_000, 16)))
    return db["cloud"]


@posix
@pytest.mark.parametrize("work", ["wait", "load", "join", "batch", "import"])
def test_ctrl_c_stops_a_long_call_while_other_threads_run(db, cloud, rng, work):
    points, ids = rng.random((2_000_000, 16)), np.arange(2_000_000)
    batch = pa.record_batch({"x": points[:1000, 0].copy(), "y": points[:1000, 1].copy()})
    endless = pa.Table.from_batches([batch] * 100_000)
    calls = {
        "wait": lambda: db.write(timeout=600),
        "load": lambda: cloud.load(ids, points),
        "join": lambda: cloud.join(cloud, within=0.9),
        "batch": lambda: cloud.nearest(points, 5),
        "import": lambda: db.import_table(endless),
    }
    with ThreadPoolExecutor(1) as pool:
        held = pool.submit(db.write if work == "wait" else db.read).result()
        # A process that a shell starts in the background ignores the signal at first.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        # The signal comes from a Python thread, which could not run if the call kept the GIL.
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            calls[work]()
        held.rollback()
    assert (list(db), len(cloud), bool(db.check())) == (["cloud"], 50_000, True)


@pytest.mark.parametrize("holder", ["this handle", "another handle"])
def test_a_thread_that_waits_for_its_turn_is_refused_once_the_database_closes(db, grid, holder):
    with orthant.open(db.path) as other, ThreadPoolExecutor(1) as pool:
        held = (db if holder == "this handle" else other).write()
        is_waiting = threading.Event()

        def insert():
            is_waiting.set()
            with db.write(timeout=60) as tx:
                tx["grid"].insert(777, (0, 0))

        waiter = pool.submit(insert)
        is_waiting.wait()
        with pytest.raises(TimeoutError):
            waiter.result(timeout=0.2)
        db.close()
        with pytest.raises(orthant.ClosedError):
            waiter.result(timeout=30)
        held.rollback()
        assert 777 not in other["grid"]


@posix
def test_without_a_map_a_file_that_is_shortened_gives_an_error(tmp_path):
    path = tmp_path / "shortened.db"
    with orthant.open(path) as db, db.write() as tx:
        points = np.random.default_rng(0).random((20_000, 2))
        tx.collection("points", Schema.planar(2)).load(np.arange(20_000), points)
    with orthant.open(path, read_only=True, mapped=False) as db:
        copy = pickle.loads(pickle.dumps(db))
        os.truncate(path, 8192)
        for handle in (db, copy):
            with pytest.raises(orthant.CorruptError):
                handle["points"].window((0, 0), (1, 1))
        copy.close()
    with pytest.raises(orthant.InputError, match="mapped"):
        orthant.open(path, mapped="no")


@pytest.fixture
def large(tmp_path):
    """More records than a stream keeps in memory."""
    with orthant.open(tmp_path / "large.db", memory=1) as db:
        with db.write() as tx:
            points = np.random.default_rng(0).random((50_000, 2))
            tx.collection("large", Schema.planar(2)).load(np.arange(50_000), points)
        yield db


@pytest.mark.parametrize("closes", ["scan", "database"])
def test_closing_ends_half_read_cursors_and_frees_their_snapshot(large, closes):
    scan = large["large"].scan()
    rows, batches = iter(scan), pa.RecordBatchReader.from_stream(scan)
    next(rows), batches.read_next_batch()
    large["large"].insert(1, (0, 0))
    if closes == "scan":
        assert not large.checkpoint()
        scan.close()
        assert large.checkpoint()
    large.close()
    assert not os.path.exists(large.path + "-wal")
    with pytest.raises(orthant.ClosedError):
        next(rows)
    with pytest.raises(pa.ArrowException, match="closed"):
        batches.read_all()


def test_a_stream_outlives_a_scan_that_is_only_dropped(large):
    with large.read() as tx:
        batches = pa.RecordBatchReader.from_stream(tx["large"].scan())
    assert len(batches.read_all()) == 50_000


@pytest.mark.skipif(
    not os.path.isdir("/proc/self/task"), reason="counts threads as Linux shows them"
)
def test_an_iterator_has_no_thread(large):
    before = len(os.listdir("/proc/self/task"))
    iterators = [iter(large["large"]) for _ in range(50)]
    assert [next(it).id for it in iterators] == [0] * 50
    assert len(os.listdir("/proc/self/task")) <= before
