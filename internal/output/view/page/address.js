// The address holds the user's choices after its #, which a browser sends to no server.

import { defaults, set, state, watch } from "./state.js";

export const modes = ["raw", "corrected", "flattened", "residual"];
export const tails = [0, 10, 30, 100];
export const maxZoom = 64;
const smoothings = [0, 1, 2, 4, 8, 16];

// Browsers refuse more than about three changes of the address a second.
const writeIntervalMS = 350;

/**
 * Returns the choices in an address. What is absent or makes no sense is the default.
 * @param {string} fragment
 * @returns {Choices}
 */
function parse(fragment) {
  const given = new URLSearchParams(fragment);
  /** @type {(key: string, count: number) => number[] | null} */
  const numbers = (key, count) => {
    const values = (given.get(key) ?? "").split(",").map(parseFloat);
    return values.length === count && values.every(Number.isFinite) ? values : null;
  };
  /** @type {(key: string, isValid: (n: number) => boolean) => number | null} */
  const number = (key, isValid) => numbers(key, 1)?.find(isValid) ?? null;
  /** @type {(key: string) => Place | null} */
  const place = (key) => {
    const pair = numbers(key, 2);
    return pair && { x: pair[0], y: pair[1] };
  };
  /** @type {(key: "outlines" | "detections" | "numbers") => boolean} */
  const flag = (key) => (given.has(key) ? given.get(key) === "true" : defaults[key]);
  /** @type {(n: number) => boolean} */
  const isCount = (n) => Number.isSafeInteger(n) && n >= 0;
  const levels = numbers("levels", 2);
  return {
    name: given.get("sequence"),
    frame: number("frame", Number.isSafeInteger),
    mode: modes.find((mode) => mode === given.get("mode")) ?? defaults.mode,
    smoothing: number("smoothing", (n) => smoothings.includes(n)),
    levels: levels && levels[0] < levels[1] ? [levels[0], levels[1]] : null,
    zoom: number("zoom", (n) => n >= 1 && n <= maxZoom) ?? defaults.zoom,
    centre: place("centre"),
    track: number("track", isCount),
    bubble: number("bubble", isCount),
    spot: place("spot"),
    outlines: flag("outlines"),
    detections: flag("detections"),
    numbers: flag("numbers"),
    tail: number("tail", (n) => tails.includes(n)) ?? defaults.tail,
  };
}

const keys = /** @type {(keyof Choices)[]} */ (Object.keys(defaults));

/** @param {Choices[keyof Choices]} value */
function encode(value) {
  if (Array.isArray(value)) {
    return value.map(encodeURIComponent).join(",");
  }
  if (typeof value === "object" && value !== null) {
    return `${value.x},${value.y}`;
  }
  return encodeURIComponent(String(value));
}

function format() {
  // An address without a frame follows a watching run.
  const chosen = keys.filter((key) => state[key] !== defaults[key] && !(key === "frame" && state.isFollowing));
  return chosen.map((key) => `${key === "name" ? "sequence" : key}=${encode(state[key])}`).join("&");
}

/** @param {(choices: Choices) => void} visit is called with the address's choices, now and when the user edits it */
export function startAddress(visit) {
  const read = () => {
    const choices = parse(location.hash.slice(1));
    visit(choices);
    set({ tab: (choices.track ?? choices.bubble) === null ? "sequence" : "bubble" });
  };
  read();
  addEventListener("hashchange", read);

  let isDue = false;
  watch([...keys, "isFollowing"], () => {
    if (isDue) {
      return;
    }
    isDue = true;
    setTimeout(() => {
      isDue = false;
      history.replaceState(null, "", `#${format()}`);
    }, writeIntervalMS);
  });
}
