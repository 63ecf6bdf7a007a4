// The mouse on the frame: a click selects, a drag pans, the wheel zooms. While the ruler is on, a click
// or a drag sets its ends instead.

import { Camera, canvas, pan, zoomBy, zoomStep, zoomToFit } from "./camera.js";
import { find } from "./dom.js";
import { finishJoin } from "./edits.js";
import { rounded } from "./format.js";
import { select } from "./moves.js";
import { addRulerEnd } from "./ruler.js";
import { bubbleAt, selected } from "./selection.js";
import { set, state, watch } from "./state.js";

// In CSS pixels: how far a hand slips in a click, and how far a click may miss a tiny bubble.
const slip = 4;
const slack = 8;

// The wheel doubles the zoom in so many pixels, which is about three notches.
const wheelPerDoubling = 300;
const pixelsPerLine = 33;

/**
 * Where the pointer is on the canvas.
 * @type {Place | null}
 */
let hover = null;

/** @type {(event: MouseEvent) => Place} */
const pointOf = (event) => ({ x: event.offsetX, y: event.offsetY });

/** @param {Place | null} point */
function bubbleUnder(point) {
  if (!state.shot || !point) {
    return undefined;
  }
  const camera = new Camera(state.shot.sequence);
  return bubbleAt(camera.toCrop(point), slack / camera.scale);
}

/** Returns the pointer's place as the tables would give it, and the value that is shown there. */
function reading() {
  if (!state.shot || !hover) {
    return "";
  }
  const { sequence, raster } = state.shot;
  const { x, y } = new Camera(sequence).toCrop(hover);
  if (x < 0 || y < 0 || x >= sequence.width || y >= sequence.height) {
    return "";
  }
  const stored = new DOMMatrix(sequence.toStored).transformPoint({ x, y });
  const mm = [x, sequence.height - y].map((px, axis) => rounded(px * sequence.pixelSizeMM + sequence.cornerMM[axis]));
  const parts = [`x ${Math.round(stored.x)}, y ${Math.round(stored.y)} px`, `x ${mm[0]}, y ${mm[1]} mm`];
  if (raster) {
    const [column, row] = [x, y].map((px) => Math.floor(px / raster.bin));
    if (column < raster.width && row < raster.height) {
      parts.push(`value ${rounded(raster.values[row * raster.width + column])}`);
    }
  }
  return parts.join(" · ");
}

function showHover() {
  find("pointer", HTMLElement).textContent = reading();
  canvas.classList.toggle("is-over-bubble", bubbleUnder(hover) !== undefined);
}

/** @param {Place} point of the canvas */
function click(point) {
  if (state.ruler && state.shot) {
    addRulerEnd(new Camera(state.shot.sequence).toCrop(point));
    return;
  }
  const hit = bubbleUnder(point);
  select({ track: hit?.track ?? null, bubble: hit?.bubble ?? null });
  if (hit) {
    finishJoin();
  }
}

/**
 * Lays the ruler between two points of the canvas, or else pans from the one to the other.
 * @param {Place} from
 * @param {Place} to
 * @returns {Place} where the drag's next step counts from
 */
function drag(from, to) {
  if (state.ruler && state.shot) {
    const camera = new Camera(state.shot.sequence);
    set({ ruler: [camera.toCrop(from), camera.toCrop(to)] });
    return from;
  }
  pan(to.x - from.x, to.y - from.y);
  return to;
}

export function startPointer() {
  /** @type {Place | null} */
  let pressed = null;
  let isDragging = false;
  canvas.onpointerdown = (event) => {
    if (event.button === 0) {
      canvas.setPointerCapture(event.pointerId);
      pressed = pointOf(event);
      isDragging = false;
    }
  };
  canvas.onpointermove = (event) => {
    hover = pointOf(event);
    if (pressed && (isDragging || Math.hypot(hover.x - pressed.x, hover.y - pressed.y) > slip)) {
      isDragging = true;
      pressed = drag(pressed, hover);
    }
    showHover();
  };
  canvas.onpointerup = () => {
    if (pressed && !isDragging) {
      click(pressed);
    }
    pressed = null;
  };
  canvas.onpointerleave = () => {
    hover = null;
    pressed = null;
    showHover();
  };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : pixelsPerLine);
    zoomBy(2 ** (-pixels / wheelPerDoubling), pointOf(event));
  }, { passive: false });

  find("zoom-in", HTMLButtonElement).onclick = () => zoomBy(zoomStep, null, selected());
  find("zoom-out", HTMLButtonElement).onclick = () => zoomBy(1 / zoomStep, null);
  find("zoom-fit", HTMLButtonElement).onclick = zoomToFit;
  watch(["shot", "zoom", "centre"], showHover);
}
