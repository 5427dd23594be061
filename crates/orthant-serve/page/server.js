// Asking the server. Every URL is relative, so the page also works under a proxy's path.

/** A reply with an error status, or none at all. */
export class Problem extends Error {
  constructor(code, description) {
    super(description);
    this.code = code;
  }
}

export const UNREACHABLE = "Unreachable";

/** The URL of a path, given by its segments. A parameter that is null is left out. */
export function url(segments, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value !== null);
  const query = new URLSearchParams(given).toString();
  return segments.map(encodeURIComponent).join("/") + (query ? `?${query}` : "");
}

async function ask(address, signal, read) {
  let response;
  try {
    response = await fetch(address, { signal });
    if (response.ok) {
      return await read(response);
    }
  } catch {
    signal?.throwIfAborted();
    throw new Problem(UNREACHABLE, "the server cannot be reached");
  }
  const { code, description } = await response.json().catch(() => ({}));
  throw new Problem(code, description ?? `the server answered with the status ${response.status}`);
}

export function askJson(address, signal) {
  return ask(address, signal, (response) => response.json());
}

export function askBytes(address, signal) {
  return ask(address, signal, async (response) => new Uint8Array(await response.arrayBuffer()));
}

/**
 * One question whose answer changes with each commit, such as a count.
 *
 * A different question cancels the one under way. The same question waits for it, and is then asked again.
 * Otherwise an answer that takes longer than the time between two commits would never arrive.
 */
export class Question {
  #address = null;
  #controller = null;
  #isDueAgain = false;

  /** `settle` gets the answer and null, or null and a `Problem`. */
  async ask(address, settle) {
    if (this.#controller && this.#address === address) {
      this.#isDueAgain = true;
      return;
    }
    this.cancel();
    const controller = new AbortController();
    this.#address = address;
    this.#controller = controller;
    const [answer, problem] = await askJson(address, controller.signal).then(
      (value) => [value, null],
      (error) => [null, error],
    );
    if (controller.signal.aborted) {
      return;
    }
    this.#controller = null;
    if (this.#isDueAgain) {
      this.ask(address, settle);
    }
    settle(answer, problem);
  }

  cancel() {
    this.#controller?.abort();
    this.#controller = null;
    this.#isDueAgain = false;
  }
}
