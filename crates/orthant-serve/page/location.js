// The view in the URL, after its #, so that a link shows what its sender saw.
//
//   #view=ZOOM/X/Y&show=NAME&filter:NAME=TEXT&colour:NAME=PROPERTY&depth:NAME=N&axes:NAME=0,2
//
// X and Y are the place in the middle, and `show` is there once for each collection. While a filter is broken,
// `sound:NAME` is the one that holds.

import { NO_REGIONS } from "./layer.js";

export function writeLocation(view, layers) {
  const [x, y] = view.placeAt([view.isGeo ? view.x - Math.floor(view.x) : view.x, view.y]);
  // Enough digits for a tenth of a pixel.
  const pixel = (view.isGeo ? 36 : 1) / view.scale;
  const round = (at) => Number(at.toPrecision(Math.min(Math.max(Math.ceil(Math.log10(Math.abs(at) / pixel)) + 1, 1), 17)));
  const pairs = [["view", `${Number(view.zoom.toFixed(3))}/${round(x)}/${round(y)}`]];
  for (const layer of layers) {
    const settings = [
      ["show", layer.name, layer.isShown],
      [`filter:${layer.name}`, layer.typedFilter, layer.typedFilter !== ""],
      [`sound:${layer.name}`, layer.lastSoundFilter, layer.filterProblem && layer.lastSoundFilter !== ""],
      [`colour:${layer.name}`, layer.colourProperty, layer.colourProperty !== null],
      [`depth:${layer.name}`, layer.depth, layer.depth !== NO_REGIONS],
      [`axes:${layer.name}`, layer.axes.join(), layer.axes.join() !== "0,1"],
    ];
    pairs.push(...settings.filter(([, , isSet]) => isSet).map(([name, value]) => [name, value]));
  }
  if (!layers.some((layer) => layer.isShown)) {
    pairs.push(["show", ""]);
  }
  const hash = `#${new URLSearchParams(pairs)}`.replace(/%2F|%3A|%2C/g, decodeURIComponent);
  if (hash !== location.hash) {
    history.replaceState(null, "", hash);
  }
}

/** Gives the layers the settings in the URL. It returns any `view` there, and the names that are `shown` if it knows any. */
export function readLocation(layers) {
  const pairs = new URLSearchParams(location.hash.slice(1));
  const numbers = (name, separator) => pairs.get(name)?.split(separator).map(Number.parseFloat) ?? [];
  for (const layer of layers) {
    layer.typedFilter = pairs.get(`filter:${layer.name}`) ?? "";
    layer.lastSoundFilter = pairs.get(`sound:${layer.name}`) ?? "";
    layer.colourProperty = pairs.get(`colour:${layer.name}`);
    const [depth] = numbers(`depth:${layer.name}`, ",");
    layer.depth = Number.isSafeInteger(depth) && depth >= 0 ? depth : NO_REGIONS;
    const axes = numbers(`axes:${layer.name}`, ",");
    const names = layer.info.axes;
    const areSound = names.length > 2 && axes.length === 2 && axes[0] !== axes[1] && axes.every((it) => it in names);
    layer.setAxes(areSound ? axes : [0, 1]);
  }
  const view = numbers("view", "/");
  const shown = pairs.getAll("show");
  return {
    view: view.length === 3 && view.every(Number.isFinite) ? { zoom: view[0], place: view.slice(1) } : null,
    shown: shown.some((name) => name === "" || layers.some((layer) => layer.name === name)) ? shown : null,
  };
}
