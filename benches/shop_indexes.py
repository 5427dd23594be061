"""Property indexes, beside PostGIS, SQLite and DuckDB with their best: one thread each, with equal answers.

Usage: python benches/shop_indexes.py PLACES.csv [SHOPS]

It needs what shops.py does, whose data and peers it shares.
"""

import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import orthant
import pyarrow as pa
import pyarrow.compute as pc
from shops import compare, fill_duckdb, fill_postgis, make_queries, make_shops, postgres

INDEXES = ["kind", "seen", "rating"]
WRITES = 20_000
FIRST_DAY = np.datetime64("2025-01-01T00:00:00")


def periods(windows: list[Any], days: int) -> list[Any]:
    """Each window, with the start and the end of so many days."""
    starts = np.random.default_rng(2).integers(0, 365 - days, len(windows))
    return [
        (box, *(str(FIRST_DAY + np.timedelta64(day, "D")) for day in (start, start + days)))
        for box, start in zip(windows, starts.tolist(), strict=True)
    ]


def count_of_period(ours: Any) -> Callable[[Any], int]:
    return lambda it: ours.count(
        bbox=it[0], where=orthant.Filter("seen >= ? AND seen < ?", *it[1:])
    )


def against_postgis(ours: Any, connection: Any, centers: list[Any]) -> None:
    connection.execute("""
        create extension btree_gist;
        create index on shops using gist (kind, geography(geom));
        create index on shops (kind);
        analyze shops""")

    def ids_of(sql: str, at: Any) -> list[int]:
        return [row[0] for row in connection.execute(sql, at, prepare=True, binary=True)]

    for kind, share in [("k12", "1%"), ("k999", "0.01%")]:
        sql = f"""
            select id from shops where kind = '{kind}'
            order by geography(geom) <-> geography(ST_Point(%s, %s, 4326)) limit 10"""
        compare(
            f"10 nearest of a kind with {share}", centers[:200], lambda ids: [int(id) for id in ids],
            orthant=lambda at, kind=kind: ours.nearest(at, 10, where=f"kind = {kind}")[1],
            postgis=lambda at, sql=sql: ids_of(sql, at),
        )  # fmt: skip


def fill_sqlite(folder: Path, shops: pa.Table) -> sqlite3.Connection:
    """Each count has an index that covers it."""
    connection = sqlite3.connect(folder / "shops.sqlite")
    connection.executescript("""
        pragma locking_mode = exclusive; pragma cache_size = -1048576; pragma mmap_size = 4000000000;
        create table shops (id integer primary key, lon, lat, name, code, kind, rating, seen)""")
    seen = np.datetime_as_string(shops["seen"].to_numpy()).tolist()
    rows = zip(*(column.to_pylist() for column in shops.columns[:-1]), seen, strict=True)
    connection.executemany("insert into shops values (?, ?, ?, ?, ?, ?, ?, ?)", rows)
    connection.executescript("""
        create index by_seen on shops (seen, lon, lat);
        create index by_kind on shops (kind, lon, lat);
        create unique index by_code on shops (code);
        analyze""")
    return connection


def against_sqlite(
    ours: Any, connection: sqlite3.Connection, windows: list[Any], codes: list[str]
) -> None:
    def count(condition: str, box: Any, *values: str) -> int:
        window = "lon between ?1 and ?3 and lat between ?2 and ?4"
        sql = f"select count(*) from shops where {window} and {condition}"
        return connection.execute(sql, (*box, *values)).fetchone()[0]

    compare(
        "count of a window and a day", periods(windows * 4, 1), int,
        orthant=count_of_period(ours),
        sqlite=lambda it: count("seen >= ?5 and seen < ?6", *it),
    )  # fmt: skip
    compare(
        "count of a window and a kind with 1%", windows * 4, int,
        orthant=lambda box: ours.count(bbox=box, where="kind = k12"),
        sqlite=lambda box: count("kind = 'k12'", box),
    )  # fmt: skip

    compare(
        "one record by key", codes, lambda found: found[0] if isinstance(found, tuple) else found.id,
        orthant=lambda code: ours.get(key=code),
        sqlite=lambda code: connection.execute("select * from shops where code = ?", (code,)).fetchone(),
    )  # fmt: skip


def against_duckdb(ours: Any, connection: Any, windows: list[Any]) -> None:
    sql = "select count(*) from sorted where lon between $1 and $3 and lat between $2 and $4 and rating >= 4.5"
    compare(
        "count of a window with rating >= 4.5", windows, int,
        orthant=lambda box: ours.count(bbox=box, where="rating >= 4.5"),
        duckdb_sorted=lambda box: connection.execute(sql, box).fetchone()[0],
    )  # fmt: skip


def against_growth(ours: Any, folder: Path, shops: pa.Table, windows: list[Any]) -> None:
    """The other index is made first, and then takes the shops a day at a time."""
    in_order = shops.take(pc.sort_indices(shops["seen"]))
    with orthant.open(folder / "grown.db") as db:
        with db.write() as tx:
            tx.collection("shops", orthant.Schema.geo()).create_index("seen")
            for day in in_order.to_batches(-(-len(shops) // 365)):
                tx.import_table(pa.table(day), "shops")
        db.checkpoint()
        compare(
            "count of a window and a month, grown in order of time", periods(windows, 30), int,
            orthant=count_of_period(db["shops"]), built_at_the_end=count_of_period(ours),
        )  # fmt: skip


def write_times(db: orthant.Database, shops: pa.Table) -> str:
    """Single calls within one transaction, which is rolled back."""
    rows = shops.slice(0, WRITES).to_pylist()
    places = [(row.pop("lon"), row.pop("lat")) for row in rows]
    tx = db.write()
    own = tx["shops"]
    start = time.perf_counter()
    for row, place in zip(rows, places, strict=True):
        own.insert(len(shops) + row.pop("id"), place, {**row, "code": row["code"][::-1]})
    inserted = time.perf_counter()
    for id, (lon, lat) in enumerate(places):
        own.move(id, (lon * 0.9999, lat * 0.9999))
    moved = time.perf_counter()
    tx.rollback()
    insert_us = (inserted - start) / WRITES * 1e6
    move_us = (moved - inserted) / WRITES * 1e6
    return f"an insert {insert_us:.0f} us; a move {move_us:.0f} us"


def report_costs(db: orthant.Database, folder: Path, shops: pa.Table) -> None:
    """Each index alone, in a copy of the database."""
    print(f"no index: {write_times(db, shops)}", flush=True)
    for name in [*INDEXES, "code"]:
        path = folder / "copy.db"
        db.backup(path, overwrite=True)
        before = path.stat().st_size
        with orthant.open(path) as copy:
            start = time.perf_counter()
            copy["shops"].create_index(name, key=name == "code")
            copy.checkpoint()
            seconds = time.perf_counter() - start
            size = (path.stat().st_size - before) / len(shops)
            print(
                f"{name}: {size:.0f} bytes a shop; built in {seconds:.1f} s; {write_times(copy, shops)}",
                flush=True,
            )


def main(places_csv: str, count: int = 2_000_000) -> None:
    shops = make_shops(places_csv, count)
    centers, windows = make_queries(shops)
    with tempfile.TemporaryDirectory() as scratch, orthant.open(Path(scratch, "shops.db")) as db:
        folder = Path(scratch)
        db.import_table(shops, "shops")
        report_costs(db, folder, shops)
        for name in [*INDEXES, "code"]:
            db["shops"].create_index(name, key=name == "code")
        db.checkpoint()
        ours = db["shops"]
        against_sqlite(
            ours, fill_sqlite(folder, shops), windows, shops["code"].slice(0, 5000).to_pylist()
        )
        against_duckdb(ours, fill_duckdb(folder, shops), windows)
        against_growth(ours, folder, shops, windows)
        with postgres(folder / "postgres") as connection:
            fill_postgis(connection, shops)
            against_postgis(ours, connection, centers)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
