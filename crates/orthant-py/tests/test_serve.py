"""`orthant.serve`. The routes and the page are tested in `orthant-serve`."""

import json
import subprocess
import sys
from urllib.error import URLError
from urllib.request import Request, urlopen

import orthant
import pytest


def record(url, id):
    with urlopen(f"{url}/records/grid/{id}") as response:
        return json.load(response)


def test_it_shows_each_commit_until_it_is_closed(db, grid):
    with orthant.serve(db) as server:
        assert record(server.url, 12) == {"id": 12, "coords": [1, 2], "properties": {"sum": 3}}
        with db.write() as tx:
            tx["grid"].move(12, (50, 60))
            assert record(server.url, 12)["coords"] == [1, 2]
        assert record(server.url, 12)["coords"] == [50, 60]
        assert f'<iframe src="{server.url}/"' in server._repr_html_()
    with pytest.raises(URLError):
        record(server.url, 12)
    assert (server._repr_html_(), repr(server)) == (None, "<orthant.Server closed>")
    server.close()


def test_it_takes_a_path_and_every_option(db, grid, tmp_path):
    options = {
        "public_url": "https://maps.example/a&b",
        "cors": ["https://a.example", "https://b.example"],
    }
    with orthant.serve(
        tmp_path / "test.db", basemap="https://t.example/{z}/{x}/{y}", **options
    ) as server:
        with urlopen(
            Request(f"{server.url}/?f=html", headers={"Origin": "https://b.example"})
        ) as response:
            assert response.headers["Access-Control-Allow-Origin"] == "https://b.example"
            assert "https://t.example" in response.headers["Content-Security-Policy"]
        assert 'src="https://maps.example/a&amp;b/"' in server._repr_html_()
    with pytest.warns(orthant.Note, match="no login"):
        orthant.serve(db, host="0.0.0.0").close()


def test_what_it_cannot_use_is_refused_by_name(db, tmp_path):
    for name, value in [
        ("port", 65536),
        ("port", "80"),
        ("host", None),
        ("cors", "x"),
        ("cors", 5),
        ("basemap", "x"),
    ]:
        with pytest.raises(orthant.InputError, match=name):
            orthant.serve(db, **{name: value})
    with pytest.raises(orthant.MissingFileError):
        orthant.serve(tmp_path / "missing.db")
    with orthant.serve(db) as server, pytest.raises(orthant.StorageError, match="cannot listen"):
        orthant.serve(db, port=int(server.url.rsplit(":", 1)[1]))
    db.close()
    with pytest.raises(orthant.ClosedError):
        orthant.serve(db)


def test_it_outlives_its_last_reference_and_lets_python_and_a_fork_exit(db, grid):
    program = f"""if True:
        import gc, os, sys, urllib.request, orthant
        url = orthant.serve({db.path!r}).url
        gc.collect()
        if hasattr(os, "fork"):
            if os.fork() == 0:
                sys.exit(0)
            assert os.wait()[1] == 0
        print(urllib.request.urlopen(url + "/records/grid/5").status)"""
    finished = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=60
    )
    assert (finished.stdout, finished.returncode) == ("200\n", 0), finished.stderr
