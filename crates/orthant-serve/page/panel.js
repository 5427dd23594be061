// The list of collections, each with its filter, its colours and its tree's regions.

import { depthColour } from "./colours.js";
import { element, formatCount, icon, sentence, setText } from "./dom.js";
import { NO_REGIONS } from "./layer.js";
import { UNREACHABLE } from "./server.js";

const TYPING_MILLISECONDS = 250;
/** The slider goes this deep until the tree's own depth is known. */
const GUESSED_DEPTH = 3;
const NOUNS = { point: ["point", "points"], box: ["box", "boxes"], shape: ["shape", "shapes"] };
const REGION_NOTES = { hole: "A shaded box is a hole in a node.", guard: "A dashed box is a guard." };

let nextId = 0;

/** Gives a control and its label an id in common. */
function field(title, control, beside, ...below) {
  control.id = `field-${nextId++}`;
  const label = element("label", { for: control.id }, title);
  return element("div", { class: "field" }, element("div", { class: "caption" }, label, beside), control, ...below);
}

/** Replaces the children of `target` only if they stand for other `data`, so that an open menu stays open. */
function fill(target, data, makeChildren) {
  const signature = JSON.stringify(data);
  if (target.signature !== signature) {
    target.signature = signature;
    target.replaceChildren(...makeChildren());
  }
}

function legendRow({ colour, label }) {
  const swatch = element("i");
  swatch.style.background = colour;
  return element("li", { title: label }, swatch, element("bdi", { class: "cut" }, label));
}

/** The controls of one layer. `actions` has `show(layer, isShown)`, `changed(layer)` and `turned(layer)`. */
export class LayerRow {
  #layer;
  #actions;
  #typingTimer = null;

  #checkbox = element("input", { type: "checkbox" });
  #summary = element("span", { class: "muted cut" });
  #title;
  #problem = element("p", { class: "problem", role: "alert" });
  #body = element("div", { class: "layer-body", hidden: "" });

  #filter = element("input", { type: "text", spellcheck: "false", autocapitalize: "off", autocomplete: "off" });
  #count = element("output", { class: "muted" });
  #filterProblem = element("p", { class: "problem", role: "alert" });

  #property = element("select");
  #legend = element("ul", { class: "legend", "aria-label": "Legend" });
  #legendNote = element("p", { class: "muted" });
  #colourField;

  #depth = element("input", { type: "range", min: NO_REGIONS });
  #depthText = element("output", { class: "muted" });
  #depthNote = element("p", { class: "muted" });
  #depthLegend = element("ul", { class: "legend depths", "aria-label": "Depths" });

  #axes = ["Axis across", "Axis up"].map((label) => element("select", { "aria-label": label }));

  constructor(layer, actions) {
    this.#layer = layer;
    this.#actions = actions;
    this.#checkbox.setAttribute("aria-label", `Show ${layer.name}`);
    this.#checkbox.style.accentColor = layer.colour;
    const name = element("strong", { class: "cut", title: layer.name }, element("bdi", {}, layer.name));
    const toggle = () => this.expand(this.#body.hidden);
    this.#title = element("button", { type: "button", class: "layer-title", onclick: toggle }, name, this.#summary);
    this.#title.append(icon("M4 6l4 4 4-4"));

    this.#colourField = field("Colour by", this.#property, null, this.#legend, this.#legendNote);
    this.#body.append(
      field("Filter", this.#filter, this.#count, this.#filterProblem),
      this.#colourField,
      field(`Regions of its ${layer.info.tree} tree`, this.#depth, this.#depthText, this.#depthLegend, this.#depthNote),
    );
    if (layer.info.axes.length > 2) {
      const caption = element("div", { class: "caption" }, "Axes across and up");
      this.#body.append(element("div", { class: "field" }, caption, element("div", { class: "pair" }, ...this.#axes)));
    }
    const head = element("div", { class: "layer-head" }, this.#checkbox, this.#title);
    this.element = element("li", { class: "layer" }, head, this.#problem, this.#body);
    this.expand(false);
    this.#listen();
  }

  expand(isExpanded) {
    this.#body.hidden = !isExpanded;
    this.#title.setAttribute("aria-expanded", isExpanded);
  }

  #listen() {
    const layer = this.#layer;
    const actions = this.#actions;
    this.#checkbox.addEventListener("change", () => actions.show(layer, this.#checkbox.checked));
    this.#filter.addEventListener("input", () => {
      layer.typedFilter = this.#filter.value;
      clearTimeout(this.#typingTimer);
      this.#typingTimer = setTimeout(() => actions.changed(layer), TYPING_MILLISECONDS);
    });
    this.#property.addEventListener("change", () => {
      layer.colourProperty = layer.info.properties[this.#property.selectedIndex - 1] ?? null;
      actions.changed(layer);
    });
    this.#depth.addEventListener("input", () => {
      layer.depth = this.#depth.valueAsNumber;
      actions.changed(layer);
    });
    for (const [side, menu] of this.#axes.entries()) {
      menu.addEventListener("change", () => {
        // Choosing the axis that the other side has exchanges the two.
        const other = layer.axes[1 - side] === menu.selectedIndex ? layer.axes[side] : layer.axes[1 - side];
        layer.setAxes(side === 0 ? [menu.selectedIndex, other] : [other, menu.selectedIndex]);
        actions.turned(layer);
      });
    }
  }

  /** Brings what it shows up to date. */
  update() {
    const layer = this.#layer;
    const { info } = layer;
    this.#checkbox.checked = layer.isShown;
    const total = `${formatCount(info.count)} ${NOUNS[info.shape][info.count === 1 ? 0 : 1]}`;
    const space = info.isGeo ? "" : ` · ${info.system ?? `planar, ${info.axes.length}D`}`;
    setText(this.#summary, (layer.isShown && layer.filter ? `${formatCount(layer.matches.count)} of ` : "") + total + space);
    // The notice on the map says so already if the server is gone.
    setText(this.#problem, layer.problem && layer.problem.code !== UNREACHABLE ? sentence(layer.problem.message) : "");
    this.#updateFilter();
    this.#updateColours();
    this.#updateDepth();
    for (const [side, menu] of this.#axes.entries()) {
      fill(menu, info.axes, () => info.axes.map((axis) => element("option", {}, axis)));
      menu.selectedIndex = layer.axes[side];
    }
  }

  #updateFilter() {
    const { info, typedFilter, filter, matches, filterProblem } = this.#layer;
    const count = matches?.count;
    if (this.#filter.value !== typedFilter) {
      this.#filter.value = typedFilter;
    }
    const example = info.properties.find((name) => /^[a-z_]\w*$/i.test(name));
    this.#filter.placeholder = example ? `${example} = '…' AND id < 100` : "id < 100";
    this.#filter.setAttribute("aria-invalid", filterProblem !== null);
    const isCounted = filter && filterProblem === null;
    setText(this.#count, isCounted ? `${formatCount(count)} ${count === 1 ? "match" : "matches"}` : "");
    const hint = filterProblem?.code === "UnknownProperty" ? " If that is text, put it in 'single quotes'." : "";
    setText(this.#filterProblem, filterProblem ? sentence(filterProblem.message) + hint : "");
  }

  #updateColours() {
    const { info, colourProperty, legend } = this.#layer;
    this.#colourField.hidden = info.properties.length === 0;
    fill(this.#property, info.properties, () => ["Nothing", ...info.properties].map((it) => element("option", {}, it)));
    const chosen = info.properties.indexOf(colourProperty) + 1;
    if (this.#property.selectedIndex !== chosen) {
      this.#property.selectedIndex = chosen;
    }
    const rows = legend?.rows ?? [];
    fill(this.#legend, rows, () => rows.map(legendRow));
    setText(this.#legendNote, legend ? "A dot for several records has the colour of one of them." : "");
  }

  #updateDepth() {
    const { depth, deepest, regions, isAbridged } = this.#layer;
    this.#depth.max = Math.max(deepest ?? GUESSED_DEPTH, depth);
    this.#depth.value = depth;
    const text = depth === NO_REGIONS ? "off" : `to depth ${depth}${isAbridged ? ", zoom in for all" : ""}`;
    setText(this.#depthText, text);
    this.#depth.setAttribute("aria-valuetext", text);
    const depths = [...new Set(regions.map(([level]) => level))];
    fill(this.#depthLegend, depths, () => depths.map((it) => legendRow({ colour: depthColour(it), label: `${it}` })));
    const kinds = new Set(regions.map(([, kind]) => kind));
    setText(this.#depthNote, [...kinds].map((kind) => REGION_NOTES[kind] ?? "").join(" ").trim());
  }
}
