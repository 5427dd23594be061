// The card of the picked record: its properties, and its nearest neighbours.

import { byId, element, formatCount, formatMetres, formatNumber, icon, sentence } from "./dom.js";
import { CELL } from "./paint.js";
import { Question, url } from "./server.js";

/** The pixels that a picked record keeps between itself and the card. */
const CLEARANCE = 40;

export class Details {
  #card = byId("details");
  #question = new Question();
  #map;
  /** The `layer`, the `id` once it is known, its `box` and `position`, a cell's `count`, and whether it `isNew`. */
  #subject = null;
  /** What the card shows, so that a commit which changes none of it leaves the reader's place alone. */
  #shown = null;

  constructor(map) {
    this.#map = map;
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape") {
        this.close();
      }
    });
  }

  /** Shows what `MapCanvas.find` has found. */
  open({ layer, feature, position, unit }) {
    const { view } = this.#map;
    const [x, y] = view.isGeo ? [position[0] - Math.floor(position[0]), position[1]] : position;
    const reach = (feature.id === null ? 2 * CELL : CELL / 2) * unit;
    const box = [...view.placeAt([x - reach, y + reach]), ...view.placeAt([x + reach, y - reach])];
    if (view.isGeo) {
      // What lies beyond Web Mercator's square is drawn on its edge.
      box[0] = Math.max(box[0], -180);
      box[1] = y + reach >= 1 ? -90 : box[1];
      box[2] = Math.min(box[2], 180);
      box[3] = y - reach <= 0 ? 90 : box[3];
    }
    this.#subject = { layer, id: feature.id, box, count: feature.count, position, isNew: true };
    this.reload();
  }

  close() {
    this.#question.cancel();
    this.#subject = null;
    this.#shown = null;
    this.#card.hidden = true;
    this.#map.mark(null);
  }

  /** Asks again, after a commit or a change of filter. */
  reload() {
    const subject = this.#subject;
    if (!subject?.layer.isShown) {
      this.close();
      return;
    }
    const { layer, id, box } = subject;
    const { selection } = layer;
    const address = url(["map", "pick", layer.name], { id, box: box.join(","), ...selection });
    this.#question.ask(address, (record, problem) => {
      const shown = JSON.stringify([layer.name, selection, subject.count, record, problem?.message]);
      if (shown !== this.#shown) {
        this.#shown = shown;
        this.#fill(record ? this.#describe(subject, record, selection.filter) : this.#explain(layer, problem));
      }
      if (subject.isNew) {
        subject.isNew = false;
        this.#uncover(subject.position);
      }
      subject.id = record?.id ?? subject.id;
      const rings = record && layer.info.shape === "point" ? [record, ...record.neighbours] : [];
      const places = rings.map(({ coordinates }) => layer.placeOf(coordinates));
      this.#map.mark({ layer, id: record?.id, places });
    });
  }

  #fill(parts) {
    const hadFocus = this.#card.contains(document.activeElement);
    this.#card.replaceChildren(...parts);
    this.#card.hidden = false;
    if (hadFocus) {
      this.#card.focus();
    }
  }

  /** Pans `position` out from under the card, which is at the right side, or on a phone at the bottom. */
  #uncover(position) {
    const { view } = this.#map;
    const card = this.#card.getBoundingClientRect();
    const map = byId("map").getBoundingClientRect();
    const [left, top] = view.pixelOf(view.nearest(position));
    const beyondSide = map.left + left - (card.left - CLEARANCE);
    const beyondTop = map.top + top - (card.top - CLEARANCE);
    if (beyondSide > 0 && beyondTop > 0 && map.top + top < card.bottom + CLEARANCE) {
      const isAtBottom = card.left <= map.left;
      view.panBy(isAtBottom ? 0 : -beyondSide, isAtBottom ? -beyondTop : 0);
      this.#map.moved();
    }
  }

  #header(title, subtitle) {
    const close = { type: "button", "aria-label": "Close", onclick: () => this.close() };
    const text = [element("h2", {}, element("bdi", {}, title)), element("p", { class: "muted cut" }, subtitle)];
    return element("header", {}, element("div", {}, ...text), element("button", close, icon("M4 4l8 8M12 4l-8 8")));
  }

  #explain(layer, problem) {
    const title = problem.code === "NotFound" ? "Gone" : "Not available";
    return [this.#header(title, layer.name), element("p", { class: "problem" }, sentence(problem.message))];
  }

  #describe({ layer, count, position }, record, filter) {
    const parts = [this.#header(record.label ?? `Record ${record.id}`, `${layer.name} · id ${record.id}`)];
    if (count > 1) {
      const closer = element("button", { type: "button", onclick: () => this.#moveTo(position, 3) }, "Zoom in");
      parts.push(element("p", { class: "muted" }, `One of ${formatCount(count)} records at this dot. `, closer));
    }
    const rows = [...record.properties, ...placeRows(layer.info, record.coordinates)];
    const cells = rows.flatMap(([name, value]) => [element("dt", {}, name), element("dd", { dir: "auto" }, value)]);
    parts.push(element("dl", {}, ...cells));
    if (record.neighbours.length > 0) {
      parts.push(element("h3", {}, filter ? "Nearest that match the filter" : "Nearest neighbours"));
      parts.push(element("ul", {}, ...record.neighbours.map((neighbour) => this.#neighbourRow(layer, neighbour))));
    }
    return parts;
  }

  #neighbourRow(layer, { id, label, coordinates, distance }) {
    const { view } = this.#map;
    const open = () => {
      const high = coordinates.slice(-layer.info.axes.length);
      const box = [...layer.placeOf(coordinates), ...layer.placeOf(high)];
      // A box that crosses the antimeridian is found at its west side.
      const across = box[0] > box[2] ? box[0] : (box[0] + box[2]) / 2;
      const middle = view.nearest(view.positionOf([across, (box[1] + box[3]) / 2]));
      const [left, top] = view.pixelOf(middle);
      if (left < 0 || left > view.width || top < 0 || top > view.height) {
        this.#moveTo(middle, 0);
      }
      this.#subject = { layer, id, box, count: 0, position: middle, isNew: true };
      this.reload();
    };
    // Planar points can be further apart than any number.
    const howFar = layer.info.isGeo ? formatMetres(distance) : formatNumber(distance ?? Infinity);
    const name = element("bdi", { class: "cut" }, label ?? `Record ${id}`);
    const button = element("button", { type: "button", onclick: open }, name, element("span", { class: "muted" }, howFar));
    return element("li", {}, button);
  }

  #moveTo(position, steps) {
    const { view } = this.#map;
    view.moveTo(view.nearest(position), view.zoom + steps);
    this.#map.moved();
  }
}

/** A row for each axis: a point's coordinate, or the two sides of a box. */
function placeRows({ axes, isGeo }, coordinates) {
  const isBox = coordinates.length > axes.length;
  const show = (number) => String(isBox && isGeo ? Number(number.toFixed(5)) : number);
  return axes.map((axis, index) => {
    const low = show(coordinates[index]);
    return [axis, isBox ? `${low} to ${show(coordinates[axes.length + index])}` : low];
  });
}
