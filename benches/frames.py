"""What the objects of pandas and GeoPandas cost, beside the plainest way to pass the same data.

Usage: python benches/frames.py

Needs the package built for release, geopandas and pyarrow.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import orthant
import pandas as pd
import shapely

ROWS, QUERIES, ROUNDS = 500_000, 100_000, 7


def compare(work: str, habit: Callable[[], Any], plainest: Callable[[], Any]) -> None:
    """The two take turns, and must give equal answers."""
    times: tuple[list[float], list[float]] = [], []
    for _ in range(ROUNDS):
        answers = []
        for job, taken in zip((habit, plainest), times, strict=True):
            start = time.perf_counter()
            answers.append(job())
            taken.append(time.perf_counter() - start)
        if not np.array_equal(*answers):
            sys.exit(f"{work}: the answers differ")
    ours, other = map(statistics.median, times)
    print(
        f"{work}: {ours * 1e3:.0f} ms against {other * 1e3:.0f} ms; {ours / other:.2f} of the time"
    )


def loads(folder: Path, frame: pd.DataFrame) -> None:
    def stored(fill: Callable[[orthant.Transaction], object]) -> int:
        path = folder / "loaded.db"
        path.unlink(missing_ok=True)
        with orthant.open(path) as db, db.write() as tx:
            fill(tx)
            return len(tx["main"])

    def load(tx: orthant.Transaction) -> None:
        records = tx.collection("main", orthant.Schema.geo())
        records.load(frame["id"], frame[["lon", "lat"]], frame.drop(columns=["id", "lon", "lat"]))

    work = f"load of {', '.join(frame.columns[3:])} against import_table"
    compare(work, lambda: stored(load), lambda: stored(lambda tx: tx.import_table(frame)))


def queries(folder: Path, frame: pd.DataFrame) -> None:
    array = np.random.default_rng(2).uniform(-80, 80, (QUERIES, 2))
    series = geopandas.GeoSeries(shapely.points(array), crs=4326)
    with orthant.open(folder / "asked.db") as db:
        db.import_table(frame)
        records = db["main"]
        compare(
            "nearest to a GeoSeries against its array",
            lambda: records.nearest(series)[1],
            lambda: records.nearest(array)[1],
        )
        compare(
            "within 20 km of a GeoSeries against its array",
            lambda: records.within(series, 20_000)[1],
            lambda: records.within(array, 20_000)[1],
        )


def main() -> None:
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "id": np.arange(ROWS),
            "lon": rng.uniform(-80, 80, ROWS),
            "lat": rng.uniform(-80, 80, ROWS),
            "name": [f"place {it}" for it in range(ROWS)],
            "people": rng.integers(0, 10**6, ROWS),
            "rating": rng.uniform(1, 5, ROWS),
        }
    )
    seen = pd.to_datetime(rng.integers(1.7e9, 1.8e9, ROWS), unit="s", utc=True)
    with tempfile.TemporaryDirectory() as folder:
        loads(Path(folder), frame)
        loads(Path(folder), frame.assign(seen=seen))
        queries(Path(folder), frame)


if __name__ == "__main__":
    main()
