// Drawing the features of tiles, and finding the one under a pointer.

import { mix } from "./colours.js";
import { EXTENT, LINE, POINT, POLYGON } from "./mvt.js";

/** The units along a cell of the server's grid. */
export const CELL = 32;
const SHADES = 12;

/** Left, top, right and bottom of a tile in the canvas's own pixels. Neighbours share an edge exactly. */
export function pixelBox(view, { left, top, side }, ratio) {
  const corners = [view.pixelOf([left, top]), view.pixelOf([left + side, top + side])];
  return corners.flat().map((at) => Math.round(at * ratio));
}

function outlineOf(feature) {
  if (!feature.outline) {
    feature.outline = new Path2D();
    for (const path of feature.paths) {
      feature.outline.moveTo(path[0], path[1]);
      for (let at = 2; at < path.length; at += 2) {
        feature.outline.lineTo(path[at], path[at + 1]);
      }
      if (feature.type === POLYGON) {
        feature.outline.closePath();
      }
    }
  }
  return feature.outline;
}

/** One look for all the tiles on the screen, so that no border between them shows. */
function styleOf(layer, pieces, theme) {
  let points = 0;
  let largestCount = 2;
  for (const { features } of pieces) {
    for (const feature of features) {
      points += feature.type === POINT ? 1 : 0;
      largestCount = Math.max(largestCount, feature.count);
    }
  }
  const shades = Array.from({ length: SHADES }, (_, index) => {
    const share = index / (SHADES - 1);
    return share < 0.3 ? mix(layer.colour, theme.land, 0.3 - share) : mix(layer.colour, theme.dense, share - 0.3);
  });
  const isSparse = points <= 1500 && layer.info.shape === "point";
  return {
    radius: isSparse ? (points <= 200 ? 5 : 3.6) : points <= 8000 ? 2.2 : 1.6,
    halo: isSparse ? theme.land : null,
    /** From 0 for one record to 1 for the fullest cell. */
    weightOf: (feature) => Math.log(Math.max(feature.count, 1)) / Math.log(largestCount),
    shades: largestCount > 9 ? shades : null,
  };
}

/** Each tile is cut at its border, where its margin supplies the rest of its neighbours' symbols. */
export function paintLayer(context, view, ratio, layer, pieces, theme, pickedId) {
  const style = styleOf(layer, pieces, theme);
  for (const { features, of, clip } of pieces) {
    const [left, top, right, bottom] = pixelBox(view, clip, ratio);
    const [x, y] = view.pixelOf([of.left, of.top]);
    const pixelsPerUnit = (of.side * view.scale) / EXTENT;
    context.save();
    context.resetTransform();
    context.beginPath();
    context.rect(left, top, right - left, bottom - top);
    context.clip();
    context.setTransform(pixelsPerUnit * ratio, 0, 0, pixelsPerUnit * ratio, x * ratio, y * ratio);
    context.lineJoin = "round";
    context.lineCap = "round";
    paintShapes(context, layer, features, 1 / pixelsPerUnit, theme, pickedId);
    paintPoints(context, layer, features, 1 / pixelsPerUnit, style);
    context.restore();
  }
}

function paintShapes(context, layer, features, pixel, theme, pickedId) {
  const shapes = features.filter((feature) => feature.type !== POINT);
  for (const feature of shapes) {
    const colour = layer.legend?.colourOf(feature.value) ?? layer.colour;
    if (feature.type === POLYGON) {
      context.globalAlpha = layer.legend ? 0.62 : 0.14;
      context.fillStyle = colour;
      context.fill(outlineOf(feature));
    }
    context.globalAlpha = feature.type === LINE ? 0.9 : 0.6;
    context.strokeStyle = colour;
    context.lineWidth = (feature.type === LINE ? 1.6 : 0.8) * pixel;
    context.stroke(outlineOf(feature));
  }
  context.globalAlpha = 1;
  context.strokeStyle = theme.text;
  context.lineWidth = 2.4 * pixel;
  for (const feature of shapes.filter(({ id }) => id === pickedId)) {
    context.stroke(outlineOf(feature));
  }
}

function paintPoints(context, layer, features, pixel, style) {
  const points = features.filter((feature) => feature.type === POINT);
  // Fuller cells go on top. The order is the same in the tile next door.
  points.sort((a, b) => a.count - b.count);
  context.strokeStyle = style.halo ?? "transparent";
  context.lineWidth = 1.2 * pixel;
  let colour = null;
  for (const feature of points) {
    const weight = style.weightOf(feature);
    const shade = style.shades?.[Math.round(weight * (SHADES - 1))];
    const own = layer.legend?.colourOf(feature.value) ?? (feature.count > 0 || !style.halo ? shade : null);
    if (colour !== (own ?? layer.colour)) {
      colour = own ?? layer.colour;
      context.fillStyle = colour;
    }
    const radius = Math.min((style.radius + (style.halo ? 4 : 1) * weight) * pixel, 3 * CELL);
    for (const [x, y] of feature.paths) {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      if (style.halo) {
        context.stroke();
      }
    }
  }
}

/**
 * The feature of `pieces` at a position, or null. Points within `reach` pixels come first, then lines, and then the
 * topmost polygon. It comes with its `rank` in that order, its `position`, and the length of a `unit` of its tile.
 */
export function featureAt(context, view, pieces, [x, y], reach) {
  const holds = ({ clip }) => x >= clip.left && x < clip.left + clip.side && y >= clip.top && y < clip.top + clip.side;
  const piece = pieces.find(holds);
  if (!piece) {
    return null;
  }
  const unit = piece.of.side / EXTENT;
  const across = (x - piece.of.left) / unit;
  const down = (y - piece.of.top) / unit;
  const units = reach / view.scale / unit;
  let best = null;
  context.save();
  context.resetTransform();
  context.lineWidth = 2 * units;
  for (const feature of piece.features) {
    if (feature.type === POINT) {
      for (const [left, top] of feature.paths) {
        const rank = Math.hypot(left - across, top - down) / units;
        if (rank <= Math.min(best?.rank ?? 1, 1)) {
          best = { feature, rank, unit, position: [piece.of.left + left * unit, piece.of.top + top * unit] };
        }
      }
    } else if (feature.type <= (best?.rank ?? POLYGON)) {
      const test = feature.type === LINE ? context.isPointInStroke : context.isPointInPath;
      if (test.call(context, outlineOf(feature), across, down)) {
        best = { feature, rank: feature.type, unit, position: [x, y] };
      }
    }
  }
  context.restore();
  return best;
}
