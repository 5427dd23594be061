"""Shards on one and two Dask workers, beside one file.

Usage: python benches/shards.py [POINTS]

Needs the package built for release, with its extra, and distributed.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import numpy as np
import orthant
import orthant.dask
import pandas as pd
import pyarrow as pa
from distributed import Client, LocalCluster

PARTITION_ROWS, SHARDS, QUERIES, K = 1_000_000, 16, 1_000_000, 10


def partition(number: int) -> pd.DataFrame:
    rng = np.random.default_rng(number)
    lon, lat = rng.uniform((-170, -60), (170, 70), (PARTITION_ROWS, 2)).T
    ids = np.arange(PARTITION_ROWS) + number * PARTITION_ROWS
    return pd.DataFrame({"id": ids, "lon": lon, "lat": lat, "fare": rng.integers(0, 99, len(ids))})


def timed(work: Callable[[], Any], rounds: int = 1) -> tuple[float, Any]:
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), answer


def measure(label: str, built: float, stored: Any, queries: Any) -> Any:
    batch, answer = timed(lambda: stored.nearest(queries, K), 3)
    one, _ = timed(lambda: stored.nearest(queries[0], K), 9)
    print(f"{label}: build {built:.1f} s; {QUERIES} queries {batch:.2f} s; one {one * 1e3:.2f} ms")
    return answer


def on_cluster(workers: int, parts: range, folder: Path, queries: Any) -> Any:
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "memory_limit": "1GiB",
        "silence_logs": 40,
    }
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster,
        Client(cluster),
    ):
        frame = dd.from_map(partition, parts)
        built, shards = timed(
            lambda: orthant.dask.build(frame, folder, coords=("lon", "lat"), shards=SHARDS)
        )
        answer = measure(f"{workers} workers", built, shards, queries)
        for name, corner in [("10 nearest", None), ("a window of one degree", 1)]:
            reach = answer[0][:200, -1]
            scans = (
                shards.scan(near=it, radius=radius)
                if corner is None
                else shards.scan(bbox=[*it, *(it + corner)])
                for it, radius in zip(queries, reach, strict=False)
            )
            print(
                f"  shards touched by {name}: {statistics.mean(it.npartitions for it in scans):.2f}"
            )
        print(
            f"  {sum(Path(it).stat().st_size for it in shards.files) / len(shards):.0f} bytes a point"
        )
        return answer


def main(points: int) -> None:
    parts = range(points // PARTITION_ROWS)
    queries = np.random.default_rng(99).uniform((-170, -60), (170, 70), (QUERIES, 2))
    with (
        tempfile.TemporaryDirectory() as folder,
        orthant.open(Path(folder, "one.db"), workers=1) as db,
    ):
        batches = (pa.RecordBatch.from_pandas(partition(number)) for number in parts)
        table = pa.RecordBatchReader.from_batches(pa.Schema.from_pandas(partition(0)), batches)
        expected = measure(
            "one file", timed(lambda: db.import_table(table))[0], db["main"], queries
        )
        for workers in (1, 2):
            np.testing.assert_equal(
                on_cluster(workers, parts, Path(folder, str(workers)), queries), expected
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20_000_000)
