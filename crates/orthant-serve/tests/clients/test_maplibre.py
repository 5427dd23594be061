"""MapLibre draws the tiles in Chromium, from a page of another origin."""

import functools
import http.server
import io
import threading

import numpy as np
import orthant
import pytest
import shapely
from PIL import Image

SIDE = 600
POINTS = orthant.Schema.geo()
SHAPES = POINTS.geometries()
SCRIPT = """async ({ source, layer, center, zoom }) => {
    const errors = [];
    const map = new maplibregl.Map({
        container: document.body, center, zoom, attributionControl: false, fadeDuration: 0,
        style: {
            version: 8,
            sources: { data: { type: "vector", url: source } },
            layers: [
                { id: "paper", type: "background", paint: { "background-color": "#fff" } },
                { id: "ink", source: "data", "source-layer": "data", ...layer },
            ],
        },
    });
    map.on("error", (event) => errors.push(event.error.message));
    await map.once("idle");
    return { errors, ids: [...new Set(map.queryRenderedFeatures().map((feature) => feature.id))] };
}"""


@pytest.fixture
def origin(tmp_path):
    """A site of the test's own, with an empty page."""
    (tmp_path / "index.html").write_text('<body style="margin:0;height:100vh;overflow:hidden">')
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{site.server_port}"
        site.shutdown()


@pytest.fixture
def draw(database, origin, maplibre, new_tab, keep_picture, request):
    """Gives how dark each pixel is, from 0 to 1, and the ids that were drawn."""

    def draw_layer(layer, zoom, center=(0, 0)):
        tab = new_tab(viewport={"width": SIDE, "height": SIDE})
        tab.goto(origin)
        tab.add_script_tag(path=maplibre / "maplibre-gl.js")
        with orthant.serve(database, cors=origin) as server:
            source = f"{server.url}/tiles/data.json"
            drawn = tab.evaluate(
                SCRIPT, {"source": source, "layer": layer, "center": center, "zoom": zoom}
            )
        assert drawn["errors"] == []
        keep_picture(tab, request.node.name)
        return 1 - np.array(Image.open(io.BytesIO(tab.screenshot())).convert("L")) / 255, drawn[
            "ids"
        ]

    return draw_layer


def load(database, places, schema):
    with database.write() as tx:
        tx.collection("data", schema).load(range(1, len(places) + 1), places)


def test_polygons_show_no_seam_between_each_other_or_between_four_tiles(database, draw):
    seeds = shapely.multipoints(np.random.default_rng(1).uniform(-30, 30, (400, 2)))
    square = shapely.box(-30, -30, 30, 30)
    cells = shapely.voronoi_polygons(seeds, extend_to=square).geoms
    load(database, [cell & square for cell in cells], SHAPES)
    # A gap would be lighter than the rest, and an overlap darker.
    paint = {"fill-color": "#000", "fill-opacity": 0.5, "fill-antialias": False}
    darkness, ids = draw({"type": "fill", "paint": paint}, zoom=3.4)
    assert len(ids) > 100
    assert np.abs(darkness - 0.5).max() < 0.02


def test_an_outline_does_not_show_where_a_tile_cuts_its_polygon(database, draw):
    load(database, [shapely.box(-20, -20, 20, 20)], SHAPES)
    darkness, ids = draw({"type": "line", "paint": {"line-width": 12}}, zoom=3)
    edge = round(SIDE / 2 - 20 / 360 * 4096)
    assert ids == [1] and darkness[SIDE // 2 - 50 : SIDE // 2 + 50, edge].min() > 0.95
    assert darkness[100:-100, 100:-100].max() == 0


@pytest.mark.parametrize("longitude", [0, 180])
def test_a_symbol_on_the_corner_of_four_tiles_is_whole_and_drawn_once(database, draw, longitude):
    load(database, [(longitude, 0)], POINTS)
    paint = {"circle-radius": 14, "circle-opacity": 0.5}
    darkness, ids = draw({"type": "circle", "paint": paint}, zoom=5, center=(longitude, 0))
    assert ids == [1] and darkness.max() < 0.52
    assert darkness.sum() == pytest.approx(0.5 * np.pi * 14**2, rel=0.1)


def test_cells_show_no_border_between_tiles(database, draw):
    load(database, np.random.default_rng(2).uniform(-30, 30, (400_000, 2)), POINTS)
    layer = {"type": "circle", "filter": ["has", "point_count"], "paint": {"circle-radius": 1.5}}
    darkness, _ = draw(layer, zoom=3, center=(0, 0))
    # Eight pixels are two cells, whose dots lie near their middles.
    for lines in (darkness.mean(axis=0), darkness.mean(axis=1)):
        bands = lines[4:-4].reshape(-1, 8).mean(axis=1)
        assert bands.min() > 0.2 and bands.max() / bands.min() < 1.1
