"""Importing a file: `pagectl` beside GDAL writing a GeoPackage with its index, both durable.

Usage: python benches/imports.py FILE...

Needs GeoPandas, pyogrio and pyarrow. A CSV file, with lon and lat columns, is also tried as GeoParquet.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import geopandas
import pyarrow.parquet
import pyogrio
import pyogrio.raw

ROUNDS = 3
PAGECTL = Path(os.environ.get("CARGO_TARGET_DIR", "target"), "release", "pagectl")
CSV = {"X_POSSIBLE_NAMES": "lon", "Y_POSSIBLE_NAMES": "lat", "KEEP_GEOM_COLUMNS": "NO"}


def with_orthant(source: Path, target: Path) -> int:
    run = subprocess.run([PAGECTL, "import", target, source], check=True, capture_output=True)
    return int(run.stderr.splitlines()[-1].split()[1])


def with_gdal(source: Path, target: Path) -> int:
    """By Arrow, which is its fastest way. The wheel's GDAL has no Parquet driver, so pyarrow reads that."""
    if source.suffix == ".parquet":
        table, name, kind = pyarrow.parquet.read_table(source), "geometry", "Point"
    else:
        path = f"/vsigzip/{source}" if source.suffix == ".gz" else source
        meta, table = pyogrio.raw.read_arrow(path, **(CSV if source.suffix == ".csv" else {}))
        name, kind = meta["geometry_name"] or "wkb_geometry", meta["geometry_type"]
    pyogrio.write_arrow(table, target, geometry_name=name, geometry_type=kind, crs="EPSG:4326")
    with target.open("rb") as file:
        os.fsync(file.fileno())
    return int(table.num_rows)


def compare(source: Path, folder: Path) -> None:
    jobs: dict[Path, Callable[[Path, Path], int]] = {
        folder / "out.db": with_orthant,
        folder / "out.gpkg": with_gdal,
    }
    times: dict[Path, list[float]] = {target: [] for target in jobs}
    counts = set()
    for _ in range(ROUNDS):
        for target, job in jobs.items():
            target.unlink(missing_ok=True)
            start = time.perf_counter()
            counts.add(job(source, target))
            times[target].append(time.perf_counter() - start)
    if len(counts) != 1:
        sys.exit(f"{source.name}: the numbers of rows differ: {counts}")
    ours, theirs = (statistics.median(taken) for taken in times.values())
    sizes = " and ".join(f"{target.stat().st_size / 1e6:.1f}" for target in jobs)
    print(f"{source.name}: {ours:.3f} s; GDAL {theirs:.3f} s; {theirs / ours:.2f}x; {sizes} MB")


def main(paths: list[str]) -> None:
    subprocess.run(["cargo", "build", "-q", "--release", "-p", "pagectl"], check=True)
    with tempfile.TemporaryDirectory() as folder:
        for source in map(Path, paths):
            compare(source, Path(folder))
            if source.suffix == ".csv":
                copy = Path(folder, source.with_suffix(".parquet").name)
                geopandas.read_file(source, **CSV).set_crs(4326).to_parquet(copy)
                compare(copy, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
