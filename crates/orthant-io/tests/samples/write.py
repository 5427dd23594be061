"""Writes the samples beside it with GDAL and pyarrow. It needs geopandas, pyogrio and pyarrow."""

import datetime
import decimal
import zipfile
from pathlib import Path

import geopandas
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

HERE = Path(__file__).parent
SHAPES = [
    "POLYGON ((0 0, 0 9, 9 9, 9 0, 0 0), (1 1, 2 1, 2 2, 1 1))",
    "MULTIPOLYGON (((20 0, 20 1, 21 1, 20 0)), ((30 0, 30 9, 39 9, 30 0), (31 5, 32 5, 32 6, 31 5)))",
]

parks = geopandas.GeoDataFrame(
    {
        "id": [7, 3],
        "name": ["Forêt", None],
        "visits": [9007199254740993, -2],
        "area": [80.0, 0.25],
        "open": [True, False],
        "since": pd.array([datetime.date(2020, 2, 29), None], pd.ArrowDtype(pa.date32())),
    },
    geometry=shapely.from_wkt(SHAPES),
    crs=4326,
)
gates = geopandas.GeoDataFrame(
    {"name": ["north"]}, geometry=[shapely.Point(500000.5, 6000000, 12)], crs=3857
)

parks.to_file(HERE / "parks.shp", use_arrow=True)
with zipfile.ZipFile(HERE / "parks.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    for extension in ["shp", "shx", "dbf", "prj", "cpg"]:
        archive.write(HERE / f"parks.{extension}", f"data/PARKS.{extension.upper()}")
parks.to_file(HERE / "parks.fgb", use_arrow=True, promote_to_multi=False)
parks.to_parquet(HERE / "parks.parquet", compression="snappy", write_covering_bbox=True)
parks.to_feather(HERE / "parks.arrow", compression="lz4")
gates.to_parquet(HERE / "gates.parquet", compression="gzip", geometry_encoding="geoarrow")
(HERE / "two.gpkg").unlink(missing_ok=True)
parks.to_file(HERE / "two.gpkg", layer="parks", use_arrow=True, promote_to_multi=False)
gates.to_file(HERE / "two.gpkg", layer="gates")

typed = {
    "stop_lon": [2.5, 3.0],
    "stop_lat": [48.0, None],
    "small": pa.array([-3, None], pa.int8()),
    "price": pa.array([decimal.Decimal("1.50"), None], pa.decimal128(5, 2)),
    "at": pa.array([1600000000123, None], pa.timestamp("ms", "Europe/Paris")),
    "tags": [[{"k": "a", "n": 1.0}], []],
    "raw": [b"\x00\xff", None],
}
pq.write_table(pa.table(typed), HERE / "typed.parquet", compression="zstd")
