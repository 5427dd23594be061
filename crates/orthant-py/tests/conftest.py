import numpy as np
import orthant
import pytest


@pytest.fixture
def db(tmp_path):
    with orthant.open(tmp_path / "test.db") as database:
        yield database


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture
def grid(db):
    """The point (x, y) has the id 10x + y, for x and y from 0 to 9."""
    points = [divmod(id, 10) for id in range(100)]
    with db.write() as tx:
        tx.collection("grid", orthant.Schema.planar(2)).load(
            range(100), points, [{"sum": x + y} for x, y in points]
        )
    return db["grid"]
