"""The one file that says which shards make up a data set. Replacing it is the commit."""

from __future__ import annotations

import base64
import json
import os
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

import orthant
from orthant import (
    Collection,
    CorruptError,
    InputError,
    MissingFileError,
    StorageError,
    _native,
    _systems,
)

VERSION = 1
MANIFEST = "manifest.json"
COLLECTION = "main"
_SHARD_NAME = re.compile(r"shard-\d+-[0-9a-f]{32}\.db")


@dataclass(frozen=True)
class Columns:
    """How a row of the frame becomes a record."""

    id: str
    coords: list[str]
    """Empty beside a geometry."""
    geometry: str | None
    space: str
    tree: str | None

    @property
    def dims(self) -> int:
        return len(self.coords) or 2


@dataclass(frozen=True)
class Shard:
    """A file that is never changed. Its name is unique, and is repeated in its annotation."""

    file: str
    count: int
    low: list[float]
    high: list[float]
    ids: list[int]
    """The lowest and the highest."""

    @contextmanager
    def opened(self, folder: str, properties: Sequence[str] = ()) -> Iterator[Collection]:
        """Any failure of the file names it, also within the block.

        Queries may name any of `properties`, which perhaps only the records of other shards have.
        """
        path = os.path.join(folder, self.file)
        try:
            with orthant.open(path, read_only=True) as db, db.read() as tx:
                is_own = COLLECTION in tx and self.file in _native.annotation(
                    tx._handle(), COLLECTION
                )
                if not is_own or len(tx[COLLECTION]) != self.count:
                    raise CorruptError("it is not the file that the manifest describes")
                records = tx[COLLECTION]
                records._known_properties = properties
                yield records
        except StorageError as error:
            raise type(error)(f"shard {path}: {error}") from None

    def mark(self, tx: orthant.Transaction) -> None:
        known = json.loads(_native.annotation(tx._handle(), COLLECTION) or "{}")
        try:
            _native.annotate(tx._handle(), COLLECTION, json.dumps({**known, "shard": self.file}))
        except InputError:
            _native.annotate(tx._handle(), COLLECTION, json.dumps({"shard": self.file}))


@dataclass(frozen=True)
class Manifest:
    columns: Columns
    properties: pa.Schema
    shards: list[Shard]
    indexes: Sequence[Sequence[str]] = ()
    """The properties of each index that every shard is given."""
    crs: str | None = None
    """The coordinate system, if the frame stated one."""

    @property
    def system(self) -> str | None:
        """The system that the coordinates are in, if that is known."""
        return self.crs or (_systems.WGS84 if self.columns.space == "geo" else None)

    @property
    def property_names(self) -> list[str]:
        """The names that a filter may use, with those of nested fields as `a.b`."""
        return [path for field in self.properties for path in _paths(field)]

    @classmethod
    def read(cls, folder: str) -> Manifest:
        path = Path(folder, MANIFEST)
        try:
            content = json.loads(path.read_bytes())
            if content["version"] != VERSION:
                raise StorageError(f"{path} has version {content['version']}; use a newer Orthant")
            checksum, shards = content.pop("checksum"), [Shard(**it) for it in content["shards"]]
            if checksum != _checksum(content) or not all(
                _SHARD_NAME.fullmatch(it.file) for it in shards
            ):
                raise ValueError("it fails its checksum")
            properties = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(content["properties"])))
            columns = Columns(**content["columns"])
            return cls(columns, properties, shards, content.get("indexes", ()), content.get("crs"))
        except FileNotFoundError:
            raise MissingFileError(
                f"there is no data set in {folder}: it has no {MANIFEST}"
            ) from None
        except (ValueError, KeyError, TypeError) as error:
            raise CorruptError(f"{path} is damaged, or not Orthant's: {error}") from None

    def write(self, folder: str) -> None:
        content: dict[str, Any] = {
            "version": VERSION,
            "columns": asdict(self.columns),
            "properties": base64.b64encode(self.properties.serialize().to_pybytes()).decode(),
            "shards": [asdict(shard) for shard in self.shards],
        }
        if self.indexes:
            content["indexes"] = self.indexes
        if self.crs is not None:
            content["crs"] = self.crs
        draft = Path(folder, MANIFEST + ".new")
        with draft.open("w") as file:
            json.dump({**content, "checksum": _checksum(content)}, file, indent=1)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(Path(folder, MANIFEST))
        if os.name == "posix":
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _paths(field: pa.Field) -> Iterator[str]:
    yield field.name
    if pa.types.is_struct(field.type):
        yield from (f"{field.name}.{path}" for inner in field.type for path in _paths(inner))


def _checksum(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content, sort_keys=True).encode())


@contextmanager
def changing(folder: str) -> Iterator[None]:
    """Keeps other writers out, and afterwards removes the shards that the manifest does not name."""
    os.makedirs(folder, exist_ok=True)
    # A write transaction is a lock that ends with its process, on every system.
    with orthant.open(os.path.join(folder, "lock")) as lock, lock.write():
        if Path(folder, MANIFEST).exists():
            Manifest.read(folder)
        try:
            yield
        finally:
            with suppress(OSError):
                _remove_strays(folder)


def _remove_strays(folder: str) -> None:
    shards = Manifest.read(folder).shards if Path(folder, MANIFEST).exists() else []
    kept = {shard.file for shard in shards}
    for path in Path(folder).iterdir():
        owner = path.name.removesuffix("-wal")
        if _SHARD_NAME.fullmatch(owner) and owner not in kept:
            path.unlink(missing_ok=True)
