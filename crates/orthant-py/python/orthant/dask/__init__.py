"""A data set in shards, each an ordinary Orthant file, built and queried on Dask.

The work goes to the current Dask client, or without one to Dask's threads. Every worker must see the
folder under the same path.
"""

from orthant.dask._build import append, build
from orthant.dask._join import join
from orthant.dask._shards import Shards, open

__all__ = ["Shards", "append", "build", "join", "open"]
