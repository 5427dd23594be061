// What part of the data is on the screen.
//
// A *place* is a pair of the data's own coordinates. A *position* is in the world, whose y runs down: for geo
// data that is Web Mercator's unit square, and for planar data the coordinates themselves. A *pixel* is on the canvas.

/** The pixels along a tile at its own zoom. */
export const TILE_PIXELS = 512;

const MAX_LATITUDE = 85.0511287798066;
const EQUATOR_METRES = 40_030_229;
const RADIANS = Math.PI / 180;

export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

export function mercator([longitude, latitude]) {
  const angle = clamp(latitude, -MAX_LATITUDE, MAX_LATITUDE) * RADIANS;
  return [(longitude + 180) / 360, 0.5 - Math.asinh(Math.tan(angle)) / (2 * Math.PI)];
}

export class View {
  isGeo = true;
  /** The position in the middle. */
  x = 0.5;
  y = 0.5;
  zoom = 0;
  zoomRange = [-1, 24];
  width = 1;
  height = 1;

  /** The pixels along one unit of the world. */
  get scale() {
    return TILE_PIXELS * 2 ** this.zoom;
  }

  copy() {
    return Object.assign(new View(), this);
  }

  positionOf(place) {
    return this.isGeo ? mercator(place) : [place[0], -place[1]];
  }

  /** On the globe, the longitude is beyond 180 where the position lies in another copy of the world. */
  placeAt([x, y]) {
    if (!this.isGeo) {
      return [x, -y];
    }
    return [x * 360 - 180, Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIANS];
  }

  pixelOf([x, y]) {
    return [(x - this.x) * this.scale + this.width / 2, (y - this.y) * this.scale + this.height / 2];
  }

  positionAt([left, top]) {
    return [this.x + (left - this.width / 2) / this.scale, this.y + (top - this.height / 2) / this.scale];
  }

  /** The same position in the copy of the world that is nearest to the middle. */
  nearest([x, y]) {
    return [this.isGeo ? x + Math.round(this.x - x) : x, y];
  }

  /** The positions of the top left and the bottom right corner. */
  corners() {
    return [this.positionAt([0, 0]), this.positionAt([this.width, this.height])];
  }

  /** How far each copy of the world that is on the screen lies from the first. */
  copies() {
    if (!this.isGeo) {
      return [0];
    }
    const [[left], [right]] = this.corners();
    return Array.from({ length: Math.floor(right) - Math.floor(left) + 1 }, (_, index) => Math.floor(left) + index);
  }

  /** Left, bottom, right and top of the screen, as the server takes a box. */
  box() {
    const [[left, top], [right, bottom]] = this.corners().map((corner) => this.placeAt(corner));
    if (!this.isGeo) {
      return [left, bottom, right, top];
    }
    const turns = Math.floor((left + 180) / 360) * 360;
    return right - turns > 180 ? [-180, bottom, 180, top] : [left - turns, bottom, right - turns, top];
  }

  metresPerPixel() {
    return (EQUATOR_METRES * Math.cos(this.placeAt([this.x, this.y])[1] * RADIANS)) / this.scale;
  }

  moveTo([x, y], zoom = this.zoom) {
    this.zoom = clamp(zoom, ...this.zoomRange);
    this.x = x;
    // The world's top and bottom do not come further in than they must.
    const half = Math.min(this.height / 2 / this.scale, 0.5);
    this.y = this.isGeo ? clamp(y, half, 1 - half) : y;
  }

  panBy(across, down) {
    this.moveTo([this.x - across / this.scale, this.y - down / this.scale]);
  }

  /** What is at `pixel` stays there. */
  zoomAround(pixel, steps) {
    const [x, y] = this.positionAt(pixel);
    const zoom = clamp(this.zoom + steps, ...this.zoomRange);
    const shrink = 2 ** (this.zoom - zoom);
    this.moveTo([x + (this.x - x) * shrink, y + (this.y - y) * shrink], zoom);
  }

  /** Shows all of these positions, but goes no closer than `deepest`. */
  fit(positions, deepest) {
    const sides = [0, 1].map((axis) => positions.map((position) => position[axis]));
    const middle = sides.map((side) => Math.min(...side) / 2 + Math.max(...side) / 2);
    const [width, height] = sides.map((side) => Math.max(...side) - Math.min(...side));
    const share = this.isGeo && width > 0.9 ? 1 : 0.86;
    const scale = share * Math.min(this.width / width, this.height / height);
    this.moveTo(middle, Math.min(Math.log2(scale / TILE_PIXELS), deepest));
  }
}
