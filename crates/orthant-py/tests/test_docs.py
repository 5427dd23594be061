"""The examples of the manual and of the docstrings."""

import doctest
import shutil
from pathlib import Path

import orthant
import pytest

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    "page", ["docs/python.md", "docs/indexes.md", "docs/writes.md", "docs/dask.md"]
)
def test_the_manual(page, tmp_path, monkeypatch):
    for sample in ["cities.csv", "countries.geojson"]:
        shutil.copy(ROOT / "crates/orthant/examples" / sample, tmp_path)
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert (failed, tried > 3) == (0, True)


def examples():
    objects = [
        orthant,
        orthant.Schema,
        orthant.Database,
        orthant.Collection,
        orthant.Filter,
        orthant.serve,
        orthant._changes.Changes,
        orthant._queries.Queries,
    ]
    return [
        test
        for it in objects
        for test in doctest.DocTestFinder().find(it, globs={})
        if test.examples
    ]


@pytest.mark.parametrize("test", examples(), ids=lambda test: test.name)
def test_a_docstring(test, db, grid, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test.globs.update(
        db=db, grid=grid, Schema=orthant.Schema, Filter=orthant.Filter, serve=orthant.serve
    )
    assert doctest.DocTestRunner().run(test).failed == 0
