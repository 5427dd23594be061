"""Coordinate systems, held to PROJ, GDAL, GeoPandas and DuckDB."""

import itertools
import json
import random

import dask.dataframe as dd
import duckdb
import geopandas as gpd
import orthant
import orthant.dask
import pandas as pd
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from orthant import InputError, Note, Schema, _native

pytestmark = pytest.mark.filterwarnings("ignore::orthant.Note")

OWN = "+proj=lcc +lat_0=40 +lon_0=-96 +lat_1=33 +lat_2=45 +x_0=1000 +datum=WGS84 +units=us-ft"


def frame(crs, xy=(500_000, 4_000_000)):
    return gpd.GeoDataFrame({"id": [1], "name": ["a"]}, geometry=[shapely.Point(xy)], crs=crs)


def is_same(one, other):
    try:
        return _native.admit_crs("a", one, "b", other) is None
    except InputError:
        return False


def test_a_sample_of_the_registry_agrees_with_proj():
    kinds = [pyproj.enums.PJType.GEOGRAPHIC_2D_CRS, pyproj.enums.PJType.PROJECTED_CRS]
    codes = sorted(it.code for it in pyproj.database.query_crs_info("EPSG", kinds))
    systems = [pyproj.CRS(int(it)) for it in random.Random(1).sample(codes, 60)]
    for crs in systems:
        in_degrees = crs.is_geographic and crs.axis_info[0].unit_name.startswith("degree")
        for text in (crs.srs, crs.to_json(), crs.to_wkt()):
            assert _native.is_in_degrees(text) == in_degrees, crs.srs
    for one, other in itertools.pairwise(systems):
        assert not is_same(one.to_json(), other.srs), (one.srs, other.srs)


@pytest.mark.parametrize(
    "code",
    [
        2056,
        2154,
        2193,
        2263,
        3031,
        3035,
        3067,
        3857,
        4258,
        4267,
        5070,
        5514,
        25832,
        27700,
        28992,
        31467,
    ],
)
def test_the_usual_systems_are_known_in_esris_words_which_have_no_code(code):
    assert is_same(pyproj.CRS(code).to_wkt("WKT1_ESRI"), f"EPSG:{code}")


@pytest.mark.parametrize("crs", [32633, 2263, 3857, 4269, "ESRI:54009", OWN])
@pytest.mark.parametrize("source", ["a.shp", "a.gpkg", "a.parquet"])
def test_an_export_states_the_system_that_came_in(db, tmp_path, crs, source):
    given = frame(crs, (-96, 40))
    (given.to_parquet if "parquet" in source else given.to_file)(tmp_path / source)
    db.import_file(tmp_path / source, "a")
    for name in ("out.parquet", "out.fgb", "out.geojson"):
        db["a"].export(tmp_path / name)
        found = (gpd.read_parquet if "parquet" in name else gpd.read_file)(tmp_path / name)
        assert found.to_crs(given.crs).geometry[0].distance(given.geometry[0]) < 1e-6, name
        if "parquet" in name and given.crs.to_epsg():
            assert found.crs == given.crs
        assert db.import_file(tmp_path / name, "a").imported == 1
    geo = json.loads(pq.read_metadata(tmp_path / "out.parquet").metadata[b"geo"])
    assert isinstance(geo["columns"]["geometry"]["crs"], dict)
    assert duckdb.sql(f"select name from '{tmp_path / 'out.parquet'}'").fetchall() == [("a",)]
    stream = db["a"].scan()  # noqa: F841
    assert duckdb.sql("select name from stream").fetchall() == [("a",)]


def test_the_covering_of_geoparquet_finds_the_shapes(db, tmp_path):
    shapes = [
        shapely.box(0, 0, 2, 2),
        shapely.box(5, 5, 6, 6),
        shapely.MultiPoint([(-179, 9), (179, 9)]),
    ]
    db.import_table(gpd.GeoDataFrame({"bbox": ["x", "y", "z"]}, geometry=shapes, crs=4326), "a")
    db["a"].export(tmp_path / "a.parquet")
    for window, names in [((1, 1, 3, 3), ["x"]), ((178, 8, 180, 10), ["z"]), ((3, 3, 4, 4), [])]:
        assert gpd.read_parquet(tmp_path / "a.parquet", bbox=window)["bbox"].tolist() == names
    db.import_file(tmp_path / "a.parquet", "b")
    assert db["b"][1].properties == {"bbox": "x"}


def test_a_system_that_a_format_cannot_state_is_told(db, tmp_path):
    db.import_table(pd.DataFrame({"x": [1.0], "y": [2.0]}), "a", crs='LOCAL_CS["Mine",UNIT["m",1]]')
    for name in ("a.parquet", "a.csv"):
        with pytest.warns(Note, match="Mine"):
            db["a"].export(tmp_path / name)
    assert gpd.read_parquet(tmp_path / "a.parquet").crs is None


def test_queries_changes_and_joins_refuse_another_system(db):
    db.import_table(frame(3857), "a")
    db.import_table(frame(32633), "b")
    stored, other = db["a"], frame(4326, (4, 33))
    calls = [
        lambda it: stored.nearest(it),
        lambda it: stored.within(it, 1),
        lambda it: stored.at(it),
        lambda it: stored.query(it),
        lambda it: stored.count(near=it, radius=1),
        lambda it: stored.load([1], it),
        lambda it: stored.move_many([1], it),
    ]
    for call in calls:
        for given in (other, other.geometry, other.geometry.array):
            with pytest.raises(InputError, match=r"EPSG:3857.*EPSG:4326.*to_crs"):
                call(given)
        call(frame(3857))
    with pytest.raises(InputError, match=r"EPSG:3857.*EPSG:32633"):
        stored.join(db["b"])


def test_an_empty_collection_takes_the_first_system_that_it_is_given(db):
    for name, fill in [
        ("a", lambda it: db["a"].load([1], it)),
        ("b", lambda it: db.import_table(it, "b")),
    ]:
        with db.write() as tx:
            tx.collection(name, Schema.planar())
        fill(frame(32633))
        assert pyproj.CRS(db[name].crs).to_epsg() == 32633
        with pytest.raises(InputError, match="EPSG:32632"):
            fill(frame(32632))


def test_shards_keep_their_space_and_system_through_a_rebuild(tmp_path):
    def lazy(it):
        return dd.from_pandas(pd.DataFrame(it.to_wkt()), npartitions=1)

    geo = orthant.dask.build(lazy(frame(4326, (0, 0))), tmp_path / "geo", space="geo")
    utm = orthant.dask.build(lazy(frame(32633)), tmp_path / "utm", crs=32633)
    scan = geo.scan()
    rebuilt = [scan, scan[scan["name"] == "a"], scan.persist(), dd.from_pandas(scan.compute(), 1)]
    for number, it in enumerate(rebuilt):
        assert round(orthant.dask.build(it, tmp_path / str(number)).nearest((1, 0))[0]) == 111_195
    assert orthant.dask.build(utm.scan(), tmp_path / "again").crs == "EPSG:32633"
    typed = dd.from_pandas(pd.DataFrame(frame(32632)), npartitions=1)
    assert "32632" in orthant.dask.build(typed, tmp_path / "typed").crs
    refused = [
        lambda: utm.append(typed),
        lambda: utm.append(geo.scan()),
        lambda: utm.join(geo.scan()),
        lambda: utm.nearest(frame(4326, (0, 0))),
        lambda: orthant.dask.build(dd.concat([utm.scan(), geo.scan()]), tmp_path / "both"),
    ]
    for call in refused:
        with pytest.raises(InputError, match="EPSG:32633"):
            call()


@pytest.mark.parametrize(
    ("names", "point", "is_geo"),
    [
        (["Längengrad", "Breitengrad"], (10, 50), True),
        (["start_long", "end_lat"], (10, 50), True),
        (["pickupLon", "pickupLat"], (500_000, 4_000_000), False),
        (["east", "north"], (10, 50), False),
    ],
)
def test_dask_knows_degrees_by_the_names_that_an_import_knows(tmp_path, names, point, is_geo):
    rows = dd.from_pandas(pd.DataFrame([point], columns=names), npartitions=1)
    distance, _ = orthant.dask.build(rows, tmp_path, coords=names).nearest((point[0], point[1] + 1))
    assert round(distance) == (111_195 if is_geo else 1)


def test_a_scan_of_shards_near_a_place_keeps_a_column_named_distance(tmp_path):
    rows = pd.DataFrame({"x": [3.0], "y": [4.0], "distance": ["far"]})
    shards = orthant.dask.build(dd.from_pandas(rows, npartitions=1), tmp_path, coords=["x", "y"])
    found = shards.scan(near=(0, 0), radius=9).compute()
    assert (found["distance"].tolist(), found["distance_"].tolist()) == (["far"], [5.0])


def test_an_srid_counts_as_a_system(db):
    db.import_table(frame(32633), "a", shape="geometry")
    stored = db["a"]

    def forms(srid):
        point = shapely.set_srid(shapely.Point(500_000, 4_000_000), srid)
        both_orders = [shapely.to_wkb(point, byte_order=it, include_srid=True) for it in (0, 1)]
        return [point, f"srid={srid};{point.wkt}", *both_orders]

    calls = [
        lambda it: stored.insert(1, it),
        lambda it: stored.nearest(it),
        lambda it: stored.query([it, it]),
        lambda it: stored.count(geometry=it),
    ]
    for call in calls:
        for right, wrong in zip(forms(32633), forms(32632), strict=True):
            call(right)
            with pytest.raises(InputError, match=r"EPSG:32633.*EPSG:32632"):
                call(wrong)
    with pytest.raises(InputError, match="SRIDs 32632 and 32633"):
        stored.query([forms(32633)[0], forms(32632)[1]])


def test_a_geoseries_of_one_row_is_a_geometry_with_its_system(db):
    db.import_table(frame(32633), "a")
    assert db["a"].count(geometry=frame(32633).geometry) == 1
    with pytest.raises(InputError, match="EPSG:32632"):
        db["a"].count(geometry=frame(32632))
    with pytest.raises(InputError, match="one geometry, not 2"):
        db["a"].count(geometry=pd.concat([frame(32633)] * 2))


def test_systems_in_degrees_differ_by_their_axes_and_by_the_shift_of_an_unnamed_datum():
    def same(*texts):
        return is_same(*(pyproj.CRS(it).to_json() for it in texts))

    westward = "+proj=longlat +datum=WGS84 +axis=wnu"
    assert not is_same("OGC:CRS84", pyproj.CRS(westward).to_json())
    bessel = "+proj=longlat +ellps=bessel +towgs84="
    assert not same(bessel + "598,73,418", bessel + "-146,507,680")
    shifted = pyproj.CRS(bessel + "598,73,418")
    assert is_same(shifted.to_json(), shifted.to_wkt("WKT1_ESRI"))
    mars = pyproj.CRS("IAU_2015:49900").to_json()
    assert all(is_same(mars, it) for it in ("IAU_2015:49900", "urn:ogc:def:crs:IAU::49900"))


def test_a_given_system_that_is_not_known_is_told(db):
    with pytest.warns(Note, match='"EPSG:43260" is not known'):
        db.import_table(pd.DataFrame({"id": [1], "lon": [1.0], "lat": [2.0]}), crs="EPSG:43260")
