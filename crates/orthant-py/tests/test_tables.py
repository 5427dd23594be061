"""Arrow and files, in and out."""

import datetime

import duckdb
import geopandas
import geopandas.testing
import orthant
import pandas as pd
import polars
import pyarrow as pa
import pytest
import shapely


@pytest.fixture
def parks():
    columns = {
        "id": [1, 2],
        "name": ["Forêt", None],
        "visits": pd.array([5, 7], "int32"),
        "area": [80.0, float("nan")],
        "open": [True, False],
        "since": pd.to_datetime(["2020-02-29 10:00:00.5", None], utc=True).as_unit("ms"),
    }
    shapes = [shapely.Point(3e5, 1), shapely.box(0, 0, 9, 9).difference(shapely.box(1, 1, 2, 2))]
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=27700)


@pytest.mark.filterwarnings("ignore::orthant.Note")
@pytest.mark.parametrize("way", ["arrow", "parquet", "fgb"])
def test_geopandas_and_gdal_get_back_what_went_in(db, parks, tmp_path, way):
    db.import_table(parks, "parks")
    if way == "arrow":
        again = geopandas.GeoDataFrame.from_arrow(db["parks"].scan()).astype({"id": "int64"})
    else:
        db["parks"].export(path := tmp_path / f"parks.{way}")
        again = geopandas.read_file(path) if way == "fgb" else geopandas.read_parquet(path)
    geopandas.testing.assert_geodataframe_equal(again[parks.columns], parks)


def test_every_library_takes_a_scan_and_gives_a_table(db, grid):
    hits = grid.scan(bbox=(0, 0, 9, 0), coords=True)
    assert duckdb.sql("select sum(x), sum(sum) from hits").fetchall() == [(45, 45)]
    assert polars.DataFrame(hits).shape == pa.table(hits).shape == (10, 4)
    assert pa.table(grid.scan(bbox=(20, 20, 21, 21))).column_names == ["id", "geometry", "sum"]
    rows = {
        "lon": [1.5],
        "lat": [2],
        "name": ["a"],
        "day": [datetime.date(2020, 1, 2)],
        "tags": [[1, 2]],
    }
    table = pa.table(rows)
    for name, given in enumerate(
        [table, pd.DataFrame(rows), polars.DataFrame(rows), duckdb.from_arrow(table)]
    ):
        db.import_table(given, str(name))
        assert pa.table(db[str(name)].scan(coords=True)).to_pydict() == {"id": [1], **rows}


def test_a_write_transaction_scans_its_own_changes(db, grid):
    with db.write() as tx:
        tx["grid"].remove(0)
        assert tx.import_table(tx["grid"].scan(where="sum < 2"), "corner").imported == 2
    assert [record.id for record in db["corner"]] == [1, 10]


def test_messages_speak_of_keywords(db, tmp_path):
    (path := tmp_path / "a.csv").write_text("x,y\n-73.5,40.5\nwest,1\n")
    with pytest.raises(orthant.InputError, match=r"a.csv: line 3.*skip_bad=True"):
        db.import_file(path, "a")
    with pytest.warns(orthant.Note, match='space="geo"'):
        summary = db.import_file(path, "a", skip_bad=True)
    assert (summary.imported, summary.skipped, len(summary.bad_rows)) == (1, 1, 1)
    with pytest.raises(FileNotFoundError):
        db.import_file(tmp_path / "b.csv", "a")


def test_copies_are_sound_and_damage_is_found(db, grid, tmp_path):
    db.backup(tmp_path / "a.db")
    db.compact(tmp_path / "b.db", tree="hb")
    with orthant.open(tmp_path / "b.db", read_only=True) as copy:
        assert copy.check() and copy["grid"].schema.tree == "hb"
    content = bytearray((tmp_path / "a.db").read_bytes())
    content[content.index(b'{"sum":9}')] ^= 1
    (tmp_path / "a.db").write_bytes(content)
    with orthant.open(tmp_path / "a.db") as copy:
        assert "checksum" in copy.check().problems[0]
        for read in [list, pa.table]:
            with pytest.raises(orthant.CorruptError):
                read(copy["grid"].scan())


def test_a_note_points_at_the_line_that_imported(db, tmp_path):
    (tmp_path / "a.csv").write_text("A title\nlon,lat\n1,2\n")
    with pytest.warns(orthant.Note) as notes:
        db.import_file(tmp_path / "a.csv")
    assert {note.filename for note in notes} == {__file__}
