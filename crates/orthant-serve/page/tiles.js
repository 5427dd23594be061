// The tiles of one collection: which are on the screen, fetching them, and what stands in while they load.

import { readTile } from "./mvt.js";
import { askBytes, url } from "./server.js";
import { clamp } from "./view.js";

/** Beside those on the screen, so many are kept. */
const SPARE_TILES = 64;

/** The square that zoom 0 covers, in positions of the world. */
export const GLOBE = { left: 0, top: 0, side: 1 };

/** The tiles of `square` that are on the screen, each with its address and where it lies in the world. */
export function tilesInView(view, square, maxZoom, zoomOffset = 0) {
  const zoom = clamp(Math.round(view.zoom + Math.log2(square.side) + zoomOffset), 0, maxZoom);
  const columns = 2 ** zoom;
  const side = square.side / columns;
  const [[left, top], [right, bottom]] = view.corners();
  const range = (from, to, start, wraps) => {
    const [first, last] = [from, to].map((at) => Math.floor((at - start) / side));
    return wraps ? [first, last] : [Math.max(first, 0), Math.min(last, columns - 1)];
  };
  const [firstColumn, lastColumn] = range(left, right, square.left, view.isGeo);
  const [firstRow, lastRow] = range(top, bottom, square.top, false);
  const tiles = [];
  for (let y = firstRow; y <= lastRow; y++) {
    for (let column = firstColumn; column <= lastColumn; column++) {
      const x = column - Math.floor(column / columns) * columns;
      tiles.push({ zoom, x, y, left: square.left + column * side, top: square.top + y * side, side });
    }
  }
  return tiles;
}

export function addressOf({ zoom, x, y }) {
  return `${zoom}/${x}/${y}`;
}

export function parentOf({ zoom, x, y, left, top, side }) {
  const corner = { left: left - (x % 2) * side, top: top - (y % 2) * side };
  return { zoom: zoom - 1, x: x >> 1, y: y >> 1, ...corner, side: side * 2 };
}

function childrenOf({ zoom, x, y, left, top, side }) {
  return [0, 1, 2, 3].map((quarter) => {
    const column = quarter % 2;
    const row = quarter >> 1;
    const corner = { left: left + (column * side) / 2, top: top + (row * side) / 2 };
    return { zoom: zoom + 1, x: 2 * x + column, y: 2 * y + row, ...corner, side: side / 2 };
  });
}

export class TileStore {
  /** By address, the least recently wanted first. */
  #entries = new Map();
  #name;
  #onChange;
  #parameters = {};
  #key = null;
  /** Each goes up by one when what has been fetched no longer holds: for another query, and for another commit. */
  #query = 0;
  #commit = 0;

  constructor(name, onChange) {
    this.#name = name;
    this.#onChange = onChange;
  }

  /** Why a tile on the screen is missing, if one has failed. */
  problem = null;

  get isLoading() {
    return [...this.#entries.values()].some((entry) => entry.request);
  }

  /** `key` is the name in the tiles of the property that features are to have as their value. */
  setQuery(parameters, key) {
    if (JSON.stringify([parameters, key]) === JSON.stringify([this.#parameters, this.#key])) {
      return;
    }
    this.want([]);
    if (parameters.grid !== this.#parameters.grid || parameters.axes !== this.#parameters.axes) {
      this.#entries.clear();
    }
    this.#parameters = parameters;
    this.#key = key;
    this.#query++;
  }

  /** Has the tiles fetched again. Each stays on the screen until then. */
  refresh() {
    this.#commit++;
  }

  /** Fetches those of `tiles` that are missing or stale, and cancels the fetching of any others. */
  want(tiles) {
    const wanted = new Set(tiles.map(addressOf));
    this.problem = null;
    for (const address of wanted) {
      const entry = this.#entries.get(address) ?? { features: null, request: null };
      this.#entries.delete(address);
      this.#entries.set(address, entry);
      if (!entry.request && (entry.query !== this.#query || entry.commit !== this.#commit)) {
        this.#fetch(address, entry);
      }
      this.problem ??= entry.problem ?? null;
    }
    for (const [address, entry] of this.#entries) {
      if (!wanted.has(address)) {
        entry.request?.abort();
        entry.request = null;
        if (this.#entries.size > wanted.size + SPARE_TILES) {
          this.#entries.delete(address);
        }
      }
    }
  }

  async #fetch(address, entry) {
    const request = new AbortController();
    const asked = { query: this.#query, commit: this.#commit };
    entry.request = request;
    let outcome;
    try {
      const path = ["tiles", this.#name, ...`${address}.mvt`.split("/")];
      const bytes = await askBytes(url(path, this.#parameters), request.signal);
      outcome = { features: readTile(bytes, this.#key), problem: null };
    } catch (problem) {
      // What an earlier query gave would be a wrong answer to this one.
      outcome = { features: entry.query === asked.query ? entry.features : null, problem };
    }
    if (!request.signal.aborted) {
      Object.assign(entry, asked, outcome, { request: null });
      this.#onChange();
    }
  }

  /** What to draw for `tile`: a list of `features`, each with the tile that they are `of` and the one to `clip` to. */
  pieces(tile) {
    const own = this.#entries.get(addressOf(tile))?.features;
    if (own) {
      return [{ features: own, of: tile, clip: tile }];
    }
    const standIn = (other, clip) => {
      const entry = this.#entries.get(addressOf(other));
      return entry?.features && entry.query === this.#query ? [{ features: entry.features, of: other, clip }] : [];
    };
    for (let above = parentOf(tile); above.zoom >= Math.max(tile.zoom - 5, 0); above = parentOf(above)) {
      const pieces = standIn(above, tile);
      if (pieces.length > 0) {
        return pieces;
      }
    }
    return childrenOf(tile).flatMap((child) => standIn(child, child));
  }
}
