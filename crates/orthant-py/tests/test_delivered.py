"""Files as they are delivered. Python's library, pyarrow, DuckDB and GDAL write them."""

import bz2
import gzip
import io
import lzma
import shutil
import sqlite3
import struct
import tarfile
import zipfile

import geopandas as gpd
import numpy as np
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
import shapely
from orthant import InputError, Note, Schema

pytestmark = pytest.mark.filterwarnings("ignore::orthant.Note")

CSV = b"lon,lat,name\n1,2,a\n"
TABLE = pa.table({"lon": [1.0], "lat": [2.0], "name": ["a"]})
COMPRESSIONS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": lambda it: pa.compress(it, "zstd", asbytes=True),
    "lz4": lambda it: pa.compress(it, "lz4", asbytes=True),
}


def points(*names, **columns):
    places = [shapely.Point(row, 2) for row in range(len(names))]
    return gpd.GeoDataFrame({"name": names, **columns}, geometry=places, crs=4326)


def imported(db, path, **options):
    """The properties of each record, and the notes."""
    with db.write() as tx:
        notes = tx.import_file(path, "new", **options).notes
        found = [it.properties for it in tx["new"]]
        tx.rollback()
    return found, " ".join(notes)


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def patch(path, offset, content):
    whole = bytearray(path.read_bytes())
    whole[offset : offset + len(content)] = content
    path.write_bytes(whole)


@pytest.mark.parametrize("kind", COMPRESSIONS)
def test_every_compression_is_read_to_its_end(db, tmp_path, kind):
    compress, path = COMPRESSIONS[kind], tmp_path / "input"
    parquet = io.BytesIO()
    pq.write_table(TABLE, parquet)
    for content, count in [
        (compress(CSV) + compress(b"3,4,a\n"), 2),
        (compress(parquet.getvalue()), 1),
    ]:
        path.write_bytes(content)
        assert imported(db, path)[0] == [{"name": "a"}] * count
    path.write_bytes(compress(CSV)[:-4])
    with pytest.raises(InputError):
        imported(db, path)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_every_method_of_zip_is_read(db, tmp_path, method):
    assert imported(db, zipped(tmp_path / "a.zip", {"a.csv": CSV}, method))[0] == [{"name": "a"}]


def test_parquet_and_arrow_files_are_read_in_every_compression(db, tmp_path):
    path = tmp_path / "input"
    for compression in ("brotli", "gzip", "lz4", "snappy", "zstd"):
        pq.write_table(TABLE, path, compression=compression)
        assert imported(db, path)[0] == [{"name": "a"}]
    for compression in (None, "lz4", "zstd"):
        for open_writer in (pa.ipc.new_file, pa.ipc.new_stream):
            options = pa.ipc.IpcWriteOptions(compression=compression)
            with open_writer(path, TABLE.schema, options=options) as writer:
                writer.write_table(pa.concat_tables([TABLE, TABLE]))
            assert imported(db, path)[0] == [{"name": "a"}] * 2
            path.write_bytes(path.read_bytes()[:-30])
            with pytest.raises(InputError, match="damaged"):
                imported(db, path)
    points("a").to_feather(path)
    assert imported(db, path)[0] == [{"name": "a"}]


def test_any_data_set_of_an_archive_can_be_chosen(db, tmp_path):
    points("shp").to_file(tmp_path / "roads.shp")
    for layer in ("one", "two"):
        points(layer).to_file(tmp_path / "roads.gpkg", layer=layer)
    members = {f"data/{it.name}": it.read_bytes() for it in tmp_path.glob("roads.*")}
    members |= {"stops.csv.gz": gzip.compress(CSV), "about.json": "{}", "README.txt": "Hello"}
    path = zipped(tmp_path / "all.zip", members)
    found, notes = imported(db, path)
    assert found == [{"name": "shp"}]
    assert all(it in notes for it in ("roads.gpkg", "stops.csv.gz")) and "README" not in notes
    for layer, name in [
        ("roads", "shp"),
        ("STOPS", "a"),
        ("roads.gpkg:two", "two"),
        ("one", "one"),
    ]:
        assert imported(db, path, layer=layer)[0] == [{"name": name}]
    with pytest.raises(InputError, match=r"roads\.gpkg:one"):
        imported(db, path, layer="roads.gpkg")
    with pytest.raises(InputError, match=r'"a\.csv", "b\.csv"; choose one with layer='):
        imported(db, zipped(path, {"a.csv": CSV, "b.csv": CSV}))
    assert imported(db, zipped(path, {"a.json": '{"a":1}', "b.csv": CSV}))[0] == [{"name": "a"}]


def test_tiles_that_each_number_their_rows_are_all_kept(db, tmp_path):
    paths = [tmp_path / "a.gpkg", tmp_path / "b.gpkg"]
    for path in paths:
        points("x", "y").to_file(path)
    assert db.import_file(paths, "both").imported == 4 == len(db["both"])
    db.import_file(paths[0], "each")
    assert "no_id=True" in " ".join(db.import_file(paths[1], "each").notes)


def test_a_partitioned_data_set_comes_back_with_its_types(db, tmp_path):
    rows = [{"year": 2024, "city": "São Paulo/SP"}, {"year": None, "city": "00501"}]
    table = pa.Table.from_pylist([{"lon": 1.0, "lat": 2.0, **it} for it in rows])
    pq.write_to_dataset(table, tmp_path / "data", partition_cols=["year", "city"])
    assert imported(db, tmp_path / "data")[0] == rows


def test_a_folder_of_shapefiles_reads_each_once(db, tmp_path):
    (tmp_path / "data").mkdir()
    for name in "ab":
        points(name).to_file(tmp_path / "data" / f"{name}.shp")
    for given in (tmp_path / "data", sorted((tmp_path / "data").iterdir())):
        assert imported(db, given) == ([{"name": "a"}, {"name": "b"}], "")


@pytest.mark.parametrize(
    ("text", "codec", "label", "language"),
    [
        ("Müller", "cp850", "OEM 850", 0x02),
        ("Müller", "cp437", "CP437", 0x01),
        ("Łódź", "cp852", "IBM852", 0x64),
        ("Αθήνα", "cp737", "737", 0x6A),
        ("Šiauliai", "cp1257", "ANSI 1257", 0xCC),
        ("חיפה", "cp1255", "1255", 0x7D),
        ("東京", "cp932", "SJIS", 0x13),
        ("Łódź", "iso8859_2", "88592", None),
        ("Genève", "mac_roman", "10000", 0x04),
    ],
)
def test_a_code_page_is_known_by_its_label_or_its_byte(db, tmp_path, text, codec, label, language):
    path, table = tmp_path / "a.shp", tmp_path / "a.dbf"
    points("?" * 20).to_file(path)
    table.write_bytes(table.read_bytes().replace(b"?" * 20, text.encode(codec).ljust(20)))
    (tmp_path / "a.cpg").write_text(label)
    assert imported(db, path)[0] == [{"name": text}]
    if language:
        (tmp_path / "a.cpg").unlink()
        patch(table, 29, bytes([language]))
        assert imported(db, path)[0] == [{"name": text}]
    (tmp_path / "a.csv").write_bytes(f"x,y,name\n1,2,{text}\n".encode(codec))
    assert imported(db, tmp_path / "a.csv", encoding=label)[0] == [{"name": text}]


def test_memos_and_the_types_of_foxpro_are_read(db, tmp_path):
    path = tmp_path / "a.shp"
    points("a").to_file(path)
    fields = [
        (b"memo", b"M", b"         1"),
        (b"whole", b"I", struct.pack("<i", -7)),
        (b"money", b"Y", struct.pack("<q", -12345)),
        (b"time", b"T", struct.pack("<II", 2_460_341, 3_600_000)),
    ]
    row = b" " + b"".join(it[2] for it in fields)
    header = struct.pack("<B3xIHH20x", 0x83, 1, 33 + 32 * len(fields), len(row))
    described = b"".join(struct.pack("<11sc4xB15x", *it[:2], len(it[2])) for it in fields)
    (tmp_path / "a.dbf").write_bytes(header + described + b"\r" + row)
    others = {"whole": -7, "money": -1.2345, "time": "2024-01-31T01:00:00"}
    found, notes = imported(db, path)
    assert found == [{"memo": None, **others}] and ".dbt" in notes
    memos = {
        "a.dbt": bytes(512) + b"long text\x1a\x1a",
        "a.fpt": struct.pack(">6xH504xII", 512, 1, 9) + b"long text",
    }
    for name, content in memos.items():
        (tmp_path / name).write_bytes(content)
        assert imported(db, path)[0] == [{"memo": "long text", **others}]
        (tmp_path / name).unlink()


@pytest.mark.parametrize("has_index", [True, False])
def test_a_shapefile_with_stale_counts_is_read_with_a_note(db, tmp_path, has_index):
    path = tmp_path / "a.shp"
    points("a", "b", "c").to_file(path)
    if not has_index:
        (tmp_path / "a.shx").unlink()
    for words in (50, 64, 5000):
        patch(path, 24, struct.pack(">I", words))
        found, notes = imported(db, path)
        assert len(found) == 3 and "header" in notes
    patch(path, 24, struct.pack(">I", path.stat().st_size // 2))
    patch(tmp_path / "a.dbf", 4, b"\x02")
    found, notes = imported(db, path)
    assert found == [{"name": "a"}, {"name": "b"}] and "last 1 shape" in notes


def test_an_island_that_runs_the_wrong_way_is_no_hole(db, tmp_path):
    path = tmp_path / "a.shp"
    lake = shapely.box(22, 2, 24, 4).exterior
    island = shapely.Polygon(shapely.box(20, 0, 30, 10).exterior, [lake])
    shape = shapely.MultiPolygon([shapely.box(0, 0, 10, 10), island])
    gpd.GeoDataFrame(geometry=[shape], crs=3857).to_file(path)
    end = path.stat().st_size
    for start in (end - 160, end - 80):
        vertices = [path.read_bytes()[start + 16 * it :][:16] for it in range(5)]
        patch(path, start, b"".join(reversed(vertices)))
    db.import_file(path, "a")
    assert db["a"][1].geometry.equals(shape)


def test_a_geopackage_in_wal_mode_is_read_whole_and_left_as_it_was(db, tmp_path):
    folder = tmp_path / "100% ready?"
    folder.mkdir()
    points("a").to_file(tmp_path / "a.gpkg", spatial_index=False)
    writer = sqlite3.connect(tmp_path / "a.gpkg", isolation_level=None)
    writer.execute("pragma journal_mode = wal")
    shutil.copy(tmp_path / "a.gpkg", folder)
    assert imported(db, folder / "a.gpkg")[0] == [{"name": "a"}]
    assert [it.name for it in folder.iterdir()] == ["a.gpkg"]
    writer.execute("update a set name = 'only in the log'")
    members = {name: (tmp_path / name).read_bytes() for name in ("a.gpkg", "a.gpkg-wal")}
    for name, content in members.items():
        (folder / name).write_bytes(content)
    # As a read-only folder does, this keeps SQLite from making its file of shared memory.
    (folder / "a.gpkg-shm").symlink_to("missing/shm")
    for path in (folder / "a.gpkg", zipped(tmp_path / "a.zip", members)):
        assert imported(db, path)[0] == [{"name": "only in the log"}]
    writer.close()


def test_every_column_of_a_geopackage_is_kept_or_its_loss_told(db, tmp_path):
    path = tmp_path / "a.gpkg"
    points("a").to_file(path, spatial_index=False)
    columns = {
        "flag": ("BOOLEAN default 1", True),
        "tiny": ("TINYINT default -8", -8),
        "large": ("INTEGER default 9007199254740993", 9007199254740993),
        "narrow": ("FLOAT default 0.1", 0.1),
        "endless": ("REAL default 9e999", None),
        "bytes": ("BLOB(2) default x'00ff'", "00ff"),
        "day": ("DATE default '2019/05/06'", "2019-05-06"),
        "time": ("DATETIME default '2019/05/06 09:00:00+02'", "2019-05-06T09:00:00+02:00"),
        "odd": ("DATETIME default 'soon'", "soon"),
        "made": ("TEXT generated always as (name || '!')", "a!"),
    }
    with sqlite3.connect(path) as connection:
        for name, (declaration, _) in columns.items():
            connection.execute(f"alter table a add column {name} {declaration}")
    connection.close()
    found, notes = imported(db, path)
    assert found == [{"name": "a"} | {name: it[1] for name, it in columns.items()}]
    assert notes.count("column") == 1 and '"endless"' in notes


def test_curves_without_arcs_are_read_and_arcs_are_named_once(db, tmp_path):
    def wkb(kind, *members):
        return struct.pack("<BII", 1, kind, len(members)) + b"".join(members)

    def line(kind, *numbers):
        return struct.pack(f"<BII{len(numbers)}d", 1, kind, len(numbers) // 2, *numbers)

    ring = wkb(9, line(2, 0, 0, 1, 0), line(2, 1, 0, 1, 1, 0, 0))
    shapes = [line(8, 0, 0, 1, 1, 2, 0), shapely.Point(1, 2).wkb, wkb(12, wkb(10, ring))]
    texts = [
        "CIRCULARSTRING (0 0, 1 1, 2 0)",
        "POINT (1 2)",
        "MULTISURFACE (CURVEPOLYGON (COMPOUNDCURVE ((0 0, 1 0), (1 0, 1 1, 0 0))))",
    ]
    for name, cells in [("wkb", shapes), ("wkt", texts)]:
        summary = db.import_table(pa.table({"geometry": cells}), name, skip_bad=True)
        assert len(summary.bad_rows) == 1 and "has arcs" in summary.bad_rows[0]
        assert db[name][2].geometry.wkt == "MULTIPOLYGON (((0 0, 1 0, 1 1, 0 0)))"


def test_gdal_reads_whatever_is_written(db, tmp_path):
    texts = [
        "MULTIPOLYGON (EMPTY, ((0 0, 1 0, 1 1, 0 0)))",
        "MULTILINESTRING ((0 0, 1 1), EMPTY, (2 2, 3 3))",
        "MULTIPOINT (EMPTY, (1 2))",
        "GEOMETRYCOLLECTION (POINT EMPTY, GEOMETRYCOLLECTION (LINESTRING EMPTY), POINT (1 2))",
    ]
    db.import_table(pa.table({"wkt": texts, "id": ["a", "b", "c", "d"]}), "a", space="geo")
    for name in ("a.fgb", "a.geojson", "a.geojsonl", "a.parquet"):
        db["a"].export(tmp_path / name)
        found = (gpd.read_parquet if "parquet" in name else gpd.read_file)(tmp_path / name)
        for shape, text in zip(found.geometry, texts, strict=True):
            vertices = shapely.get_coordinates(shapely.from_wkt(text))
            assert shapely.get_coordinates(shape).tolist() == vertices.tolist(), (name, text)


def test_what_an_export_renames_or_cannot_bring_back_is_told(db, tmp_path):
    db.import_table(pa.table({"x": [1.0], "y": [2.0], "id": ["a7"]}), "named")
    for name in ("a.fgb", "a.parquet"):
        with pytest.warns(Note, match='"id" is written as "id_"'):
            db["named"].export(tmp_path / name)
    with db.write() as tx:
        line = shapely.linestrings(np.random.default_rng(1).random((2_000_000, 2)))
        tx.geometries("long", Schema.planar()).insert(1, line)
    for name in ("a.csv", "a.geojson"):
        with pytest.warns(Note, match="GeoParquet and FlatGeobuf can hold it"):
            db["long"].export(tmp_path / name)


def test_a_tar_archive_is_named_as_one(db, tmp_path):
    (tmp_path / "a.csv").write_bytes(b"id,lon,lat\n1,2,3\n")
    with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "a.csv")
    with pytest.raises(InputError, match="a tar archive"):
        db.import_file(tmp_path / "a.tar.gz")


def test_python_names_types_in_its_own_way(db, tmp_path):
    (tmp_path / "a.csv").write_text('lon,lat,"a,b",day\n1,2,"1,200",02/03/2024\n')
    with pytest.raises(InputError, match='date_order="dmy"'):
        db.import_file(tmp_path / "a.csv", types="auto")
    found, _ = imported(db, tmp_path / "a.csv", types={"a,b": int, "day": "date"}, date_order="dmy")
    assert found == [{"a,b": 1200, "day": "2024-03-02"}]


def test_dates_that_may_have_the_year_first_are_told(db, tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat,short,full,plain\n1,2,24/01/31,24/01/2031,20240131\n")
    found, notes = imported(db, tmp_path / "a.csv", types="auto,plain=date")
    assert found == [{"short": "1931-01-24", "full": "2031-01-24", "plain": "2024-01-31"}]
    assert str(notes).count("if the year comes first") == 1
    assert '"24/01/31" is read as 1931-01-24' in str(notes)
