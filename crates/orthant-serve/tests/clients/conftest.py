"""Other projects' clients and a real browser, in front of a server on this machine.

The browser's tests need Chromium, on the path or in ORTHANT_CHROMIUM, and MapLibre's need `npm ci` in the
crate's folder. They are skipped without, unless ORTHANT_NO_SKIPS is set. ORTHANT_SCREENSHOTS names a folder
for pictures of the page.
"""

import os
import shutil
from pathlib import Path

import orthant
import pytest
from playwright.sync_api import expect, sync_playwright

CRATE = Path(__file__).parents[2]
SAMPLES = CRATE.parent / "orthant/examples"
QUIET = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]

expect.set_options(timeout=30_000)


def needed(found, what):
    if not found:
        (pytest.fail if os.environ.get("ORTHANT_NO_SKIPS") else pytest.skip)(f"this needs {what}")
    return found


@pytest.fixture
def database(tmp_path):
    with orthant.open(tmp_path / "test.db") as opened:
        yield opened


@pytest.fixture
def server(database):
    with orthant.serve(database) as running:
        yield running


@pytest.fixture
def world(database):
    """The sample cities and countries."""
    database.import_file(SAMPLES / "cities.csv", "cities", types={"population": "integer"})
    database.import_file(SAMPLES / "countries.geojson", "countries")
    return database


@pytest.fixture(scope="session")
def maplibre():
    folder = CRATE / "node_modules/maplibre-gl/dist"
    needed(folder.is_dir(), "`npm ci` in crates/orthant-serve")
    return folder


@pytest.fixture(scope="module")
def browser():
    path = needed(os.environ.get("ORTHANT_CHROMIUM") or shutil.which("chromium"), "Chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET + SOFTWARE_WEBGL)
        yield chromium
        chromium.close()


@pytest.fixture
def new_tab(browser):
    """Opens a tab. The test fails if a script in it does."""
    contexts, faults = [], []

    def open_tab(**options):
        contexts.append(
            browser.new_context(**{"viewport": {"width": 1280, "height": 760}} | options)
        )
        tab = contexts[-1].new_page()
        tab.on("pageerror", faults.append)
        return tab

    yield open_tab
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def keep_picture():
    def keep(tab, name):
        if folder := os.environ.get("ORTHANT_SCREENSHOTS"):
            tab.screenshot(path=Path(folder, f"{name}.png"))

    return keep
