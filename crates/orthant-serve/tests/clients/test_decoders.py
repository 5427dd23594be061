"""Tiles as an independent decoder and GDAL read them, with GEOS to judge the polygons."""

import itertools
from urllib.request import urlopen

import mapbox_vector_tile
import numpy as np
import orthant
import pyogrio
import pytest
import shapely
from mapbox_vector_tile.Mapbox import vector_tile_pb2

EXTENT = 4096
TILE = shapely.box(0, 0, EXTENT, EXTENT)


def fetch(server, name, zoom, x, y):
    with urlopen(f"{server.url}/tiles/{name}/{zoom}/{x}/{y}.mvt") as response:
        return response.read()


def features(tile):
    layers = mapbox_vector_tile.decode(tile, default_options={"y_coord_down": True})
    return [feature for layer in layers.values() for feature in layer["features"]]


def rings_as_encoded(feature):
    """Follows the commands itself, since a decoder may turn a ring round or drop an edge without length."""
    numbers, at, rings = iter(feature.geometry), np.zeros(2, int), []
    for command in numbers:
        kind, count = command & 7, command >> 3
        if kind != 7:
            steps = np.array(list(itertools.islice(numbers, 2 * count))).reshape(-1, 2)
            places = at + np.cumsum((steps >> 1) ^ -(steps & 1), axis=0)
            at = places[-1]
            rings.append(places if kind == 1 else np.vstack([rings.pop(), places]))
    return rings


def assert_polygons_follow_the_specification(tile):
    message = vector_tile_pb2.tile.FromString(tile)
    for feature in (it for layer in message.layers for it in layer.features if it.type == 3):
        polygons = []
        for ring in rings_as_encoded(feature):
            following = np.roll(ring, -1, axis=0)
            assert len(ring) >= 3 and (ring != following).any(axis=1).all()
            area = (ring[:, 0] * following[:, 1] - following[:, 0] * ring[:, 1]).sum()
            assert area != 0
            if area > 0:
                polygons.append((ring, []))
            else:
                polygons[-1][1].append(ring)
        shape = shapely.MultiPolygon(polygons)
        assert shape.is_valid, (feature.id, shapely.is_valid_reason(shape))


def mosaic(columns, steps):
    """Polygons that fill a square of 40 degrees, and share wiggly borders."""
    rng = np.random.default_rng(1)
    side = columns * steps + 1
    lattice = np.stack(np.meshgrid(*[np.linspace(-20, 20, side)] * 2, indexing="ij"), axis=-1)
    lattice[1:-1, 1:-1] += rng.uniform(-0.45, 0.45, (side - 2, side - 2, 2)) * 40 / side
    polygons = []
    for column, row in itertools.product(range(0, side - 1, steps), repeat=2):
        cell = lattice[column : column + steps + 1, row : row + steps + 1]
        ring = np.vstack([cell[:-1, 0], cell[-1, :-1], cell[:0:-1, -1], cell[0, :0:-1]])
        # Rings come either way round, and start anywhere.
        polygons.append(
            shapely.Polygon(np.roll(ring[:: rng.choice([-1, 1])], rng.integers(99), axis=0))
        )
    return polygons


def load(database, name, shapes):
    with database.write() as tx:
        tx.collection(name, orthant.Schema.geo().geometries()).load(range(len(shapes)), shapes)


def test_the_counts_of_a_zoom_sum_to_the_records(world, server):
    for zoom in range(3):
        counted, countries = 0, set()
        for x, y in itertools.product(range(2**zoom), repeat=2):
            for city in features(fetch(server, "cities", zoom, x, y)):
                if all(0 <= at < EXTENT for at in city["geometry"]["coordinates"]):
                    counted += city["properties"].get("point_count", 1)
            tile = fetch(server, "countries", zoom, x, y)
            assert_polygons_follow_the_specification(tile)
            countries |= {country["properties"]["name"] for country in features(tile)}
        assert (counted, len(countries)) == (6204, 177)


@pytest.mark.parametrize("address", [(0, 0, 0), (2, 1, 1), (5, 16, 15), (8, 127, 127)])
def test_neighbours_leave_no_gap_and_do_not_overlap(database, server, address):
    load(database, "mosaic", mosaic(columns=16, steps=60))
    tile = fetch(server, "mosaic", *address)
    assert_polygons_follow_the_specification(tile)
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features(tile)]
    union = shapely.union_all(shapes)
    assert union.geom_type == "Polygon"
    # Where snapped edges cross, the crossing is rounded to a unit, which is an eighth of a pixel.
    gaps = shapely.Polygon(union.exterior) - union
    assert gaps.buffer(-0.5).is_empty and gaps.area < 1e-4 * union.area
    assert shapely.area(shapes).sum() == pytest.approx(union.area, rel=1e-3)
    assert address[0] < 5 or union.covers(TILE)


def test_tangles_and_holes_come_out_valid(database, server):
    rng = np.random.default_rng(2)
    shapes = []
    for size in 10 ** rng.uniform(-0.7, 1.5, 300):
        centre = rng.uniform(-40, 40, 2)
        rings = [centre + rng.uniform(-size, size, (rng.integers(4, 14), 2)) for _ in range(3)]
        shapes.append(shapely.MultiPolygon([(rings[0], [rings[1]]), (rings[2], [])]))
    load(database, "tangles", shapes)
    for address in [(0, 0, 0), (1, 0, 1), (3, 4, 3)]:
        tile = fetch(server, "tangles", *address)
        assert len(features(tile)) > 50
        assert_polygons_follow_the_specification(tile)


def test_gdal_finds_a_city_where_it_is(world, server, tmp_path):
    path = tmp_path / "6-32-22.mvt"
    path.write_bytes(fetch(server, "cities", 6, 32, 22))
    frame = pyogrio.read_dataframe(path, layer="cities").to_crs(4326)
    paris = frame[frame["name"] == "Paris"].iloc[0]
    record = world["cities"][int(paris["mvt_id"])]
    assert paris["population"] == record.properties["population"] > 2_000_000
    assert paris.geometry.coords[0] == pytest.approx(record.coords, abs=0.002)
