// One collection on the map: what the reader has chosen for it, and what the server has said of that.

import { makeLegend } from "./colours.js";
import { Question, url } from "./server.js";
import { GLOBE, TileStore } from "./tiles.js";

export const NO_REGIONS = -1;

export class Layer {
  isShown = false;
  /** The filter as it was typed, which may be broken. */
  typedFilter = "";
  colourProperty = null;
  depth = NO_REGIONS;
  axes = [0, 1];

  /** The filter to keep while the typed one is broken. */
  lastSoundFilter = "";
  /** The filter that holds, or null until the first has been checked. */
  filter = null;
  /** What the server has said of the records that meet it: their `count`, and where they lie. */
  matches = null;
  filterProblem = null;
  legend = null;
  regions = [];
  deepest = null;
  isAbridged = false;
  /** Where its zoom 0 lies in the world. */
  square = null;
  #grid = null;
  #legendKey = null;
  #legendProperty = null;

  #questions = { count: new Question(), legend: new Question(), regions: new Question(), grid: new Question() };
  #problems = new Map();
  #onChange;
  #onFilterChecked;

  /** `info` is its entry in the catalog. */
  constructor(info, colour, { onChange, onFilterChecked }) {
    this.info = info;
    this.colour = colour;
    this.tiles = new TileStore(info.name, onChange);
    this.#onChange = onChange;
    this.#onFilterChecked = onFilterChecked;
  }

  get name() {
    return this.info.name;
  }

  /** Only collections in the same space are shown together. */
  get space() {
    return this.info.isGeo ? "geo" : `planar ${this.info.system}`;
  }

  get isReady() {
    return this.square !== null && this.filter !== null;
  }

  /** What is wrong besides the filter, or null. */
  get problem() {
    return (this.isShown && (this.tiles.problem ?? [...this.#problems.values()].find(Boolean))) || null;
  }

  /** The parameters that say which records, and on which axes. */
  get selection() {
    return { filter: this.filter || null, axes: this.#axesParameter };
  }

  get #axesParameter() {
    return this.info.axes.length > 2 ? this.axes.join(",") : null;
  }

  /** The place on the map of some coordinates, which are a point or one corner of a box. */
  placeOf(coordinates) {
    return [coordinates[this.axes[0]], this.info.axes.length > 1 ? coordinates[this.axes[1]] : 0];
  }

  /** The range `across` and `up` of what it shows, and any range `wrapped` around the antimeridian. */
  get extent() {
    if (this.matches?.across) {
      return this.matches;
    }
    if (this.info.isGeo) {
      return this.info.onGlobe;
    }
    const corners = this.info.bounds?.map((corner) => this.placeOf(corner));
    return corners ? { across: corners.map(([x]) => x), up: corners.map(([, y]) => y) } : {};
  }

  /** Asks again for all that is shown of it, after a commit or a change of its settings. */
  reload(view) {
    if (!this.isShown) {
      this.close();
      this.#onChange();
      return;
    }
    this.#loadGrid();
    this.checkFilter();
    this.loadLegend();
    this.loadRegions(view);
  }

  /** Stops all that is under way. */
  close() {
    Object.values(this.#questions).forEach((question) => question.cancel());
    this.tiles.want([]);
  }

  setAxes(axes) {
    if (axes.join() !== this.axes.join()) {
      this.axes = axes;
      this.square = null;
      this.matches &&= { count: this.matches.count };
      this.regions = [];
    }
  }

  #ask(topic, address, use) {
    this.#questions[topic].ask(address, (answer, problem) => {
      this.#problems.set(topic, problem);
      if (answer) {
        use(answer);
      }
      this.#update();
    });
  }

  #drop(topic) {
    this.#questions[topic].cancel();
    this.#problems.delete(topic);
  }

  #update() {
    // A comma within a name is written twice.
    const properties = this.#legendProperty?.replaceAll(",", ",,") ?? "";
    const sample = this.legend ? "true" : null;
    this.tiles.setQuery({ ...this.selection, grid: this.#grid, properties, sample }, this.#legendKey);
    this.#onChange();
  }

  #loadGrid() {
    if (this.info.isGeo) {
      this.square = GLOBE;
      return;
    }
    const address = url(["tiles", `${this.name}.json`], { axes: this.#axesParameter });
    this.#ask("grid", address, ({ grid }) => {
      const [left, bottom, side] = grid;
      this.#grid = grid.join(",");
      this.square = { left, top: -(bottom + side), side };
    });
  }

  /** The typed filter takes effect once the server has counted it. Until then the one before stays. */
  checkFilter() {
    this.#count(this.typedFilter.trim(), (problem) => {
      this.filterProblem = problem;
      if (problem) {
        this.#count(this.lastSoundFilter, () => {
          // That came from the URL, and is broken too.
          if (this.filter === null) {
            this.#count("", () => {});
          }
        });
      }
    });
  }

  /** Has `filter` hold if it is sound, and gives `settle` its problem or null. */
  #count(filter, settle) {
    const take = (matches, problem) => {
      const isNew = matches && filter !== this.filter;
      if (matches) {
        Object.assign(this, { filter, lastSoundFilter: filter, matches });
      }
      settle(problem);
      if (isNew) {
        this.loadLegend();
      }
      this.#onFilterChecked();
      this.#update();
    };
    if (filter) {
      this.#questions.count.ask(url(["map", "matches", this.name], { filter, axes: this.#axesParameter }), take);
    } else {
      this.#drop("count");
      take({ count: this.info.count }, null);
    }
  }

  loadLegend() {
    const property = this.colourProperty;
    if (property !== this.#legendProperty || property === null) {
      this.#drop("legend");
      this.legend = null;
      this.#legendKey = null;
      this.#legendProperty = null;
      this.#update();
    }
    if (property !== null && this.filter !== null) {
      const address = url(["map", "values", this.name], { property, filter: this.selection.filter });
      this.#ask("legend", address, ({ key, values }) => {
        this.legend = makeLegend(values, this.legend);
        this.#legendKey = key;
        this.#legendProperty = property;
      });
    }
  }

  loadRegions(view) {
    if (this.depth === NO_REGIONS) {
      this.#drop("regions");
      this.regions = [];
      this.#onChange();
      return;
    }
    // The server cuts regions at the box, so that must reach beyond the screen.
    const wider = view.copy();
    wider.width *= 1.5;
    wider.height *= 1.5;
    const parameters = { depth: this.depth, box: wider.box().join(","), axes: this.#axesParameter };
    this.#ask("regions", url(["map", "regions", this.name], parameters), ({ regions, deepest, isAbridged }) => {
      Object.assign(this, { regions, deepest, isAbridged });
    });
  }
}
