// The page as a whole: it follows the catalog, and connects the map, the panel, the card and the URL.

import { COLLECTION_COLOURS } from "./colours.js";
import { Details } from "./details.js";
import { byId, formatNumber, sentence, setText } from "./dom.js";
import { listenForGestures } from "./gestures.js";
import { Layer, NO_REGIONS } from "./layer.js";
import { readLocation, writeLocation } from "./location.js";
import { MapCanvas } from "./map.js";
import { LayerRow } from "./panel.js";
import { UNREACHABLE, askJson } from "./server.js";

const POLL_MILLISECONDS = 1000;
/** Of the collections that the reader has not chosen, so many are shown. */
const SHOWN_UNASKED = 4;
/** Geo data that is all in one place is shown at this zoom. */
const STREET_ZOOM = 14;

const canvas = byId("map");
const map = new MapCanvas(canvas, { onRest, onDrawn });
const { view } = map;
const details = new Details(map);

/** Each layer with its row in the panel, in order of name. */
let rows = new Map();
/** The commit that the page shows, or null before the first catalog. */
let commit = null;
/** Why the latest catalog could not be had, if it could not. */
let lost = null;
/** The space that the view is in, or null as long as there has been nothing to look at. */
let space = null;

const layers = () => [...rows.keys()];
const shownLayers = () => layers().filter((layer) => layer.isShown);

const rowActions = {
  show(layer, isShown) {
    setShown(layer, isShown);
    layer.reload(view);
    settingsChanged();
  },
  /** A setting is of no use unless its collection is shown. */
  changed(layer) {
    this.show(layer, true);
  },
  turned(layer) {
    this.show(layer, true);
    showAll();
  },
};

/** Showing a collection hides those of any other space. */
function setShown(layer, isShown) {
  for (const other of shownLayers().filter((it) => isShown && it.space !== layer.space)) {
    other.isShown = false;
    other.close();
  }
  layer.isShown = isShown;
}

function settingsChanged() {
  const shown = shownLayers();
  map.show(shown);
  details.reload();
  const withData = shown.find((layer) => layer.info.bounds);
  if (withData && withData.space !== space) {
    showAll();
  }
  if (layers().length > 0) {
    writeLocation(view, layers());
  }
}

/** The corners of all that is shown, as positions in the world. */
function dataCorners() {
  const extents = shownLayers().map((layer) => layer.extent).filter(({ across }) => across);
  const width = (key) => Math.max(...extents.map((it) => it[key][1])) - Math.min(...extents.map((it) => it[key][0]));
  const wraps = extents.every(({ wrapped }) => wrapped) && width("wrapped") < width("across") - 1;
  const corners = ({ across, up, wrapped }) => [0, 1].map((side) => [(wraps ? wrapped : across)[side], up[side]]);
  return extents.flatMap(corners).map((place) => view.positionOf(place));
}

/** Takes the view into the space of what is shown, and gives the zoom at which a lone record is seen. */
function enterSpace() {
  const shown = shownLayers();
  space = shown.find((layer) => layer.info.bounds)?.space ?? null;
  setText(byId("pointer"), "");
  view.isGeo = shown[0]?.info.isGeo ?? true;
  // A planar world has no size of its own, and these limits only keep its numbers finite.
  view.zoomRange = view.isGeo ? [-1, 24] : [-1000, 1000];
  return view.isGeo ? STREET_ZOOM : 0;
}

function showAll() {
  const closest = enterSpace();
  const corners = dataCorners();
  if (corners.length === 0) {
    view.fit(view.isGeo ? [[0.5, 0.1], [0.5, 0.72]] : [[-1, -1], [1, 1]], closest);
  } else {
    const isOnePlace = corners.every(([x, y]) => x === corners[0][0] && y === corners[0][1]);
    view.fit(corners, view.isGeo || isOnePlace ? closest : Infinity);
  }
  map.moved();
}

function followLocation() {
  const wanted = readLocation(layers());
  const firstSpace = (layers().find((layer) => layer.info.isGeo) ?? layers()[0])?.space;
  const usual = layers().filter((layer) => layer.space === firstSpace).slice(0, SHOWN_UNASKED);
  for (const layer of layers()) {
    setShown(layer, wanted.shown?.includes(layer.name) ?? usual.includes(layer));
  }
  // One collection's controls are open at first: those of one with settings, or else of the largest.
  const hasSettings = (layer) => layer.typedFilter || layer.colourProperty !== null || layer.depth !== NO_REGIONS;
  const largestFirst = shownLayers().sort((a, b) => b.info.count - a.info.count);
  const open = largestFirst.find(hasSettings) ?? largestFirst[0];
  for (const [layer, row] of rows) {
    row.expand(layer === open);
    row.update();
  }
  // On a phone, the panel takes its room from the map.
  map.measure();
  if (wanted.view) {
    enterSpace();
    view.moveTo(view.positionOf(wanted.view.place), wanted.view.zoom);
    map.moved();
  } else {
    showAll();
  }
}

function reloadAll() {
  for (const layer of layers()) {
    layer.tiles.refresh();
    layer.reload(view);
  }
  settingsChanged();
}

/** Keeps the layers that are still there, and makes one for each new collection. */
function takeCatalog(catalog) {
  const kindOf = (info) => JSON.stringify([info.name, info.isGeo, info.system, info.axes, info.tree]);
  const before = rows;
  rows = new Map();
  for (const info of catalog.collections) {
    const layer = [...before.keys()].find((it) => kindOf(it.info) === kindOf(info)) ?? newLayer(info, before);
    layer.info = info;
    rows.set(layer, before.get(layer) ?? new LayerRow(layer, rowActions));
  }
  for (const layer of [...before.keys()].filter((it) => !rows.has(it))) {
    layer.isShown = false;
    layer.close();
  }
  const added = layers().filter((layer) => !before.has(layer));
  if (added.length > 0 || rows.size !== before.size) {
    byId("layers").replaceChildren(...[...rows.values()].map((row) => row.element));
  }

  if (before.size === 0 && (commit === null || rows.size > 0)) {
    followLocation();
  } else {
    for (const layer of added) {
      const shown = shownLayers();
      layer.isShown = shown.length < SHOWN_UNASKED && shown.every((other) => other.space === layer.space);
    }
  }
  document.title = `${catalog.file} · Orthant`;
  setText(byId("file"), catalog.file);
  setText(byId("import-command"), `pagectl import ${shellWord(catalog.file)} places.csv`);
  byId("empty").hidden = catalog.collections.some((info) => info.count > 0);
  map.backdrop.basemap = catalog.basemap;
  commit = catalog.commit;
}

function shellWord(text) {
  return /^\w[\w.-]*$/.test(text) ? text : `'./${text.replaceAll("'", "'\\''")}'`;
}

/** It gets the first colour that is least in use. Blue comes last for areas, which would look like the sea. */
function newLayer(info, before) {
  const uses = (colour) => new Set([...before.keys(), ...rows.keys()].filter((it) => it.colour === colour)).size;
  const [blue, ...others] = COLLECTION_COLOURS;
  const [colour] = (info.shape === "point" ? [blue, ...others] : [...others, blue]).sort((a, b) => uses(a) - uses(b));
  return new Layer(info, colour, { onChange: () => map.changed(), onFilterChecked });
}

async function poll() {
  if (!document.hidden || commit === null) {
    const wasLost = lost !== null;
    const catalog = await askJson("map/catalog").catch((problem) => {
      lost = problem;
      return null;
    });
    if (catalog) {
      lost = null;
    }
    if (catalog && (catalog.commit !== commit || wasLost)) {
      takeCatalog(catalog);
      reloadAll();
    }
    showStatus();
  }
  setTimeout(poll, POLL_MILLISECONDS);
}

function showStatus() {
  const isBusy = map.isMoving || shownLayers().some((it) => it.tiles.isLoading || !(it.isReady || it.problem));
  canvas.setAttribute("aria-busy", commit === null || isBusy);
  if (commit !== null || lost) {
    byId("status").dataset.state = lost ? "lost" : "live";
    setText(byId("status"), !lost ? "Live" : lost.code === UNREACHABLE ? "Offline" : "Unavailable");
  }
  byId("notice").hidden = !lost;
  setText(byId("notice"), lost ? `${sentence(lost.message)} Trying again.` : "");
}

function onDrawn() {
  rows.forEach((row) => row.update());
  showStatus();
}

function onFilterChecked() {
  details.reload();
  writeLocation(view, layers());
}

function onRest() {
  for (const layer of shownLayers().filter(({ depth }) => depth !== NO_REGIONS)) {
    layer.loadRegions(view);
  }
  if (layers().length > 0) {
    writeLocation(view, layers());
  }
}

function hover(pixel) {
  const [x, y] = view.positionAt(pixel);
  const place = view.placeAt([view.isGeo ? x - Math.floor(x) : x, y]);
  const decimals = Math.min(Math.max(Math.ceil(Math.log10(view.scale / 360)), 0), 8);
  const text = place.map((at) => (view.isGeo ? `${at.toFixed(decimals)}°` : formatNumber(at, 7)));
  setText(byId("pointer"), text.join(view.isGeo ? ", " : "; "));
  canvas.classList.toggle("is-over-feature", map.find(pixel, 8) !== null);
}

function pick(pixel, reach) {
  const found = map.find(pixel, reach);
  if (found) {
    details.open(found);
  } else {
    details.close();
  }
}

const middle = () => [view.width / 2, view.height / 2];
const zoom = (pixel, steps) => map.glide(pixel, steps);
listenForGestures(canvas, view, { moved: () => map.moved(), zoom, showAll, hover, pick });
byId("zoom-in").addEventListener("click", () => zoom(middle(), 1));
byId("zoom-out").addEventListener("click", () => zoom(middle(), -1));
byId("zoom-all").addEventListener("click", showAll);
byId("fold").addEventListener("click", () => {
  byId("fold").setAttribute("aria-expanded", !byId("panel").classList.toggle("is-folded"));
});
addEventListener("hashchange", () => {
  followLocation();
  reloadAll();
});
poll();
