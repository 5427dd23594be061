// What lies behind the data: the countries or a basemap on the globe, and otherwise lines at round coordinates.

import { mix } from "./colours.js";
import { formatNumber } from "./dom.js";
import { pixelBox } from "./paint.js";
import { askJson } from "./server.js";
import { GLOBE, addressOf, parentOf, tilesInView } from "./tiles.js";
import { clamp, mercator } from "./view.js";

/** Between these zooms the countries fade away, since their coasts are kilometres off. */
const FADE = [5.5, 7];
const BASEMAP_MAX_ZOOM = 19;
const SPARE_IMAGES = 256;
/** The countries' outline is this many times the world, to stay well within a canvas's precision. */
const OUTLINE_SIDE = 1024;

/** The largest of 1, 2 or 5 times a power of ten that is at most `most`. */
export function roundStep(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([5, 2].find((factor) => factor * power <= most) ?? 1);
}

export class Backdrop {
  /** The template of any raster tiles. */
  basemap = null;
  #countries = null;
  #images = new Map();
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    // Without them the map is plainer, and the status line says if the server is gone.
    askJson("map/countries.json").then(({ rings }) => this.#trace(rings), () => {});
  }

  #trace(rings) {
    this.#countries = new Path2D();
    for (const steps of rings) {
      const ring = new Path2D();
      let longitude = 0;
      let latitude = 0;
      for (let at = 0; at < steps.length; at += 2) {
        longitude += steps[at];
        latitude += steps[at + 1];
        ring.lineTo(...mercator([longitude / 100, latitude / 100]).map((it) => it * OUTLINE_SIDE));
      }
      ring.closePath();
      this.#countries.addPath(ring);
    }
    this.#onChange();
  }

  /** Whom what it shows of `view` is from. */
  credit(view) {
    if (view.isGeo && this.basemap) {
      return `Basemap: ${new URL(this.basemap).host}`;
    }
    return view.isGeo && view.zoom < FADE[1] ? "Countries: Natural Earth" : "";
  }

  paint(context, view, ratio, theme) {
    const faded = view.isGeo ? clamp((view.zoom - FADE[0]) / (FADE[1] - FADE[0]), 0, 1) : 1;
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    context.fillStyle = mix(theme.sea, theme.land, faded);
    context.fillRect(0, 0, view.width + 1, view.height + 1);
    if (faded < 1 && this.#countries) {
      this.#paintCountries(context, view, theme, 1 - faded);
    }
    if (faded > 0) {
      paintGridLines(context, view, theme, faded);
    }
    if (view.isGeo && this.basemap) {
      this.#paintBasemap(context, view, ratio);
    }
  }

  #paintCountries(context, view, theme, opacity) {
    for (const copy of view.copies()) {
      context.save();
      context.translate(...view.pixelOf([copy, 0]));
      context.scale(view.scale / OUTLINE_SIDE, view.scale / OUTLINE_SIDE);
      context.fillStyle = theme.land;
      context.fill(this.#countries);
      // Antarctica goes on beyond the world's bottom.
      context.fillRect(0, OUTLINE_SIDE - 1, OUTLINE_SIDE + 1, 4 * OUTLINE_SIDE);
      context.globalAlpha = opacity;
      context.strokeStyle = theme.border;
      context.lineWidth = (0.7 * OUTLINE_SIDE) / view.scale;
      context.lineJoin = "round";
      context.beginPath();
      context.rect(0, 0, OUTLINE_SIDE, OUTLINE_SIDE - 2 * context.lineWidth);
      context.clip();
      context.stroke(this.#countries);
      context.restore();
    }
  }

  #paintBasemap(context, view, ratio) {
    context.resetTransform();
    // Raster tiles are 256 pixels wide, which is half of ours.
    for (const tile of tilesInView(view, GLOBE, BASEMAP_MAX_ZOOM, 1)) {
      this.#fetchImage(tile);
      let source = tile;
      while (source.zoom > 0 && !this.#loadedImage(source)) {
        source = parentOf(source);
      }
      const image = this.#loadedImage(source);
      if (image) {
        const [left, top, right, bottom] = pixelBox(view, tile, ratio);
        const part = [tile.left - source.left, tile.top - source.top, tile.side, tile.side];
        const pixels = part.map((length) => (length / source.side) * image.naturalWidth);
        context.drawImage(image, ...pixels, left, top, right - left, bottom - top);
      }
    }
  }

  #loadedImage(tile) {
    const image = this.#images.get(addressOf(tile));
    return image?.complete && image.naturalWidth > 0 ? image : null;
  }

  #fetchImage(tile) {
    const address = addressOf(tile);
    let image = this.#images.get(address);
    if (!image) {
      image = new Image();
      image.addEventListener("load", this.#onChange);
      image.src = this.basemap.replaceAll("{z}", tile.zoom).replaceAll("{x}", tile.x).replaceAll("{y}", tile.y);
    }
    this.#images.delete(address);
    this.#images.set(address, image);
    if (this.#images.size > SPARE_IMAGES) {
      this.#images.delete(this.#images.keys().next().value);
    }
  }
}

function paintGridLines(context, view, theme, opacity) {
  const [[left, top], [right, bottom]] = view.corners().map((corner) => view.placeAt(corner));
  const step = roundStep(((right - left) / view.width) * 220);
  const multiples = (from, to) => {
    const first = Math.ceil(from / step);
    const count = clamp(Math.floor(to / step) - first + 1, 0, 200) || 0;
    return Array.from({ length: count }, (_, index) => (first + index) * step);
  };
  const label = (at) => {
    const digits = clamp(Math.ceil(Math.log10(Math.abs(at) / step)) + 2, 3, 17);
    return formatNumber(at, digits) + (view.isGeo ? "°" : "");
  };
  context.save();
  context.globalAlpha = opacity;
  context.font = "11px system-ui, sans-serif";
  const line = (box, text, x, y) => {
    context.fillStyle = theme.grid;
    context.fillRect(...box);
    context.fillStyle = theme.muted;
    context.fillText(text, x, y);
  };
  for (const at of multiples(left, right)) {
    const x = Math.round(view.pixelOf(view.positionOf([at, 0]))[0]);
    const shown = view.isGeo ? at - Math.round(at / 360) * 360 : at;
    // The buttons are in the top left corner.
    line([x, 0, 1, view.height], x > 56 ? label(shown) : "", x + 4, 14);
  }
  context.textAlign = "right";
  for (const at of multiples(bottom, top)) {
    const y = Math.round(view.pixelOf(view.positionOf([0, at]))[1]);
    line([0, y, view.width, 1], y > 32 ? label(at) : "", view.width - 5, y - 4);
  }
  context.restore();
}
