// The canvas: the backdrop, then the collections, then their trees' regions and the picked record.

import { Backdrop, roundStep } from "./backdrop.js";
import { depthColour } from "./colours.js";
import { byId, formatMetres, setText } from "./dom.js";
import { featureAt, paintLayer } from "./paint.js";
import { tilesInView } from "./tiles.js";
import { View } from "./view.js";

/** If drawing the collections takes longer than this, their last picture is moved while the view is. */
const QUICK_MILLISECONDS = 10;
/** The view has come to rest once it has not moved for this long. */
const REST_MILLISECONDS = 120;
const GLIDE_MILLISECONDS = 200;
const THEME = ["sea", "land", "border", "grid", "dense", "text", "muted"];
const DRAWING_ORDER = ["shape", "box", "point"];

export class MapCanvas {
  view = new View();
  backdrop = new Backdrop(() => this.#requestFrame());
  /** The picked record: its `layer`, its `id`, and the `places` of it and its neighbours that get a ring. */
  #picked = null;
  #layers = [];
  #pieces = new Map();
  #canvas;
  #context;
  #ratio = 1;
  #theme = {};
  #onRest;
  #onDrawn;

  /** The collections as they were last drawn, and the view that they were drawn for. */
  #scene = document.createElement("canvas").getContext("2d");
  #sceneView = null;
  #sceneMilliseconds = 0;
  #isSceneStale = true;

  #isFrameDue = false;
  #restTimer = null;
  /** The steps of zoom that are still to be made, and around which pixel. */
  #glide = null;

  constructor(canvas, { onRest, onDrawn }) {
    this.#canvas = canvas;
    this.#context = canvas.getContext("2d");
    this.#onRest = onRest;
    this.#onDrawn = onDrawn;
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#readTheme());
    this.#readTheme();
    this.measure();
    new ResizeObserver(() => {
      this.measure();
      this.#draw();
      this.moved();
    }).observe(canvas);
  }

  /** Takes in the size of the canvas. */
  measure() {
    this.view.width = Math.max(this.#canvas.clientWidth, 1);
    this.view.height = Math.max(this.#canvas.clientHeight, 1);
    this.#ratio = Math.min(devicePixelRatio, 2);
    for (const canvas of [this.#canvas, this.#scene.canvas]) {
      canvas.width = Math.round(this.view.width * this.#ratio);
      canvas.height = Math.round(this.view.height * this.#ratio);
    }
    this.#sceneView = null;
  }

  #readTheme() {
    const style = getComputedStyle(this.#canvas);
    this.#theme = Object.fromEntries(THEME.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
    this.changed();
  }

  get isMoving() {
    return this.#restTimer !== null;
  }

  show(layers) {
    const height = (layer) => DRAWING_ORDER.indexOf(layer.info.shape);
    this.#layers = [...layers].sort((a, b) => height(a) - height(b));
    this.changed();
  }

  mark(picked) {
    this.#picked = picked;
    this.changed();
  }

  /** To be called when the collections look different. */
  changed() {
    this.#isSceneStale = true;
    this.#requestFrame();
  }

  /** To be called when the view has moved. */
  moved() {
    clearTimeout(this.#restTimer);
    this.#restTimer = setTimeout(() => {
      // A slow frame can hold up a glide for this long. Its next step starts the wait again.
      if (this.#glide) {
        return;
      }
      this.#restTimer = null;
      this.#onRest();
      this.#requestFrame();
    }, REST_MILLISECONDS);
    this.changed();
  }

  /** Zooms smoothly, unless the reader has asked for no animation. */
  glide(pixel, steps) {
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) {
      this.view.zoomAround(pixel, steps);
    } else {
      const now = performance.now();
      this.#glide = { pixel, steps: steps + (this.#glide?.steps ?? 0), last: now, end: now + GLIDE_MILLISECONDS };
    }
    this.moved();
  }

  /** What `featureAt` gives for the collection that has the best match at `pixel`, with that `layer`. */
  find(pixel, reach) {
    const position = this.view.positionAt(pixel);
    let best = null;
    for (const [layer, pieces] of this.#pieces) {
      const found = featureAt(this.#context, this.view, pieces, position, reach);
      if (found && found.rank <= (best?.rank ?? Infinity)) {
        best = { ...found, layer };
      }
    }
    return best;
  }

  #requestFrame() {
    if (this.#isFrameDue) {
      return;
    }
    this.#isFrameDue = true;
    requestAnimationFrame(() => {
      this.#isFrameDue = false;
      this.#advanceGlide();
      this.#draw();
    });
  }

  #advanceGlide() {
    const glide = this.#glide;
    if (glide) {
      const now = Math.min(performance.now(), glide.end);
      const steps = glide.steps * (1 - ((glide.end - now) / (glide.end - glide.last)) ** 2);
      this.view.zoomAround(glide.pixel, steps);
      this.#glide = now < glide.end ? { ...glide, steps: glide.steps - steps, last: now } : null;
      this.moved();
    }
  }

  #draw() {
    const { view } = this;
    const context = this.#context;
    this.#pieces.clear();
    for (const layer of this.#layers.filter(({ isReady }) => isReady)) {
      const tiles = tilesInView(view, layer.square, layer.info.maxZoom);
      layer.tiles.want(tiles);
      this.#pieces.set(layer, tiles.flatMap((tile) => layer.tiles.pieces(tile)));
    }
    const isAffordable = !this.isMoving || this.#sceneMilliseconds < QUICK_MILLISECONDS;
    if (this.#sceneView?.isGeo !== view.isGeo || (this.#isSceneStale && isAffordable)) {
      this.#drawScene();
    }

    this.backdrop.paint(context, view, this.#ratio, this.#theme);
    context.resetTransform();
    const [left, top] = view.pixelOf(this.#sceneView.corners()[0]).map((at) => Math.round(at * this.#ratio));
    const growth = view.scale / this.#sceneView.scale;
    context.drawImage(this.#scene.canvas, left, top, this.#canvas.width * growth, this.#canvas.height * growth);
    context.setTransform(this.#ratio, 0, 0, this.#ratio, 0, 0);
    this.#drawRings();
    this.#drawScale();
    this.#onDrawn();
  }

  #drawScene() {
    const started = performance.now();
    const scene = this.#scene;
    scene.resetTransform();
    scene.clearRect(0, 0, scene.canvas.width, scene.canvas.height);
    for (const [layer, pieces] of this.#pieces) {
      const pickedId = this.#picked?.layer === layer ? this.#picked.id : null;
      paintLayer(scene, this.view, this.#ratio, layer, pieces, this.#theme, pickedId);
    }
    scene.setTransform(this.#ratio, 0, 0, this.#ratio, 0, 0);
    for (const layer of this.#layers) {
      this.#drawRegions(layer.regions);
    }
    this.#sceneView = this.view.copy();
    this.#isSceneStale = false;
    this.#sceneMilliseconds = performance.now() - started;
  }

  /** Shallow levels go on top, as their edges are also those of the levels below. */
  #drawRegions(regions) {
    const { view } = this;
    const scene = this.#scene;
    for (const [depth, kind, [west, south, east, north]] of [...regions].reverse()) {
      scene.strokeStyle = depthColour(depth);
      scene.fillStyle = `${depthColour(depth)}22`;
      scene.lineWidth = Math.max(2.4 - 0.6 * depth, 0.8);
      scene.setLineDash(kind === "guard" ? [6, 4] : []);
      for (const copy of view.copies()) {
        const pixelOf = (place) => {
          const [x, y] = view.positionOf(place);
          return view.pixelOf([x + copy, y]);
        };
        const [left, top] = pixelOf([west, north]);
        const [right, bottom] = pixelOf([east, south]);
        scene[kind === "hole" ? "fillRect" : "strokeRect"](left, top, right - left, bottom - top);
      }
    }
    scene.setLineDash([]);
  }

  #drawRings() {
    const { view } = this;
    const context = this.#context;
    const places = this.#layers.includes(this.#picked?.layer) ? this.#picked.places : [];
    const pixels = places.map((place) => view.pixelOf(view.nearest(view.positionOf(place))));
    for (const [index, [x, y]] of pixels.entries()) {
      // A neighbour's ring would only blur that of the record itself.
      if (index > 0 && Math.hypot(x - pixels[0][0], y - pixels[0][1]) < 17) {
        continue;
      }
      context.beginPath();
      context.arc(x, y, index === 0 ? 9 : 6, 0, 2 * Math.PI);
      for (const [colour, extra] of [[this.#theme.land, 2.5], [this.#theme.text, 0]]) {
        context.strokeStyle = colour;
        context.lineWidth = (index === 0 ? 2.5 : 1.2) + extra;
        context.stroke();
      }
    }
  }

  #drawScale() {
    const metres = roundStep(this.view.metresPerPixel() * 160);
    setText(byId("scale"), this.view.isGeo ? formatMetres(metres) : "");
    byId("scale").style.width = `${metres / this.view.metresPerPixel()}px`;
    setText(byId("credit"), this.backdrop.credit(this.view));
  }
}
