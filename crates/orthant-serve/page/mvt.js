// Reads the vector tiles of this server, which have one layer (Mapbox Vector Tile 2.1).

/** The units along a tile's side. */
export const EXTENT = 4096;
export const POINT = 1;
export const LINE = 2;
export const POLYGON = 3;

const MOVE_TO = 1;
const CLOSE_PATH = 7;
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** One message of a protocol buffer. */
class Reader {
  constructor(bytes, start, end) {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
  }

  get isDone() {
    return this.at >= this.end;
  }

  /** Exact up to 2^53. */
  varint() {
    let value = 0;
    for (let weight = 1; ; weight *= 128) {
      const byte = this.bytes[this.at++] ?? 0;
      value += (byte & 127) * weight;
      if (byte < 128) {
        return value;
      }
    }
  }

  signed() {
    const zigzag = this.varint();
    return zigzag % 2 === 1 ? -(zigzag + 1) / 2 : zigzag / 2;
  }

  double() {
    this.at += 8;
    return new DataView(this.bytes.buffer, this.bytes.byteOffset + this.at - 8, 8).getFloat64(0, true);
  }

  message() {
    const length = this.varint();
    this.at += length;
    return new Reader(this.bytes, this.at - length, this.at);
  }

  text() {
    const { at, end } = this.message();
    return utf8.decode(this.bytes.subarray(at, end));
  }

  /** The number of the next field, whose value must then be read. */
  field() {
    return Math.floor(this.varint() / 8);
  }
}

/**
 * The features of a tile. Each has a `type`, its `paths` as lists of x and y in turn, the `id` of its record
 * as text or else the `count` of its cell, and the `value` of the property `key`.
 */
export function readTile(bytes, key) {
  const tile = new Reader(bytes, 0, bytes.length);
  if (tile.isDone) {
    return [];
  }
  tile.field();
  const layer = tile.message();
  const features = [];
  const keys = [];
  const values = [];
  while (!layer.isDone) {
    const field = layer.field();
    if (field === 1) {
      layer.text();
    } else if (field === 2) {
      features.push(layer.message());
    } else if (field === 3) {
      keys.push(layer.text());
    } else if (field === 4) {
      values.push(readValue(layer.message()));
    } else {
      layer.varint();
    }
  }
  return features.map((feature) => readFeature(feature, keys, values, key));
}

function readValue(value) {
  switch (value.field()) {
    case 1:
      return value.text();
    case 3:
      return value.double();
    case 6:
      return value.signed();
    case 7:
      return value.varint() !== 0;
    default:
      return value.varint();
  }
}

function readFeature(message, keys, values, key) {
  const feature = { type: 0, paths: [], id: null, count: 0, value: undefined, outline: null };
  let exactId = null;
  while (!message.isDone) {
    const field = message.field();
    if (field === 1) {
      feature.id = String(message.varint());
    } else if (field === 3) {
      feature.type = message.varint();
    } else if (field === 4) {
      feature.paths = readPaths(message.message());
    } else {
      for (const tags = message.message(); !tags.isDone; ) {
        const name = keys[tags.varint()];
        const value = values[tags.varint()];
        if (name === "point_count" || name === "crossing_count") {
          feature.count += value;
        } else if (name === "id_text") {
          exactId = value;
        } else if (name === key) {
          feature.value = value;
        }
      }
    }
  }
  feature.id = exactId ?? feature.id;
  return feature;
}

function readPaths(commands) {
  const paths = [];
  let x = 0;
  let y = 0;
  while (!commands.isDone) {
    const command = commands.varint();
    for (let repeat = command >> 3; repeat > 0 && (command & 7) !== CLOSE_PATH; repeat--) {
      x += commands.signed();
      y += commands.signed();
      if ((command & 7) === MOVE_TO) {
        paths.push([x, y]);
      } else {
        paths.at(-1).push(x, y);
      }
    }
  }
  return paths;
}
