// Mouse, touch and keyboard, turned into moves of the view.

/** A pointer that moves less than this before it is lifted has clicked. */
const CLICK_PIXELS = 5;
const KEY_PIXELS = 100;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 1, "=": 1, "-": -1, _: -1 };

/**
 * `actions` has `moved()`, `zoom(pixel, steps)`, `showAll()`, `hover(pixel)`, and `pick(pixel, reach)`, where
 * `reach` is how many pixels off a click may be.
 */
export function listenForGestures(canvas, view, actions) {
  /** The latest pixel of each pointer that is down. */
  const pointers = new Map();
  let travelled = 0;

  const pixelOf = (event) => {
    const corner = canvas.getBoundingClientRect();
    return [event.clientX - corner.left, event.clientY - corner.top];
  };

  /** The middle of the pointers, and how far apart the first two are. */
  const grip = () => {
    const [first, second = first] = pointers.values();
    return {
      middle: [(first[0] + second[0]) / 2, (first[1] + second[1]) / 2],
      spread: Math.hypot(first[0] - second[0], first[1] - second[1]),
    };
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button === 0) {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, pixelOf(event));
      travelled = pointers.size === 1 ? 0 : Infinity;
    }
  });

  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) {
      actions.hover(pixelOf(event));
      return;
    }
    const before = grip();
    pointers.set(event.pointerId, pixelOf(event));
    const after = grip();
    const [across, down] = [0, 1].map((axis) => after.middle[axis] - before.middle[axis]);
    travelled += Math.hypot(across, down);
    canvas.classList.toggle("is-dragged", travelled > CLICK_PIXELS);
    view.panBy(across, down);
    if (before.spread > 0 && after.spread > 0) {
      view.zoomAround(after.middle, Math.log2(after.spread / before.spread));
    }
    actions.moved();
  });

  for (const type of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(type, (event) => {
      canvas.classList.remove("is-dragged");
      if (pointers.delete(event.pointerId) && type === "pointerup" && travelled <= CLICK_PIXELS) {
        actions.pick(pixelOf(event), event.pointerType === "touch" ? 18 : 8);
      }
    });
  }

  canvas.addEventListener("dblclick", (event) => actions.zoom(pixelOf(event), event.shiftKey ? -1 : 1));

  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A pinch on a touchpad comes as small turns of the wheel with Ctrl.
    const steps = -pixels / (event.ctrlKey ? 80 : 220);
    view.zoomAround(pixelOf(event), Math.min(Math.max(steps, -2), 2));
    actions.moved();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  document.addEventListener("keydown", (event) => {
    const isForMap = event.target === canvas || event.target === document.body;
    if (!isForMap || event.ctrlKey || event.metaKey || event.altKey) {
      return;
    }
    const middle = [view.width / 2, view.height / 2];
    if (Object.hasOwn(ARROWS, event.key)) {
      view.panBy(...ARROWS[event.key].map((sign) => sign * (event.shiftKey ? KEY_PIXELS / 10 : KEY_PIXELS)));
      actions.moved();
    } else if (Object.hasOwn(ZOOM_KEYS, event.key)) {
      actions.zoom(middle, ZOOM_KEYS[event.key]);
    } else if (event.key === "0") {
      actions.showAll();
    } else if (event.key === "Enter") {
      actions.pick(middle, KEY_PIXELS / 2);
    } else {
      return;
    }
    event.preventDefault();
  });
}
