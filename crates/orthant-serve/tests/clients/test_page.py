"""The map page in Chromium, used as a person would use it."""

import io
import math
import re
import subprocess
import sys
from urllib.parse import parse_qs

import numpy as np
import orthant
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect

PHONE = {
    "viewport": {"width": 390, "height": 780},
    "has_touch": True,
    "is_mobile": True,
    "device_scale_factor": 2,
}
PARIS = "2.3488/48.85341"
BLUE = (0x1F, 0x6F, 0xD6)
MARKUP = '<img src=x onerror="document.title=1">&amp;'


def settle(tab):
    """Waits until the view is at rest, and its tiles are drawn."""
    tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    expect(tab.locator("#map")).to_have_attribute("aria-busy", "false")
    tab.evaluate("new Promise(requestAnimationFrame)")


@pytest.fixture
def visit(new_tab, server):
    def visit_page(fragment="", url=server.url, **options):
        tab = new_tab(**options)
        tab.goto(f"{url}/#{fragment}")
        settle(tab)
        return tab

    return visit_page


def settings(tab):
    return parse_qs(tab.evaluate("location.hash").lstrip("#"))


def view(tab):
    """The zoom and the place in the middle, as the URL has them."""
    settle(tab)
    return [float(number) for number in settings(tab)["view"][0].split("/")]


def middle(tab):
    box = tab.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def pixels(tab):
    settle(tab)
    picture = tab.locator("#map").screenshot(scale="css")
    return np.array(Image.open(io.BytesIO(picture)).convert("RGB")).astype(int)


def count_of(colour, picture):
    return (np.abs(picture - colour).max(axis=-1) < 12).sum()


def controls(tab, name):
    return tab.locator(".layer").filter(has=tab.get_by_label(f"Show {name}", exact=True))


def test_it_shows_the_collections_and_needs_nothing_but_the_server(
    world, server, new_tab, keep_picture
):
    tab = new_tab()
    urls, complaints = [], []
    tab.on("request", lambda request: urls.append(request.url))
    tab.on("console", lambda message: complaints.append(message.text))
    tab.goto(server.url)
    expect(controls(tab, "cities")).to_contain_text("6,204 points")
    expect(controls(tab, "countries")).to_contain_text("177 shapes")
    both = pixels(tab)
    keep_picture(tab, "laptop")
    tab.get_by_label("Show cities").uncheck()
    assert settings(tab)["show"] == ["countries"]
    assert (np.abs(pixels(tab) - both).max(axis=-1) > 40).sum() > 5_000
    assert complaints == [] and all(url.startswith(server.url) for url in urls)


def test_the_mouse_and_the_keyboard_move_the_view_and_a_reload_keeps_it(world, visit):
    tab = visit("view=3/0/0")
    x, y = middle(tab)
    degrees_a_pixel = 360 / 512 / 8
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x - 200, y, steps=4)
    tab.mouse.up()
    assert view(tab) == pytest.approx([3, 200 * degrees_a_pixel, 0], abs=0.02)
    expect(tab.locator("#details")).to_be_hidden()

    # What is under the pointer stays there.
    tab.mouse.wheel(0, -220)
    expect(tab).to_have_url(re.compile("view=4/"))
    assert view(tab) == pytest.approx([4, 100 * degrees_a_pixel, 0], abs=0.02)
    for key in ["ArrowLeft", "ArrowLeft", "-"]:
        tab.keyboard.press(key)
    assert view(tab) == pytest.approx([3, 0, 0], abs=0.02)
    tab.get_by_label("Zoom in").click()
    tab.mouse.dblclick(x, y)
    assert view(tab)[0] == 5

    before = view(tab)
    tab.reload()
    assert view(tab) == before
    tab.get_by_label("Show all the data").click()
    assert view(tab)[0] < 1.5


def test_a_slow_frame_does_not_leave_half_a_zoom_in_the_url(world, visit):
    tab = visit("view=3/0/0")
    # A frame then takes longer than the view needs to count as at rest, but less than a whole zoom.
    tab.evaluate("""() => {
        window.requestAnimationFrame = (draw) => setTimeout(draw, 150);
        window.hashes = [];
        const replaceState = history.replaceState.bind(history);
        history.replaceState = (state, title, hash) => {
            window.hashes.push(hash);
            replaceState(state, title, hash);
        };
    }""")
    tab.get_by_label("Zoom in").click()
    expect(tab).to_have_url(re.compile("view=4/"))
    assert all("view=4/" in fragment for fragment in tab.evaluate("window.hashes"))


def test_fingers_pan_pinch_and_pick_on_a_phone(world, visit, keep_picture):
    tab = visit(f"view=5/{PARIS}", **PHONE)
    assert tab.evaluate("document.documentElement.scrollWidth") == 390
    x, y = middle(tab)
    session = tab.context.new_cdp_session(tab)

    def touch(*stages):
        for kind, fingers in [
            ("touchStart", stages[0]),
            *(("touchMove", it) for it in stages[1:]),
            ("touchEnd", []),
        ]:
            points = [{"x": x + offset, "y": y, "id": id} for id, offset in enumerate(fingers)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    touch([-20, 20], [-50, 50], [-80, 80])
    assert view(tab) == pytest.approx([7, 2.3488, 48.85341], abs=0.01)
    touch([0], [60], [120])
    assert view(tab)[1] == pytest.approx(2.3488 - 120 * 360 / 512 / 128, abs=0.01)
    keep_picture(tab, "phone")
    tab.touchscreen.tap(x + 120, y)
    expect(tab.locator("#details h2")).to_have_text("Paris")
    keep_picture(tab, "phone-record")

    tab.get_by_label("Close").tap()
    height = tab.locator("#map").bounding_box()["height"]
    tab.locator("#fold").tap()
    assert tab.locator("#map").bounding_box()["height"] > height + 200


def test_a_click_shows_a_record_and_its_nearest_neighbours(world, visit, keep_picture):
    tab = visit(f"view=10/{PARIS}")
    tab.mouse.click(*middle(tab))
    card = tab.locator("#details")
    expect(card.locator("h2")).to_have_text("Paris")
    expect(card.locator("dl")).to_contain_text("population2138551")
    _, ids = world["cities"].nearest((2.3488, 48.85341), 6)
    names = [world["cities"][id].properties["name"] for id in ids[1:]]
    expect(card.locator("li bdi")).to_have_text(names)
    card.locator("li button").first.click()
    expect(card.locator("h2")).to_have_text(names[0])

    tab.goto(tab.url.split("#")[0] + "#view=4/2/46.5&show=countries")
    settle(tab)
    tab.locator("#map").press("Enter")
    expect(card.locator("h2")).to_have_text("France")
    expect(card.locator("li").first).to_contain_text("0 m")
    keep_picture(tab, "shape")
    tab.keyboard.press("Escape")
    expect(card).to_be_hidden()


def test_a_click_on_a_cell_shows_one_of_its_records(database, visit):
    with database.write() as tx:
        tx.collection("crowd", orthant.Schema.geo()).load(range(6_000), np.full((6_000, 2), 10.0))
    tab = visit("view=6/10/10")
    tab.mouse.click(*middle(tab))
    expect(tab.locator("#details")).to_contain_text("One of 6,000 records")


def test_a_filter_shows_its_count_or_its_error_in_place(world, visit, keep_picture):
    tab = visit("view=4/2/47&show=cities")
    everything = count_of(BLUE, pixels(tab))
    cities = controls(tab, "cities")
    cities.get_by_label("Filter").fill("country = 'FR'")
    count = world["cities"].count(where="country = FR")
    expect(cities.locator("output").first).to_have_text(f"{count} matches")
    assert 0 < count_of(BLUE, pixels(tab)) < everything / 2

    for text, words in [("country = FR", "single quotes"), ("population >", "character 13")]:
        cities.get_by_label("Filter").fill(text)
        expect(cities.get_by_role("alert")).to_contain_text(words)
    keep_picture(tab, "error")
    expect(cities).to_contain_text(f"{count} of 6,204")
    tab.reload()
    expect(cities.get_by_label("Filter")).to_have_value("population >")
    expect(cities.get_by_role("alert")).to_contain_text("character 13")
    expect(cities).to_contain_text(f"{count} of 6,204")


def test_the_legend_the_card_and_the_whole_view_follow_the_filter(world, visit):
    tab = visit(f"view=10/{PARIS}&show=cities&colour:cities=country")
    cities = controls(tab, "cities")
    tab.mouse.click(*middle(tab))
    expect(tab.locator("#details h3")).to_have_text("Nearest neighbours")
    cities.get_by_label("Filter").fill("name IN ('Suva', 'Honolulu', 'Auckland')")
    expect(tab.locator("#details h3")).to_have_text("Nearest that match the filter")
    expect(tab.locator("#details li").first).to_contain_text("Honolulu")
    expect(cities.get_by_label("Legend")).to_contain_text("NZ")
    expect(cities.get_by_label("Legend")).not_to_contain_text("CN")

    # The short way from Auckland to Honolulu crosses the antimeridian.
    tab.get_by_label("Show all the data").click()
    zoom, longitude, _ = view(tab)
    assert zoom > 2 and longitude == pytest.approx(-171.5, abs=0.5)


def test_a_picked_record_is_moved_out_from_under_its_card(database, visit):
    with database.write() as tx:
        tx.collection("pin", orthant.Schema.geo()).insert(1, (0, 0))
    x, y = middle(visit())
    across, down = 350, 60 - y
    degrees_a_pixel = 360 / 512 / 2**8
    tab = visit(f"view=8/{-across * degrees_a_pixel}/{down * degrees_a_pixel}")
    tab.mouse.click(x + across, y + down)
    expect(tab.locator("#details h2")).to_have_text("Record 1")
    assert (
        x - view(tab)[1] / degrees_a_pixel
        < tab.locator("#details").bounding_box()["x"]
        < x + across
    )


def test_the_legend_tells_the_colours_on_the_map(database, visit):
    places = [(x, 0) for x in range(-20, 21)]
    with database.write() as tx:
        properties = [{"side": "west" if x < 0 else "east", "x": x} for x, _ in places]
        tx.collection("row", orthant.Schema.geo()).load(range(41), places, properties)
    tab = visit("view=4/0/0")

    def assert_colour_at(longitude, label):
        row = tab.get_by_label("Legend").get_by_title(label, exact=True)
        swatch = row.locator("i").evaluate("it => getComputedStyle(it).backgroundColor")
        picture = pixels(tab)
        height, width, _ = picture.shape
        found = picture[height // 2, round(width / 2 + longitude * 8192 / 360)]
        assert swatch == f"rgb({', '.join(map(str, found))})"

    tab.get_by_label("Colour by").select_option("side")
    assert_colour_at(-3, "west")
    assert_colour_at(3, "east")
    tab.get_by_label("Colour by").select_option("x")
    assert_colour_at(-15, "below -14")
    assert_colour_at(0, "from 0")
    assert settings(tab)["colour:row"] == ["x"]


@pytest.mark.parametrize("tree", ["kdb", "lsd", "hb", "pk", "bv", "rstar"])
def test_a_trees_regions_lie_over_the_data_by_depth(database, visit, keep_picture, tree):
    places = np.random.default_rng(1).normal(0, 12, (20_000, 2))
    with database.write() as tx:
        tx.collection("cloud", orthant.Schema.geo().with_tree(tree)).load(
            range(len(places)), places
        )
    tab = visit("view=3/0/0")
    pictures = [pixels(tab)]
    for depth in [1, 2]:
        with tab.expect_response(f"**/regions/cloud?depth={depth}*"):
            tab.get_by_label(f"Regions of its {tree} tree").fill(str(depth))
        expect(tab.get_by_label("Depths").locator("li").last).to_have_text(str(depth))
        pictures.append(pixels(tab))
        assert (pictures[-1] != pictures[-2]).any(axis=-1).sum() > 500
    keep_picture(tab, f"regions-{tree}")


def test_an_empty_database_says_so_and_fills_without_a_reload(database, visit, keep_picture):
    keep_picture(visit(**PHONE), "empty-phone")
    tab = visit()
    expect(tab.locator("#empty")).to_contain_text("pagectl import test.db")
    keep_picture(tab, "empty")

    def insert_in_another_process(id, place):
        program = f"""if True:
            import orthant
            with orthant.open({database.path!r}) as db, db.write() as tx:
                tx.collection("pins", orthant.Schema.geo()).insert({id}, {place})"""
        subprocess.run([sys.executable, "-c", program], check=True)

    insert_in_another_process(1, (10, 50))
    expect(controls(tab, "pins")).to_contain_text("1 point")
    expect(tab.locator("#empty")).to_be_hidden()
    assert view(tab)[1:] == [10, 50]
    one = count_of(BLUE, pixels(tab))
    insert_in_another_process(2, (10.005, 50))
    expect(controls(tab, "pins")).to_contain_text("2 points")
    assert count_of(BLUE, pixels(tab)) == pytest.approx(2 * one, rel=0.2) and one > 30
    assert view(tab)[1:] == [10, 50]


def test_planar_data_has_a_view_of_its_own_on_any_two_axes(world, visit, keep_picture):
    turns = np.linspace(0, 6 * math.pi, 400)
    helix = np.column_stack([5e5 + 300 * np.cos(turns), 4e6 + 300 * np.sin(turns), 40 * turns])
    with world.write() as tx:
        tx.collection("helix", orthant.Schema.planar(3)).load(range(400), helix)
    tab = visit()
    tab.get_by_label("Show helix").check()
    expect(tab.get_by_label("Show cities")).not_to_be_checked()
    assert view(tab)[1:] == pytest.approx([5e5, 4e6], abs=1)
    controls(tab, "helix").get_by_role("button").click()
    controls(tab, "helix").get_by_label("Axis up").select_option("z")
    zoom, x, z = view(tab)
    assert [x, z] == pytest.approx([5e5, 120 * math.pi], abs=1)
    keep_picture(tab, "planar")

    left, top = middle(tab)
    scale = 512 * 2**zoom
    tab.mouse.click(left + (helix[100, 0] - x) * scale, top - (helix[100, 2] - z) * scale)
    expect(tab.locator("#details h2")).to_have_text("Record 100")


def test_users_text_stays_text_and_a_long_id_stays_whole(database, visit):
    id = 2**63 + 1
    with database.write() as tx:
        shapes = tx.collection(MARKUP, orthant.Schema.geo().geometries())
        shapes.insert(id, shapely.box(-1, -1, 1, 1), {"name": MARKUP, MARKUP: MARKUP})
        shapes.insert(id + 1, shapely.box(5, 5, 6, 6), {"name": MARKUP})
    tab = visit("view=5/0/0")
    tab.get_by_label("Colour by").select_option(index=2)
    tab.get_by_label("Filter").fill(MARKUP)
    settle(tab)
    tab.mouse.click(*middle(tab))
    for place in [".layer strong", ".legend li", "#details h2", "#details li"]:
        expect(tab.locator(place).first).to_contain_text(MARKUP)
    expect(tab.get_by_role("alert")).to_contain_text("<img")
    expect(tab.locator("#details header")).to_contain_text(f"id {id}")
    assert tab.locator("img").count() == 1 and tab.title() == "test.db · Orthant"


def test_it_says_when_the_server_is_gone_and_goes_on_when_it_is_back(world, server, visit):
    tab = visit(color_scheme="dark")
    server.close()
    expect(tab.locator("#notice")).to_contain_text("cannot be reached")
    with orthant.serve(world, port=int(server.url.rsplit(":", 1)[1])):
        expect(tab.locator("#status")).to_have_text("Live")
        expect(tab.locator("#notice")).to_be_hidden()


def test_a_basemap_is_drawn_behind_the_data(database, new_tab):
    picture = io.BytesIO()
    Image.new("RGB", (256, 256), (200, 30, 90)).save(picture, "png")
    tab = new_tab()
    # The browser answers for this host itself, and sends nothing.
    tab.route(
        "https://tiles.example/**",
        lambda route: route.fulfill(body=picture.getvalue(), content_type="image/png"),
    )
    with orthant.serve(database, basemap="https://tiles.example/{z}/{x}/{y}.png") as server:
        with tab.expect_response("https://tiles.example/4/8/7.png"):
            tab.goto(f"{server.url}/#view=3/0/0")
        expect(tab.locator("#credit")).to_have_text("Basemap: tiles.example")
        tab.wait_for_load_state("networkidle")
        assert count_of((200, 30, 90), pixels(tab)) > 500_000


def test_a_notebook_shows_the_map(world, server, new_tab):
    tab = new_tab()
    tab.goto(f"{server.url.replace('127.0.0.1', 'localhost')}/conformance")
    tab.set_content(server._repr_html_())
    expect(tab.frame_locator("iframe").locator("#layers")).to_contain_text("6,204 points")
