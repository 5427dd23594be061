"""A scan of shards, as a lazy frame."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import dask
import dask.dataframe as dd
import pandas as pd
import pyarrow as pa

from orthant import CorruptError, InputError, _native
from orthant.dask import _origin, _tables
from orthant.dask._manifest import Manifest, Shard

_ORDER_KEY = "\0order"
"""While shards are merged, a column of text that sorts as their rows should."""


def scan(
    folder: str, manifest: Manifest, conditions: dict[str, Any], shards: list[Shard]
) -> dd.DataFrame:
    """Each shard applies any order and limit itself, and then their rows are merged."""
    limit = conditions.get("limit")
    is_merged = limit is not None or conditions.get("order_by") is not None
    shown = replace(manifest, properties=_chosen(manifest, conditions.get("columns")), shards=[])
    read = partial(_read, folder, shown, manifest.property_names, conditions, is_merged)
    reached: list[Shard | None] = [*shards]
    with dask.config.set({"dataframe.convert-string": False}):
        frame = dd.from_map(read, reached or [None], meta=read(None), label="orthant-scan")
    if limit is not None:
        frame = frame.repartition(npartitions=1).map_partitions(
            _first, int(limit), meta=frame._meta
        )
    elif is_merged:
        frame = frame.sort_values(_ORDER_KEY)
    # As a step of its own, so that Dask does not take the sort for needless.
    return frame.map_partitions(_without_key) if is_merged else frame


def _chosen(manifest: Manifest, names: list[str] | None) -> pa.Schema:
    if names is None:
        return manifest.properties
    for name in names:
        if name not in manifest.properties.names:
            raise InputError(f"columns: the shards have no column {name!r}")
    return pa.schema([manifest.properties.field(name) for name in names])


def _first(rows: pd.DataFrame, count: int) -> pd.DataFrame:
    return rows.sort_values(_ORDER_KEY).head(min(count, len(rows))).reset_index(drop=True)


def _without_key(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop(columns=_ORDER_KEY)


def _read(
    folder: str,
    shown: Manifest,
    properties: list[str],
    conditions: dict[str, Any],
    with_keys: bool,
    shard: Shard | None,
) -> pd.DataFrame:
    found = None
    keys: list[bytes] = []
    if shard is not None:
        with shard.opened(folder, properties) as records:
            try:
                found = pa.table(records.scan(coords=True, **conditions))
            except pa.ArrowException as error:
                raise CorruptError(str(error)) from None
            if with_keys:
                same = records._conditions(**conditions)
                keys = _native.order_keys(records._reader(), records.name, same)
    frame = _tables.to_frame(found, shown, conditions.get("near") is not None)
    _origin.mark(frame, shown)
    if with_keys:
        frame[_ORDER_KEY] = pd.array([key.hex() for key in keys], "string[pyarrow]")
    return frame
