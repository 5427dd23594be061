"""Tiles over HTTP beside PostGIS's ST_AsMVT, and 32 clients beside a writer.

Usage: python benches/tiles.py PLACES.csv [shops] [larger] [load] [SHAPES_FILE...]

`shops` compares 2,000,000 shops with PostGIS, `larger` asks ten times as many for zoom 0, and `load`
runs the clients for a minute. Each file of shapes is compared with PostGIS too.

Needs `pagectl` on the path and the package, both built for release, and what shops.py needs, with
mapbox-vector-tile and shapely. The load needs Linux.
"""

import gzip
import http.client
import math
import multiprocessing
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mapbox_vector_tile
import numpy as np
import orthant
import pyarrow as pa
import shapely
from shops import fill_postgis, make_shops, places_of, postgres

Address = tuple[int, int, int]

ROUNDS = 5
TILES_A_ZOOM = 20
EXTENT, MARGIN, CELL, FEW = 4096, 128, 32, 5000
HALF_WORLD_METRES = 20037508.342789244
CLIENTS, LOAD_SECONDS = 32, 60


@dataclass
class Server:
    port: int
    process: int

    def client(self, compressed: bool = False) -> Callable[[str], bytes]:
        connection = http.client.HTTPConnection("127.0.0.1", self.port)

        def get(path: str) -> bytes:
            connection.request(
                "GET", path, headers={"Accept-Encoding": "gzip"} if compressed else {}
            )
            response = connection.getresponse()
            body = response.read()
            if response.status not in (200, 204):
                raise RuntimeError(f"{path}: {response.status} {body!r}")
            return body

        return get


@contextmanager
def serving(path: Path) -> Iterator[Server]:
    command = ["pagectl", "serve", str(path), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        try:
            yield Server(int(process.stdout.readline().rsplit(b":", 1)[1]), process.pid)
        finally:
            process.terminate()


def address_of(place: Any, zoom: int) -> Address:
    latitude = math.radians(min(max(place[1], -85), 85))
    shares = (place[0] + 180) / 360, 0.5 - math.asinh(math.tan(latitude)) / math.tau
    x, y = (min(int(share * 2**zoom), 2**zoom - 1) for share in shares)
    return zoom, x, y


def addresses(places: Any, zoom: int) -> list[Address]:
    """The tiles of some random records, so that full tiles come up as often as people look at them."""
    chosen = np.random.default_rng(2).choice(len(places), TILES_A_ZOOM if zoom else 2)
    return [address_of(places[row], zoom) for row in chosen]


def path_of(name: str, address: Address, query: str = "") -> str:
    return f"/tiles/{name}/{'/'.join(map(str, address))}.mvt{query}"


def features_of(tile: bytes) -> list[Any]:
    layers = mapbox_vector_tile.decode(tile, default_options={"y_coord_down": True})
    return [feature for layer in layers.values() for feature in layer["features"]]


def own_points(tile: bytes) -> int:
    """The records of the tile itself, without those of its margin."""
    own = (
        it
        for it in features_of(tile)
        if all(0 <= at < EXTENT for at in it["geometry"]["coordinates"])
    )
    return sum(feature["properties"].get("point_count", 1) for feature in own)


def race(tiles: list[Address], **jobs: Callable[[Address], bytes]) -> dict[str, float]:
    """The milliseconds that each job takes for a tile. They take turns, after a round that is not timed."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(ROUNDS + 1):
        for name, job in jobs.items():
            start = time.perf_counter()
            for address in tiles:
                job(address)
            times[name].append((time.perf_counter() - start) / len(tiles) * 1e3)
    return {name: statistics.median(taken[1:]) for name, taken in times.items()}


def compare(work: str, tiles: list[Address], server: Server, path: Any, theirs: Any) -> None:
    """PostGIS is spared a tile server's HTTP, and under gzip its tiles are packed as quickly as Python can."""
    plain, compressed = server.client(), server.client(compressed=True)
    largest = max(len(compressed(path(address))) for address in tiles)
    times = race(
        tiles,
        ours=lambda address: plain(path(address)),
        ours_gzip=lambda address: compressed(path(address)),
        theirs=theirs,
        theirs_gzip=lambda address: gzip.compress(theirs(address), 1),
    )
    ratios = (
        f"{form}{times['ours' + key]:.2f} ms, PostGIS {times['theirs' + key]:.1f} "
        f"({times['theirs' + key] / times['ours' + key]:.1f}x)"
        for form, key in [("", ""), ("gzipped ", "_gzip")]
    )
    print(f"{work}: {'; '.join(ratios)}; the largest is {largest / 1e3:.0f} KB", flush=True)


def frame_of(address: Address) -> dict[str, float]:
    """The tile's corner and its unit in metres, and the box of it with its margin."""
    zoom, x, y = address
    side = 2 * HALF_WORLD_METRES / 2**zoom
    left, top, unit = x * side - HALF_WORLD_METRES, HALF_WORLD_METRES - y * side, side / EXTENT
    west, north = left - MARGIN * unit, top + MARGIN * unit
    east, south = left + side + MARGIN * unit, top - side - MARGIN * unit
    return {"left": left, "top": top, "unit": unit, "w": west, "s": south, "e": east, "n": north}


def postgis_points(connection: Any, shops: pa.Table) -> Callable[[Address, str | None], bytes]:
    """The rows are clustered and already in Web Mercator, so that PostGIS projects nothing."""
    fill_postgis(connection, shops)
    connection.execute("""
        create table placed as
            select id, ST_X(geom) as x, ST_Y(geom) as y, rating, seen, kind, name, code, geom
            from (select id, rating, seen, kind, name, code, ST_Transform(
                ST_Point(least(lon, 179.9999999), least(greatest(lat, -85.05), 85.05), 4326), 3857
            ) as geom from shops) as projected order by geom;
        drop table shops;
        create index on placed using gist (geom)""")
    connection.execute("vacuum (freeze, analyze) placed")
    connection.execute("checkpoint")
    across, down = "(x - %(left)s) / %(unit)s", "(%(top)s - y) / %(unit)s"
    rows = "from placed where geom && ST_MakeEnvelope(%(w)s, %(s)s, %(e)s, %(n)s, 3857)"
    cells = f"""
        select ST_AsMVT(cells, 'shops') from (
            select ST_Point(floor((avg(x) - %(left)s) / %(unit)s), floor((%(top)s - avg(y)) / %(unit)s)),
                count(*) as point_count
            {rows} group by floor({across} / {CELL})::int, floor({down} / {CELL})::int) as cells"""

    def tile(address: Address, columns: str | None) -> bytes:
        """With `columns` it has each point, and otherwise cells."""
        each = f"""
            select ST_AsMVT(points, 'shops', {EXTENT}, 'geom', 'id') from (
                select ST_Point(floor({across}), floor({down})) as geom, {columns} {rows}) as points"""
        sql = cells if columns is None else each
        return bytes(connection.execute(sql, frame_of(address), binary=True).fetchone()[0])

    return tile


def shops_against_postgis(folder: Path, shops: pa.Table) -> None:
    with serving(folder / "shops.db") as server, postgres(folder / "postgres") as connection:
        theirs = postgis_points(connection, shops)
        everything = "id, name, code, kind, rating, seen::text"
        for zoom, query, columns in [
            (0, "?properties=", "id"),
            (4, "?properties=", "id"),
            (8, "?properties=", "id"),
            (0, "", everything),
            (4, "", everything),
            (8, "", everything),
        ]:
            tiles = addresses(places_of(shops), zoom)
            get = server.client()
            counts = {it: own_points(get(path_of("shops", it, query))) for it in set(tiles)}

            # PostGIS is told for nothing which tiles are full enough for cells.
            def their_tile(address: Address, counts: Any = counts, columns: str = columns) -> bytes:
                return theirs(address, columns if counts[address] <= FEW else None)

            if any(own_points(their_tile(address)) != count for address, count in counts.items()):
                sys.exit(f"zoom {zoom}: the answers differ")
            work = f"shops at zoom {zoom}, {'ids' if query else 'all properties'}"
            compare(
                work, tiles, server, lambda it, query=query: path_of("shops", it, query), their_tile
            )


def larger(folder: Path, places_csv: str) -> None:
    """Only their places matter to these tiles, so the larger collection has no properties."""
    places = np.concatenate(
        [places_of(make_shops(places_csv, 2_000_000, seed)) for seed in range(10)]
    )
    with orthant.open(folder / "larger.db") as db, db.write() as tx:
        tx.collection("shops", orthant.Schema.geo()).load(np.arange(len(places)), places)
    with serving(folder / "shops.db") as small, serving(folder / "larger.db") as large:
        clients = {"small": small.client(), "large": large.client()}
        if own_points(clients["large"](path_of("shops", (0, 0, 0)))) != len(places):
            sys.exit("ten times the shops: the count is wrong")
        for zoom in [0, 4]:
            jobs = {
                name: lambda address, get=get: get(path_of("shops", address, "?properties="))
                for name, get in clients.items()
            }
            times = race(addresses(places, zoom) * (1 if zoom else 10), **jobs)
            ratio = times["large"] / times["small"]
            print(
                f"ten times the shops at zoom {zoom}: {times['large']:.2f} ms, {ratio:.2f} of the time"
            )


def shapes_against_postgis(folder: Path, file: str) -> None:
    folder.mkdir()
    folder.parent.chmod(0o755)
    with orthant.open(folder / "shapes.db") as db:
        db.import_file(file, "shapes")
        table = db["shapes"].scan(columns=[]).to_arrow()
    wkbs = table["geometry"].to_pylist()
    places = shapely.bounds(shapely.from_wkb(wkbs))[:, :2]
    with serving(folder / "shapes.db") as server, postgres(folder / "postgres") as connection:
        connection.execute("create extension postgis; create table given (id bigint, wkb bytea)")
        with connection.cursor().copy("copy given from stdin (format binary)") as copy:
            copy.set_types(["bigint", "bytea"])
            for row in zip(table["id"].to_pylist(), wkbs, strict=True):
                copy.write_row(row)
        connection.execute("""
            create table shapes (id bigint, geom geometry);
            alter table shapes alter geom set storage external;
            insert into shapes select id, ST_Transform(ST_GeomFromWKB(wkb, 4326), 3857) as geom
                from given order by geom;
            create index on shapes using gist (geom)""")
        connection.execute("vacuum (freeze, analyze) shapes")
        # It snaps to as fine a grid as Orthant does, and drops the shapes under a pixel uncounted.
        sql = f"""
            select ST_AsMVT(drawn, 'shapes', {EXTENT // 4}, 'geom', 'id') from (
                select id, ST_AsMVTGeom(
                    geom, ST_TileEnvelope(%(z)s, %(x)s, %(y)s), {EXTENT // 4}, {MARGIN // 4}) as geom
                from shapes where geom && ST_MakeEnvelope(%(w)s, %(s)s, %(e)s, %(n)s, 3857)) as drawn"""

        def theirs(address: Address) -> bytes:
            parameters = frame_of(address) | dict(zip("zxy", address, strict=True))
            return bytes(connection.execute(sql, parameters, binary=True).fetchone()[0])

        for zoom in [0, 4, 8]:
            work = f"{Path(file).name} at zoom {zoom}"
            tiles = addresses(places, zoom)[:8]
            compare(work, tiles, server, lambda it: path_of("shapes", it, "?properties="), theirs)


def write(path: Path, places: Any) -> list[float]:
    """Moves 100 random shops a commit, as fast as it can. Gives the seconds that each commit took."""
    rng = np.random.default_rng(0)
    commits = []
    end = time.monotonic() + LOAD_SECONDS
    with orthant.open(path) as db:
        while time.monotonic() < end:
            start = time.perf_counter()
            with db.write() as tx:
                ids = rng.choice(len(places), 100, replace=False)
                tx["shops"].move_many(ids, places[rng.integers(len(places), size=100)])
            commits.append(time.perf_counter() - start)
    return commits


def watch_writer(path: Path, places: Any, server: Server) -> tuple[list[float], ...]:
    """Runs the writer in another process. Gives its commits, and the MB of the server's heap and of the log."""
    heaps, logs = [], []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        commits = pool.submit(write, path, places)
        while not commits.done():
            status = Path(f"/proc/{server.process}/status").read_text()
            heaps.append(int(status.split("RssAnon:")[1].split()[0]) / 1e3)
            with suppress(FileNotFoundError):
                logs.append(Path(f"{path}-wal").stat().st_size / 1e6)
            time.sleep(0.2)
    return commits.result(), heaps, logs


def load(folder: Path, places: Any) -> None:
    """Clients ask for tiles of any zoom and for features, beside a writer."""
    path = folder / "shops.db"
    latencies: list[float] = []
    errors: list[Exception] = []
    end = time.monotonic() + LOAD_SECONDS

    def ask(get: Callable[[str], bytes], chance: random.Random) -> None:
        while time.monotonic() < end:
            place = places[chance.randrange(len(places))]
            target = path_of("shops", address_of(place, chance.randrange(15)))
            if chance.random() < 0.2:
                target = f"/collections/shops/items?near={place[0]},{place[1]}&limit=100"
            start = time.perf_counter()
            try:
                get(target)
            except Exception as error:
                errors.append(error)
            latencies.append(time.perf_counter() - start)

    with serving(path) as server:
        threads = [
            threading.Thread(target=ask, args=[server.client(True), random.Random(seed)])
            for seed in range(CLIENTS)
        ]
        for thread in threads:
            thread.start()
        commits, heaps, logs = watch_writer(path, places, server)
        for thread in threads:
            thread.join()
    with serving(path) as idle_server:
        commits_alone, _, logs_alone = watch_writer(path, places, idle_server)

    def peaks(samples: list[float]) -> str:
        return ", ".join(f"{part.max():.0f}" for part in np.array_split(np.array(samples), 6))

    median, slow = np.percentile(latencies, [50, 99]) * 1e3
    print(f"load: {len(latencies):,} requests, {len(errors)} errors {errors[:1] or ''}")
    print(f"  median {median:.0f} ms, 99th percentile {slow:.0f} ms")
    print(f"  the server's heap, in MB at most in each ten seconds: {peaks(heaps)}")
    for title, times, sizes in [
        ("beside them", commits, logs),
        ("alone", commits_alone, logs_alone),
    ]:
        print(
            f"  the writer {title}: {len(times):,} commits, the longest {max(times) * 1e3:.0f} ms"
        )
        print(f"    its log, in MB at most in each ten seconds: {peaks(sizes)}")


def main(places_csv: str, *works: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        files = [work for work in works if work not in ("shops", "larger", "load")]
        if len(files) < len(works):
            shops = make_shops(places_csv, 2_000_000)
            with orthant.open(folder / "shops.db") as db:
                db.import_table(shops, "shops")
        if "shops" in works:
            shops_against_postgis(folder, shops)
        if "larger" in works:
            larger(folder, places_csv)
        if "load" in works:
            load(folder, places_of(shops))
        for position, file in enumerate(files):
            shapes_against_postgis(folder / f"shapes{position}", file)


if __name__ == "__main__":
    main(*sys.argv[1:])
