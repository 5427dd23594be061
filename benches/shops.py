"""Filters without a property index, beside PostGIS and DuckDB: one thread each, with equal answers.

Usage: python benches/shops.py PLACES.csv [SHOPS]

Needs the package built for release, pyarrow, duckdb, psycopg, and PostgreSQL with PostGIS. The
server is started in a temporary folder, on a Unix socket only; by root, as the user `postgres`.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import orthant
import psycopg
import pyarrow as pa
import pyarrow.csv

ROUNDS = 5
WINDOW_DEGREES = 8
SETTINGS = [
    "shared_buffers=4GB",
    "jit=off",
    "max_parallel_workers_per_gather=0",
    "random_page_cost=1",
]


def make_shops(places_csv: str, count: int, seed: int = 1) -> pa.Table:
    """Each lies near a real place. The nth kind has a share in proportion to 1/n."""
    rng = np.random.default_rng(seed)
    places = pyarrow.csv.read_csv(places_csv)
    places = places.take(rng.integers(0, len(places), count))
    shares = 1 / np.arange(1, 1001)
    kinds = rng.choice(1000, count, p=shares / shares.sum())
    digits = rng.bytes(16 * count).hex()
    seconds = rng.integers(0, 365 * 86400, count).astype("timedelta64[s]")
    return pa.table(
        {
            "id": np.arange(count),
            "lon": np.clip(places["lon"].to_numpy() + rng.normal(0, 0.05, count), -180, 180),
            "lat": np.clip(places["lat"].to_numpy() + rng.normal(0, 0.05, count), -90, 90),
            "name": places["name"],
            "code": [digits[32 * row : 32 * row + 32] for row in range(count)],
            "kind": pa.array([f"k{kind}" for kind in range(1000)]).take(kinds),
            "rating": rng.integers(10, 51, count) / 10,
            "seen": np.datetime64("2025-01-01T00:00:00") + seconds,
        }
    )


def places_of(shops: pa.Table) -> Any:
    return np.column_stack([shops["lon"], shops["lat"]])


def make_queries(shops: pa.Table) -> tuple[list[Any], list[Any]]:
    """Centres and windows, each on a shop."""
    points = places_of(shops)
    corners = [
        np.clip(points[:50] + side * WINDOW_DEGREES / 2, (-180, -90), (180, 90)) for side in (-1, 1)
    ]
    return points[:500].tolist(), np.hstack(corners).tolist()


@contextmanager
def postgres(folder: Path) -> Iterator[psycopg.Connection[Any]]:
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=Path())
    user = "postgres" if os.geteuid() == 0 else None
    folder.mkdir()
    if user:
        folder.parent.chmod(0o755)
        shutil.chown(folder, user)

    def run(program: str, *arguments: str) -> None:
        command = [str(programs / program), "-D", str(folder / "data"), *arguments]
        subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    run("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
    options = f"-k {folder} -c listen_addresses= " + " ".join(f"-c {it}" for it in SETTINGS)
    run("pg_ctl", "start", "-w", "-l", str(folder / "log"), "-o", options)
    try:
        with psycopg.connect(host=str(folder), user="postgres", autocommit=True) as connection:
            yield connection
    finally:
        run("pg_ctl", "stop", "-m", "immediate")


def fill_postgis(connection: psycopg.Connection[Any], shops: pa.Table) -> None:
    """The rows are clustered by place. Windows use an index of geometries, and neighbours one on the sphere."""
    connection.execute("""
        create extension postgis;
        create unlogged table given (
            id bigint, lon float8, lat float8, name text, code text, kind text, rating float8, seen timestamp
        )""")
    text = pa.BufferOutputStream()
    pyarrow.csv.write_csv(shops, text)
    with connection.cursor().copy("copy given from stdin (format csv, header)") as copy:
        copy.write(memoryview(text.getvalue()))
    connection.execute("""
        create table shops as
            select id, lon, lat, rating, seen, kind, name, code, ST_Point(lon, lat, 4326) as geom
            from given order by geom;
        drop table given;
        create index on shops using gist (geom);
        create index on shops using gist (geography(geom))""")
    connection.execute("vacuum (freeze, analyze) shops")
    connection.execute("checkpoint")


def fill_duckdb(folder: Path, shops: pa.Table) -> duckdb.DuckDBPyConnection:
    """One table is in the given order, and one in strips of place, whose row groups can be skipped."""
    connection = duckdb.connect(folder / "shops.duckdb")
    connection.register("given", shops)
    connection.execute("""
        create table shops as from given;
        create table sorted as from given order by floor(lon / 8), lat;
        checkpoint;
        set threads = 1""")
    return connection


def compare(
    work: str, queries: Sequence[Any], digest: Callable[[Any], Any], **jobs: Callable[[Any], Any]
) -> None:
    """The jobs take turns at all the queries, after a round that is not timed. The first is Orthant's."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    answers: dict[str, list[Any]] = {}
    for _ in range(ROUNDS + 1):
        for name, job in jobs.items():
            seconds, answers[name] = 0.0, []
            for query in queries:
                start = time.perf_counter()
                answer = job(query)
                seconds += time.perf_counter() - start
                answers[name].append(digest(answer))
            times[name].append(seconds / len(queries) * 1e6)
    if any(answer != answers["orthant"] for answer in answers.values()):
        sys.exit(f"{work}: the answers differ")
    ours, *peers = ((name, statistics.median(taken[1:])) for name, taken in times.items())
    ratios = (f"{name} {us:,.1f} ({us / ours[1]:.2f}x)" for name, us in peers)
    print(f"{work}: {ours[1]:,.1f} us", *ratios, sep="; ", flush=True)


def against_postgis(ours: Any, connection: Any, centers: list[Any], windows: list[Any]) -> None:
    def ask(sql: str, **parameters: float) -> list[Any]:
        return [row[0] for row in connection.execute(sql, parameters, prepare=True, binary=True)]

    # The index holds rounded boxes, so the columns decide at the edges.
    in_window = """
        select count(*) from shops where geom && ST_MakeEnvelope(%(w)s, %(s)s, %(e)s, %(n)s, 4326)
        and rating >= 4.5 and lon between %(w)s and %(e)s and lat between %(s)s and %(n)s"""
    compare(
        "count in a window with rating >= 4.5", windows, int,
        orthant=lambda box: ours.count(bbox=box, where="rating >= 4.5"),
        postgis=lambda box: ask(in_window, **dict(zip("wsen", box, strict=True)))[0],
    )  # fmt: skip
    nearest = """
        select id from shops where kind = 'k0'
        order by geography(geom) <-> geography(ST_Point(%(x)s, %(y)s, 4326)) limit 10"""
    compare(
        "10 nearest of the commonest kind", centers, lambda ids: [int(id) for id in ids],
        orthant=lambda at: ours.nearest(at, 10, where="kind = k0")[1],
        postgis=lambda at: ask(nearest, x=at[0], y=at[1]),
    )  # fmt: skip
    compare(
        "count of all with rating >= 4.5", [None] * 2, int,
        orthant=lambda _: ours.count(where="rating >= 4.5"),
        postgis=lambda _: ask("select count(*) from shops where rating >= 4.5")[0],
    )  # fmt: skip


def against_duckdb(ours: Any, connection: duckdb.DuckDBPyConnection, windows: list[Any]) -> None:
    def window_of(table: str) -> Callable[[Any], pa.Table]:
        sql = f"from {table} where lon between $1 and $3 and lat between $2 and $4"
        return lambda box: connection.sql(sql, params=box).to_arrow_table()

    def digest(table: pa.Table) -> int:
        columns = table.sort_by("id").columns
        return hash(tuple(tuple(column.slice(0, 500).to_pylist()) for column in columns)) + len(
            table
        )

    compare(
        "a window's records to Arrow", windows, digest,
        orthant=lambda box: pa.table(ours.scan(bbox=box, coords=True)),
        duckdb=window_of("shops"), duckdb_sorted=window_of("sorted"),
    )  # fmt: skip


def names_of_neighbors(folder: Path, places_csv: str, points: Any) -> None:
    with orthant.open(folder / "places.db") as db:
        db.import_file(places_csv)
        places = db["main"]
        finding, fetching = [], []
        for _ in range(ROUNDS):
            start = time.perf_counter()
            ids = places.nearest(points)[1]
            found = time.perf_counter()
            names = pa.table(places.take(ids, columns=["name"]))["name"]
            fetching.append(time.perf_counter() - found)
            finding.append(found - start)
        if names.slice(0, 500).to_pylist() != [places[id].properties["name"] for id in ids[:500]]:
            sys.exit("take: the names differ")
    find, fetch = statistics.median(finding) * 1e3, statistics.median(fetching) * 1e3
    print(
        f"{len(points):,} nearest places: {find:.1f} ms; their names {fetch:.1f} ({fetch / find:.2f} of that)"
    )


def main(places_csv: str, count: int = 2_000_000) -> None:
    shops = make_shops(places_csv, count)
    centers, windows = make_queries(shops)
    with tempfile.TemporaryDirectory() as scratch, orthant.open(Path(scratch, "shops.db")) as db:
        db.import_table(shops, "shops")
        db.checkpoint()
        with postgres(Path(scratch, "postgres")) as connection:
            fill_postgis(connection, shops)
            against_postgis(db["shops"], connection, centers, windows)
        against_duckdb(db["shops"], fill_duckdb(Path(scratch), shops), windows)
        names_of_neighbors(Path(scratch), places_csv, places_of(shops)[:100_000])


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
