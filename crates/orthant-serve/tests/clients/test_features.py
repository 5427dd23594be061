"""OGC API Features, with GDAL and OWSLib as clients."""

import datetime
import json
from urllib.request import urlopen

import jsonschema
import openapi_spec_validator
import orthant
import pyarrow as pa
import pyogrio
import pytest
import shapely
from owslib.ogcapi.features import Features


@pytest.fixture
def shops(database):
    count = 2500
    start = datetime.datetime(2024, 1, 1, tzinfo=datetime.timezone.utc)
    columns = {
        "id": range(count),
        "lon": [n / 100 for n in range(count)],
        "lat": [n % 50 / 1.0 for n in range(count)],
        "kind": [f"k{n % 5} & co" for n in range(count)],
        "staff": [n % 7 for n in range(count)],
        "rating": [n % 10 / 2 for n in range(count)],
        "open": [n % 2 == 0 for n in range(count)],
        "seen": [start + datetime.timedelta(hours=n) for n in range(count)],
        "note": [None] * (count - 1) + ["last"],
    }
    database.import_table(pa.table(columns), "shops")
    return database["shops"]


def read(server, layer, **options):
    return pyogrio.read_dataframe(f"OAPIF:{server.url}", layer=layer, fid_as_index=True, **options)


def document(url):
    with urlopen(url) as response:
        return json.load(response)


def test_gdal_reads_every_page_with_every_column(shops, server):
    frame = read(server, "shops")
    assert list(frame.index) == list(range(2500))
    last = frame.loc[2499]
    assert (last["kind"], last["staff"], last["rating"], last["note"]) == (
        "k4 & co",
        0,
        4.5,
        "last",
    )
    assert not last["open"] and last["seen"].isoformat() == "2024-04-14T03:00:00+00:00"
    assert last.geometry.coords[0] == (24.99, 49) and frame.crs.equals(
        "OGC:CRS84", ignore_axis_order=True
    )


def test_gdal_loses_no_value_that_the_first_page_does_not_foretell(database, server):
    first = {
        "real": 1,
        "mixed": 1,
        "wide": 1,
        "huge": 1,
        "long": 2**60 + 1,
        "list": [1, 2],
        "day": "2024-03-01",
    }
    last = first | {
        "real": 1.5,
        "mixed": "x",
        "wide": 2**40,
        "huge": 2**60 + 1,
        "late": 7,
        "flag": True,
    }
    with database.write() as tx:
        tx.collection("odd", orthant.Schema.geo()).load(
            range(100), [(0, 0)] * 100, [first] * 99 + [last]
        )
    found = read(server, "odd").loc[99].to_dict()
    assert (list(found.pop("list")), found.pop("day").date().isoformat()) == ([1, 2], "2024-03-01")
    assert int(found.pop("huge")) == 2**60 + 1
    assert all(value == last[name] for name, value in found.items() if name != "geometry")
    assert found.keys() == {"real", "mixed", "wide", "long", "late", "flag", "geometry"}


def test_gdal_reads_shapes_as_they_are_stored(world, server):
    assert sorted(pyogrio.list_layers(f"OAPIF:{server.url}")[:, 0]) == ["cities", "countries"]
    frame = read(server, "countries", bbox=(5, 45, 8, 48))
    assert sorted(frame["name"]) == ["France", "Germany", "Italy", "Switzerland"]
    for id, shape in frame.geometry.items():
        assert shapely.equals(shape, world["countries"][id].geometry)


@pytest.mark.parametrize(
    ("sql", "sent", "where"),
    [
        (
            "kind = 'k1 & co' AND staff = 3",
            "kind=k1%20%26%20co&staff=3",
            "kind = 'k1 & co' and staff = 3",
        ),
        (
            "seen >= '2024-04-01 00:00:00'",
            "datetime=2024-04-01T",
            "seen >= 2024-04-01T00:00:00Z",
        ),
        ("rating > 4 AND staff = 1", "staff=1", "rating > 4 and staff = 1"),
    ],
)
def test_gdal_leaves_conditions_to_the_server(shops, server, capfd, sql, sent, where):
    pyogrio.set_gdal_config_options({"CPL_CURL_VERBOSE": True})
    try:
        frame = read(server, "shops", where=sql)
    finally:
        pyogrio.set_gdal_config_options({"CPL_CURL_VERBOSE": None})
    assert list(frame.index) == [record.id for record in shops.scan(where=where)] != []
    assert sent in capfd.readouterr().err


def test_owslib_finds_everything(shops, server):
    client = Features(server.url)
    assert client.feature_collections() == ["shops"]
    assert client.collection("shops")["extent"]["spatial"]["bbox"] == [[0, 0, 24.99, 49]]
    assert "/collections/shops/items" in client.api()["paths"]
    assert client.collection_queryables("shops")["properties"]["rating"]["type"] == "number"
    assert client.collection_schema("shops")["properties"]["seen"]["format"] == "date-time"
    assert client.collection_item("shops", 7)["geometry"]["coordinates"] == [0.07, 7]

    page = client.collection_items(
        "shops", bbox=[0, 0, 1, 9], filter="rating >= 4", limit=3, open="true"
    )
    assert ([it["id"] for it in page["features"]], page["numberMatched"]) == ([8, 58], 2)
    page = client.collection_items("shops", datetime_="../2024-01-01T01:00:00Z")
    assert [it["id"] for it in page["features"]] == [0, 1]
    with pytest.raises(RuntimeError, match="nmae"):
        client.collection_items("shops", filter="nmae = 1")


def test_it_declares_what_qgis_needs_to_send_a_filter(shops, server):
    classes = {url.split("/spec/")[1] for url in Features(server.url).conformance()["conformsTo"]}
    needed = ["ogcapi-features-3/1.0/conf/" + it for it in ("filter", "features-filter")]
    assert classes >= {*needed, "cql2/1.0/conf/basic-cql2", "cql2/1.0/conf/cql2-text"}
    queryables = document(f"{server.url}/collections/shops/queryables")["properties"]
    assert queryables.pop("geometry")["format"] == "geometry-point"
    assert all(isinstance(queryable["type"], str) for queryable in queryables.values())


def test_the_definitions_are_valid_and_the_features_fit_them(shops, world, server):
    openapi_spec_validator.validate(document(f"{server.url}/api"))
    for name, part in [("shops", "schema"), ("shops", "queryables"), ("countries", "schema")]:
        schema = document(f"{server.url}/collections/{name}/{part}")
        jsonschema.Draft202012Validator.check_schema(schema)
        for feature in document(f"{server.url}/collections/{name}/items?limit=50")["features"]:
            present = {
                key: value for key, value in feature["properties"].items() if value is not None
            }
            assert present.keys() <= schema["properties"].keys()
            jsonschema.Draft202012Validator(schema).validate(present)
