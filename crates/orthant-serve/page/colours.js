// The colours of collections and of depths, and legends that give a colour to each value of a property.

import { formatNumber } from "./dom.js";

export const COLLECTION_COLOURS = ["#1f6fd6", "#e2711d", "#1a9c6b", "#b0469b", "#8a6d1f", "#0e9bb5"];
const DEPTH_COLOURS = ["#7b2fd0", "#d6247a", "#0c8599", "#b08800", "#2f9e44", "#e8590c", "#3b5bdb", "#868e96"];
const KIND_COLOURS = [
  "#1f6fd6", "#e8770e", "#1f9e4f", "#d6283b", "#8c52c9", "#8c5a3c", "#e05bb5", "#a3a80f", "#10adc2",
];
const RANGE_COLOURS = ["#f2c12e", "#f28e2b", "#e25544", "#b92f77", "#7426a3", "#2f2f9e"];
const OTHER_COLOUR = "#8d97a3b0";
const MISSING_COLOUR = "#8d97a348";

export function depthColour(depth) {
  return DEPTH_COLOURS[depth % DEPTH_COLOURS.length];
}

/** The colour that is `share` of the way from one `#rrggbb` to another. */
export function mix(from, to, share) {
  const channel = (colour, index) => parseInt(colour.slice(1 + 2 * index, 3 + 2 * index), 16);
  const mixed = [0, 1, 2].map((index) => Math.round(channel(from, index) * (1 - share) + channel(to, index) * share));
  return `rgb(${mixed.join(" ")})`;
}

/** The cells of a CSV file are text, so text counts as the number that it spells. A code such as 00501 does not. */
function asNumber(value) {
  const spellsNumber = typeof value === "string" && /^[-+]?(0|[1-9]\d*)?(\.\d+)?(?<=\d)(e[-+]?\d+)?$/i.test(value);
  return typeof value === "number" || spellsNumber ? Number(value) : NaN;
}

function asTime(value) {
  if (typeof value !== "string" || !/^\d{4}-\d\d-\d\d([T ]|$)/.test(value)) {
    return NaN;
  }
  const hasZone = value.length === 10 || /(Z|[-+]\d\d:?\d\d)$/.test(value);
  return Date.parse(value.replace(" ", "T") + (hasZone ? "" : "Z"));
}

function isMissing(value) {
  return value === undefined || value === "";
}

/**
 * A legend for a sample of a property's values. It has `rows`, each a colour and a label, and `colourOf(value)`.
 * Many different numbers or times get ranges with about as many records each. Otherwise the commonest values
 * get a colour, and keep any that they had in the `previous` legend.
 */
export function makeLegend(sample, previous) {
  const values = sample.filter((value) => !isMissing(value));
  const legend = (new Set(values).size > KIND_COLOURS.length && rangeLegend(values)) || kindLegend(values, previous);
  return {
    ...legend,
    rows: [...legend.rows, { colour: MISSING_COLOUR, label: "no value" }],
    colourOf: (value) => (isMissing(value) ? MISSING_COLOUR : legend.colourOf(value)),
  };
}

function kindLegend(values, previous) {
  const counts = new Map();
  for (const value of values.map(String)) {
    counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  const commonest = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a)).slice(0, KIND_COLOURS.length);
  const colours = new Map([...(previous?.kinds ?? [])].filter(([kind]) => commonest.includes(kind)));
  for (const kind of commonest.filter((it) => !colours.has(it))) {
    colours.set(kind, KIND_COLOURS.find((colour) => ![...colours.values()].includes(colour)));
  }
  const rows = commonest.map((kind) => ({ colour: colours.get(kind), label: kind }));
  return {
    kinds: colours,
    rows: [...rows, { colour: OTHER_COLOUR, label: "other" }],
    colourOf: (value) => colours.get(String(value)) ?? OTHER_COLOUR,
  };
}

/** Null unless nearly all the values are numbers, or nearly all are times. */
function rangeLegend(values) {
  const isMostly = (read) => values.filter((value) => !Number.isNaN(read(value))).length >= 0.9 * values.length;
  const read = [asNumber, asTime].find(isMostly);
  if (!read) {
    return null;
  }
  const sorted = values.map(read).filter((it) => !Number.isNaN(it)).sort((a, b) => a - b);
  const shares = RANGE_COLOURS.slice(1).map((_, index) => (index + 1) / RANGE_COLOURS.length);
  const quantiles = shares.map((share) => sorted[Math.floor(share * sorted.length)]);
  const { round, label } = read === asNumber ? numberSteps(quantiles) : timeSteps(sorted.at(-1) - sorted[0]);
  const limits = [...new Set(quantiles.map(round))].filter((limit) => limit > sorted[0]);
  if (limits.length === 0) {
    return null;
  }
  const colourAt = (index) => RANGE_COLOURS[Math.round((index * (RANGE_COLOURS.length - 1)) / limits.length)];
  const below = read === asTime ? "before" : "below";
  const rows = [`${below} ${label(limits[0])}`, ...limits.map((limit) => `from ${label(limit)}`)];
  return {
    rows: rows.map((text, index) => ({ colour: colourAt(index), label: text })),
    colourOf: (value) => {
      const number = read(value);
      return Number.isNaN(number) ? MISSING_COLOUR : colourAt(limits.filter((limit) => limit <= number).length);
    },
  };
}

/** Rounds to the fewest digits that keep the quantiles apart. */
function numberSteps(quantiles) {
  const rounding = (digits) => (number) => Number(number.toPrecision(digits));
  let digits = 2;
  while (digits < 17 && new Set(quantiles.map(rounding(digits))).size < new Set(quantiles).size) {
    digits++;
  }
  return { round: rounding(digits), label: (number) => formatNumber(number, digits) };
}

/** Rounds to days, unless the times are too close together for that. They are shown in UTC. */
function timeSteps(span) {
  const day = 86_400_000;
  const [step, start, end] = span > 12 * day ? [day, 0, 10] : span > day / 24 ? [60_000, 0, 16] : [1000, 11, 19];
  return {
    round: (time) => Math.round(time / step) * step,
    label: (time) => new Date(time).toISOString().slice(start, end).replace("T", " "),
  };
}
