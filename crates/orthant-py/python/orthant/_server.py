"""A map, tiles and features over HTTP, from threads of this process."""

from __future__ import annotations

import atexit
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from orthant import _arguments, _native, _paths
from orthant._database import Database
from orthant._errors import InputError, Note
from orthant._paths import Path

_DEFAULT_MEMORY_BYTES = 128 << 20


@dataclass(frozen=True)
class _Options:
    host: str
    port: int
    public_url: str | None
    cors: list[str]
    basemap: str | None
    memory_bytes: int
    mapped: bool | None


def serve(
    database: Database | Path,
    *,
    port: int = 0,
    host: str = "127.0.0.1",
    public_url: str | None = None,
    cors: str | Iterable[str] = (),
    basemap: str | None = None,
) -> Server:
    """Serves a live map, vector tiles and OGC API Features, as `pagectl serve` does, and returns at once.

    It reads the file through a handle of its own, so it shows each commit of any process. It runs until
    it is closed or Python exits. `port=0` picks a free one. There is no login, so whoever can reach
    `host` can read the whole database.

    `public_url` is the URL by which a browser reaches it through a proxy. `cors` names the origins whose
    pages may read the replies. `basemap` is a URL of raster tiles, with `{z}`, `{x}` and `{y}`.

    >>> with serve(db) as server:
    ...     server.url.startswith("http://127.0.0.1:")
    True
    """
    if isinstance(database, Database):
        # This refuses one that has been closed.
        database._handle()
        path = database.path
        memory_bytes = database._settings.memory_bytes
        mapped = database._settings.mapped
    else:
        path = _paths.absolute(database)
        memory_bytes = _DEFAULT_MEMORY_BYTES
        mapped = None
    origins = cors if isinstance(cors, Iterable) and not isinstance(cors, str) else [cors]
    options = _Options(
        host=_text(host, "host"),
        port=_arguments.whole(port, "port", least=0, most=65535),
        public_url=None if public_url is None else _text(public_url, "public_url"),
        cors=[_text(origin, "cors") for origin in origins],
        basemap=None if basemap is None else _text(basemap, "basemap"),
        memory_bytes=memory_bytes,
        mapped=mapped,
    )
    native = _native.Server(path, options)
    if not native.is_on_loopback:
        problem = f"there is no login, so whoever can reach {host} can read all of {path}"
        warnings.warn(problem, Note, stacklevel=2)
    return Server(native, options.public_url)


def _text(value: object, name: str) -> str:
    if not isinstance(value, str) or not value.isascii():
        raise InputError(f"{name} must be text in ASCII, not {value!r}")
    return value


class Server:
    """From `orthant.serve`. As the last value of a notebook's cell, it shows the map."""

    def __init__(self, native: _native.Server, public_url: str | None) -> None:
        self._native = native
        self._public_url = public_url
        self._is_closed = False
        # This also keeps it running when the program drops it.
        atexit.register(self.close)

    @property
    def url(self) -> str:
        """Where this machine reaches it, without a slash at the end."""
        return self._native.url

    def close(self) -> None:
        """Stops it, and frees its port."""
        self._is_closed = True
        self._native.close()
        atexit.unregister(self.close)

    def __enter__(self) -> Server:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<orthant.Server {'closed' if self._is_closed else 'at ' + self.url}>"

    def _repr_html_(self) -> str | None:
        if self._is_closed:
            return None
        url = escape((self._public_url or self.url).rstrip("/") + "/")
        return (
            f'<iframe src="{url}" title="The map" style="width:100%;height:560px;border:0"></iframe>'
            f'<a href="{url}" target="_blank" rel="noopener">{url}</a>'
        )
