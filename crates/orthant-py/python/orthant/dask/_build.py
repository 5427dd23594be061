"""Builds shards: one pass to sample the frame, and one to shuffle it and load each cell.

Every attempt at a task writes a file of a new name, and only the manifest makes a file count. So a task
may fail, be retried or run twice.
"""

from __future__ import annotations

import itertools
import os
import re
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa

import orthant
from orthant import InputError, _arguments, _files, _indexes, _native, _paths, _systems
from orthant._arguments import Floats, Ids
from orthant._paths import Path
from orthant.dask import _cuts, _origin, _places, _tables
from orthant.dask._manifest import COLLECTION, Columns, Manifest, Shard, changing
from orthant.dask._shards import Shards

_ROWS_IN_A_SHARD = 2_000_000
_SAMPLE_ROWS = 200_000
_NAMED_ROWS = 100


def build(
    frame: Any,
    path: Path,
    *,
    coords: Sequence[str] | None = None,
    geometry: str | None = None,
    id: str | None = None,
    shards: int | None = None,
    space: str | None = None,
    crs: Any = None,
    tree: str | None = None,
    index: str | Iterable[_indexes.Names] = (),
) -> Shards:
    """Stores a Dask DataFrame in the folder `path`, in place of any data set there, whole or not at all.

    `coords` names the columns of a point, or `geometry` one of shapely objects, WKB or WKT. Ids must be
    unique; without the column `id`, rows are numbered. The other columns become properties. `space` is
    "geo" for a coordinate system in degrees, or without a system for columns named like longitude and
    latitude, and else "planar". The system is `crs`, or that of a GeoPandas column, or that of the shards
    whose `scan` the frame comes of. The default number of `shards` gives each 2,000,000 rows. The frame
    is computed twice.

    Every shard, also of a later `append`, gets a property index for each of `index`, such as
    `["kind", ["kind", "seen"]]`.
    """
    _require_frame(frame)
    if coords is None and geometry is None and "geometry" in frame.columns:
        geometry = "geometry"
    if (coords is None) == (geometry is None) or isinstance(coords, str):
        raise InputError("give either coords, as a list of columns, or geometry")
    if id is not None and id not in frame.columns:
        raise InputError(f"id: the frame has no column {id!r}")
    names = list(coords or ())
    if space not in (None, "geo", "planar"):
        raise InputError(f'space must be "geo" or "planar", not {space!r}')
    origin = (
        _origin.find(frame, names, geometry)
        if crs is None
        else _origin.of_system(_systems.text(crs))
    )
    guessed = origin.space if origin else _space_by_names(frame, names, space != "planar")
    columns = Columns(id or "id", names, geometry, space or guessed, tree)
    indexes = _indexes.several(index, "index")
    for name in _bare_names(indexes):
        is_known = any(f"{name}.".startswith(f"{it}.") for it in frame.columns)
        if not is_known or name in (id, geometry, *names):
            raise InputError(f"index: the frame has no property {name!r}")
    folder = _paths.absolute(path)
    empty = Manifest(columns, pa.schema([]), [], indexes, origin.crs if origin else None)
    with changing(folder):
        manifest = _extended(empty, frame, folder, shards)
        # Only the frame's values show what is nested in a column.
        for name in _bare_names(indexes):
            if manifest.shards and name not in manifest.property_names:
                raise InputError(f"index: the frame has no property {name!r}")
        manifest.write(folder)
    return Shards(folder, manifest)


def append(frame: Any, path: Path, *, shards: int | None = None) -> Shards:
    """Adds the rows of a frame with the same columns, as new shards, all or none. Their ids must be new."""
    _require_frame(frame)
    folder = _paths.absolute(path)
    Manifest.read(folder)
    with changing(folder):
        manifest = Manifest.read(folder)
        _origin.admit(manifest.system, frame, manifest.columns.coords, manifest.columns.geometry)
        manifest = _extended(manifest, frame, folder, shards)
        manifest.write(folder)
    return Shards(folder, manifest)


def _space_by_names(frame: Any, names: list[str], may_be_geo: bool) -> str:
    """That of two columns of coordinates, where nothing else tells."""
    if len(names) != 2 or not may_be_geo:
        return "planar"
    first, second = map(str, names)
    is_swapped = not _native.name_degrees(first, second)
    if is_swapped and not _native.name_degrees(second, first):
        return "planar"
    # Projected coordinates often keep the names of the degrees that they were made from.
    if set(names) <= set(frame.columns):
        start = _places.of_rows(
            frame[names].partitions[0].map_partitions(_start).compute(), names, None
        )
        if len(start) and (np.abs(start) > 360).any(axis=1).mean() > 0.5:
            return "planar"
    if is_swapped:
        raise InputError("coords names the latitude first, but the order is longitude, latitude")
    return "geo"


def _start(part: Any) -> Any:
    return part.head(_NAMED_ROWS)


def _bare_names(indexes: Iterable[Sequence[str]]) -> list[str]:
    """The properties of some indexes, without the types that they are given."""
    return [re.sub(":(text|number|time)$", "", name) for index in indexes for name in index]


def _index(records: orthant.Collection, properties: Sequence[str]) -> None:
    """Gives a shard an index, unless none of its records would be in it."""
    records._known_properties = names = _bare_names([properties])
    quoted = (name.replace('"', '""') for name in names)
    if records.count(where=[orthant.Filter(f'"{name}" IS NOT NULL') for name in quoted], limit=1):
        records.create_index(properties)


def _require_frame(frame: Any) -> None:
    if not isinstance(frame, dd.DataFrame):
        raise InputError(f"frame must be a Dask DataFrame, not {type(frame).__name__}")


@dataclass(frozen=True)
class _Survey:
    """What the first pass learns of one partition."""

    count: int
    sample: Floats
    sampled_rows: _cuts.Rows
    sampled_ids: Ids
    id_range: tuple[int, int]


def _extended(manifest: Manifest, frame: Any, folder: str, wanted: int | None) -> Manifest:
    columns = manifest.columns
    places = [columns.geometry] if columns.geometry else columns.coords
    properties = [name for name in frame.columns if name not in (columns.id, *places)]
    if missing := set(places) - set(frame.columns):
        raise InputError(f"the frame has no column {min(missing)!r}")
    if manifest.shards and set(properties) != set(manifest.properties.names):
        raise InputError(
            f"the frame has the properties {properties}, not {manifest.properties.names}"
        )
    wanted = None if wanted is None else _arguments.whole(wanted, "shards", least=1, most=1 << 20)

    parts = frame.to_delayed()
    size = max(_SAMPLE_ROWS, 200 * (wanted or 0)) // len(parts) + 64
    surveys = dask.compute(*(dask.delayed(_survey)(it, columns, size) for it in parts))
    total = sum(survey.count for survey in surveys)
    if total == 0:
        return (
            manifest
            if manifest.shards
            else replace(manifest, properties=_tables.stored(frame._meta[properties]))
        )
    last_id = max((shard.ids[1] for shard in manifest.shards), default=0)
    firsts = list(itertools.accumulate((it.count for it in surveys), initial=last_id + 1))
    if columns.id in frame.columns:
        _refuse_repeats(frame[columns.id], surveys)
    elif firsts[-1] - 1 > _arguments.MAX_ID:
        raise InputError("the highest id is taken, so rows cannot be numbered on from it")

    cells = wanted or -(-total // _ROWS_IN_A_SHARD)
    cut = dask.delayed(_choose_cut(surveys, firsts, cells), traverse=False)
    split = [
        dask.delayed(_split)(it, columns, cut, first)
        for it, first in zip(parts, firsts, strict=False)
    ]
    with dask.config.set({"dataframe.convert-string": False}):
        pieces = dd.from_delayed(split, meta=_tables.pieces({}), verify_meta=False)
        by_cell = pieces.set_index("cell", divisions=[*range(cells), cells]).to_delayed()
    earlier = dask.delayed(manifest, traverse=False)
    loads = (
        dask.delayed(_load)(it, number, folder, earlier)
        for number, it in enumerate(by_cell, len(manifest.shards))
    )
    loaded = [it for it in dask.compute(*loads) if it is not None]
    if (stored := sum(shard.count for shard, _ in loaded)) != total:
        raise InputError(
            f"the frame gave {total} rows and then {stored}; it must be the same each time"
        )
    schemas = [schema for _, schema in loaded] + ([manifest.properties] if manifest.shards else [])
    shards = manifest.shards + [shard for shard, _ in loaded]
    return replace(manifest, properties=_tables.unified(schemas), shards=shards)


def _centres(places: Floats | list[bytes], columns: Columns) -> Floats:
    boxes = _places.Boxes.around(places, columns, "a partition of the frame")
    return boxes.low / 2 + boxes.high / 2


def _survey(part: Any, columns: Columns, size: int) -> _Survey:
    rows = np.random.default_rng(len(part)).choice(len(part), min(size, len(part)), replace=False)
    centres = _centres(_places.of_rows(part, columns.coords, columns.geometry), columns)[rows]
    if columns.id not in part.columns or not len(part):
        return _Survey(len(part), centres, rows, np.empty(0, np.uint64), (0, 0))
    ids = _arguments.ids(part[columns.id], columns.id)
    ordered = np.sort(ids)
    if len(repeats := ordered[1:][ordered[1:] == ordered[:-1]]):
        raise InputError(f"{columns.id}: {repeats[0]} occurs twice")
    return _Survey(len(part), centres, rows, ids[rows], (int(ordered[0]), int(ordered[-1])))


def _refuse_repeats(ids: Any, surveys: Sequence[_Survey]) -> None:
    """Partitions with ranges of their own need no shuffle to show it."""
    ranges = sorted(survey.id_range for survey in surveys if survey.count)
    if any(a[1] >= b[0] for a, b in itertools.pairwise(ranges)):
        shuffled = ids.to_frame().shuffle(ids.name, ignore_index=True)
        repeats = shuffled.map_partitions(lambda it: it[it.duplicated()].head(1)).compute()
        if len(repeats):
            raise InputError(f"{ids.name}: {repeats.iloc[0, 0]} occurs twice")


def _choose_cut(surveys: Sequence[_Survey], firsts: list[int], cells: int) -> _cuts.Cut | None:
    filled = [(it, first) for it, first in zip(surveys, firsts, strict=False) if it.count]
    ids = [
        it.sampled_ids
        if len(it.sampled_ids)
        else it.sampled_rows.astype(np.uint64) + np.uint64(first)
        for it, first in filled
    ]
    weights = [np.full(len(it.sample), it.count / len(it.sample)) for it, _ in filled]
    points = np.concatenate([it.sample for it, _ in filled])
    return _cuts.choose(
        points, _cuts.scrambled(np.concatenate(ids)), np.concatenate(weights), cells
    )


def _split(part: Any, columns: Columns, cut: _cuts.Cut | None, first_id: int) -> pd.DataFrame:
    if not len(part):
        return _tables.pieces({})
    places, rows = _places.of_rows(part, columns.coords, columns.geometry), np.arange(len(part))
    has_ids = columns.id in part.columns
    ids = (
        _arguments.ids(part[columns.id])
        if has_ids
        else rows.astype(np.uint64) + np.uint64(first_id)
    )
    table = _tables.for_import(part, columns, ids, places)
    cells = _cuts.share_out(cut, _centres(places, columns), _cuts.scrambled(ids), rows)
    return _tables.pieces({cell: table.take(it) for cell, it in enumerate(cells) if len(it)})


def _load(
    pieces: Any, number: int, folder: str, earlier: Manifest
) -> tuple[Shard, pa.Schema] | None:
    if not len(pieces):
        return None
    columns, table = earlier.columns, _tables.joined(pieces)
    ids = table[columns.id].to_numpy()
    for other in earlier.shards:
        doubtful = ids[(ids >= other.ids[0]) & (ids <= other.ids[1])]
        if len(doubtful):
            with other.opened(folder) as records:
                if len(taken := doubtful[records.contains(doubtful)]):
                    raise InputError(f"{columns.id}: {taken[0]} is stored already")
    file = f"shard-{number}-{uuid.uuid4().hex}.db"
    with orthant.open(os.path.join(folder, file), workers=1) as db, db.write() as tx:
        options = {
            "coords": columns.coords,
            "id": columns.id,
            "space": columns.space,
            "shape": "geometry" if columns.geometry else "point",
            "tree": columns.tree,
            "crs": earlier.crs,
        }
        _files.import_table(tx._handle(), COLLECTION, table, options)
        for properties in earlier.indexes:
            _index(tx[COLLECTION], properties)
        bounds = list(tx[COLLECTION].bounds or ())
        shard = Shard(
            file,
            len(tx[COLLECTION]),
            bounds[: columns.dims],
            bounds[columns.dims :],
            [int(ids.min()), int(ids.max())],
        )
        shard.mark(tx)
    return shard, _tables.properties_of(table.schema, columns)
