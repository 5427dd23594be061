"""Rows as Arrow tables: on their way through the shuffle, and back out of a shard."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from orthant import InputError
from orthant._arguments import Floats, Ids
from orthant.dask._manifest import Columns, Manifest

_WKB = {"ARROW:extension:name": "geoarrow.wkb"}


def _table(frame: Any) -> pa.Table:
    try:
        table = pa.Table.from_pandas(pd.DataFrame(frame), preserve_index=False)
    except pa.ArrowException as error:
        raise InputError(f"the frame has no Arrow types: {error}") from None
    plain = [
        it.with_type(it.type.value_type) if pa.types.is_dictionary(it.type) else it
        for it in table.schema
    ]
    return table.cast(pa.schema(plain))


def stored(frame: Any) -> pa.Schema:
    return _table(frame).schema


def for_import(part: Any, columns: Columns, ids: Ids, places: Floats | list[bytes]) -> pa.Table:
    rest = part.drop(columns=[columns.id, columns.geometry, *columns.coords], errors="ignore")
    properties = _table(rest)
    if isinstance(places, list):
        fields = [pa.field(columns.geometry, pa.large_binary(), metadata=_WKB)]
        arrays = [pa.array(places, pa.large_binary())]
    else:
        fields, arrays = [pa.field(name, pa.float64()) for name in columns.coords], list(places.T)
    schema = pa.schema([pa.field(columns.id, pa.uint64()), *fields, *properties.schema])
    return pa.table([ids, *arrays, *properties.columns], schema=schema)


def properties_of(schema: pa.Schema, columns: Columns) -> pa.Schema:
    return pa.schema(list(schema)[1 + (len(columns.coords) or 1) :])


def pieces(tables: dict[int, pa.Table]) -> pd.DataFrame:
    """One row for each cell's share of a partition, so that the shuffle moves blocks and keeps their types."""

    def serialized(table: pa.Table) -> bytes:
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
        return bytes(sink.getvalue())

    blocks = pd.Series([serialized(table) for table in tables.values()], dtype=object)
    return pd.DataFrame({"cell": np.array(list(tables), np.int64), "block": blocks})


def joined(pieces: Any) -> pa.Table:
    tables = [pa.ipc.open_stream(block).read_all() for block in pieces["block"]]
    schema = unified([table.schema for table in tables])
    return pa.concat_tables([table.select(schema.names).cast(schema) for table in tables])


def unified(schemas: list[pa.Schema]) -> pa.Schema:
    try:
        return pa.unify_schemas(schemas, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(f"a column has different types in different rows: {error}") from None


def to_frame(found: pa.Table | None, manifest: Manifest, has_distances: bool) -> pd.DataFrame:
    """What a scan with coordinates found, under the names and types of the frame that was stored.

    Where that has a column `distance`, which a reader would take for the scan's, the scan's follows too.
    """
    columns, arrays = manifest.columns, []
    places = (
        [(columns.geometry, pa.binary())]
        if columns.geometry
        else [(it, pa.float64()) for it in columns.coords]
    )
    properties = [
        (it.name, pa.string() if _is_text(it.type) else it.type) for it in manifest.properties
    ]
    schema = pa.schema([(columns.id, pa.uint64()), *places, *properties])
    adds_distances = has_distances and "distance" in manifest.properties.names
    if adds_distances:
        name = "distance_"
        while name in schema.names:
            name += "_"
        schema = schema.append(pa.field(name, pa.float64()))
    if found is None or not len(found):
        table = schema.empty_table()
    else:
        # The box comes before a geometry. A property named like one of those columns has been renamed.
        own = 6 if columns.geometry else 1 + columns.dims
        arrays = [found.column(0), *found.columns[own - len(places) : own]]
        reserved = found.column_names[: own + has_distances]
        for name in manifest.properties.names:
            alias = name
            while alias.lower() in reserved or (
                alias != name and alias in manifest.properties.names
            ):
                alias += "_"
            arrays.append(found[alias])
        if adds_distances:
            arrays.append(found.column(own))
        table = pa.table(
            [_cast(it, field.type) for it, field in zip(arrays, schema, strict=True)], schema=schema
        )
    frame = table.to_pandas(types_mapper=pd.ArrowDtype)
    return frame.astype({columns.id: np.uint64} | dict.fromkeys(columns.coords, np.float64))


def _is_text(kind: pa.DataType) -> bool:
    """Whether values of this type come back as text."""
    return bool(
        pa.types.is_null(kind)
        or pa.types.is_duration(kind)
        or pa.types.is_interval(kind)
        or isinstance(kind, pa.BaseExtensionType)
    )


def _cast(values: pa.ChunkedArray, kind: pa.DataType) -> Any:
    return pa.nulls(len(values), kind) if values.null_count == len(values) else values.cast(kind)
