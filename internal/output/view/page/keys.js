// The keys, and the dialog that lists them.

import { modes, tails } from "./address.js";
import { zoomBy, zoomStep, zoomToFit } from "./camera.js";
import { toggle } from "./controls.js";
import { find, html } from "./dom.js";
import { beginJoin, editSelected, finishJoin, save, undo } from "./edits.js";
import * as moves from "./moves.js";
import { toggleRuler } from "./ruler.js";
import { selectNext, selected } from "./selection.js";
import { stepToSequence } from "./sequences.js";
import { savePicture } from "./stage.js";
import { set, state } from "./state.js";

const dialog = find("keys", HTMLDialogElement);

/** @type {(event: KeyboardEvent) => number} */
const stride = (event) => (event.shiftKey ? 10 : 1);

/** @type {{label: string, does: string, keys: Record<string, (event: KeyboardEvent) => void>}[]} */
const bindings = [
  { label: "Space", does: "Play or pause", keys: { " ": moves.togglePlaying } },
  {
    label: "← →",
    does: "One frame back or on; with Shift, ten",
    keys: { arrowleft: (event) => moves.step(-stride(event)), arrowright: (event) => moves.step(stride(event)) },
  },
  {
    label: "Page Up, Page Down",
    does: "A hundred frames back or on",
    keys: { pageup: () => moves.step(-100), pagedown: () => moves.step(100) },
  },
  {
    label: "Home, End",
    does: "The first or the last frame",
    keys: { home: () => moves.goTo(-Infinity), end: () => moves.goTo(Infinity) },
  },
  {
    label: "↑ ↓",
    does: "The sequence before, or the next",
    keys: { arrowup: () => stepToSequence(-1), arrowdown: () => stepToSequence(1) },
  },
  {
    label: "E",
    does: "The next merge or split; with Shift, the one before",
    keys: { e: (event) => moves.stepToEvent(event.shiftKey ? -1 : 1) },
  },
  { label: "F", does: "Follow a watching run", keys: { f: moves.toggleFollowing } },
  {
    label: "1 2 3 4",
    does: "Raw, corrected, flattened, residual",
    keys: Object.fromEntries(modes.map((mode, i) => [i + 1, () => moves.chooseMode(mode)])),
  },
  { label: "A", does: "Automatic or fixed contrast", keys: { a: moves.toggleAutoContrast } },
  {
    label: "O D N T",
    does: "Outlines, detections, numbers, tails",
    keys: {
      o: () => toggle("outlines"),
      d: () => toggle("detections"),
      n: () => toggle("numbers"),
      t: () => set({ tail: tails[(tails.indexOf(state.tail) + 1) % tails.length] }),
    },
  },
  {
    label: "+ − 0, wheel",
    does: "Zoom in, out, or to the whole crop; a drag pans",
    keys: {
      "+": () => zoomBy(zoomStep, null, selected()),
      "=": () => zoomBy(zoomStep, null, selected()),
      "-": () => zoomBy(1 / zoomStep, null),
      0: zoomToFit,
    },
  },
  { label: "B, click", does: "Select the next bubble, or the one under the pointer", keys: { b: selectNext } },
  {
    label: "Esc",
    does: "Select none, and end a join or the ruler",
    keys: {
      escape: () => {
        set({ joinFrom: null, ruler: null, failure: "" });
        moves.select({ track: null, bubble: null });
      },
    },
  },
  {
    label: "X, Delete",
    does: "Drop the selected track",
    keys: { x: () => editSelected("drop"), delete: () => editSelected("drop") },
  },
  { label: "C", does: "Cut it, so that a new track starts in this frame", keys: { c: () => editSelected("cut") } },
  {
    label: "J",
    does: "Join it to the track that is clicked next, or that is selected at the next J",
    keys: { j: () => (state.joinFrom ? finishJoin() : beginJoin()) },
  },
  { label: "U, Ctrl-Z", does: "Undo an edit", keys: { u: undo, "ctrl-z": undo } },
  { label: "W, Ctrl-S", does: "Save the edits", keys: { w: save, "ctrl-s": save } },
  { label: "R", does: "The ruler, which gives the pixel size from a known length", keys: { r: toggleRuler } },
  { label: "S", does: "Save the picture", keys: { s: savePicture } },
  { label: "?", does: "This list", keys: { "?": () => dialog.showModal() } },
];

/**
 * Reports whether the control that has the focus needs a key for itself.
 * @param {KeyboardEvent} event
 */
function isTaken({ target, key }) {
  if (target instanceof HTMLInputElement && target.type === "range") {
    return target.id !== "slider" && key.startsWith("Arrow");
  }
  return target instanceof HTMLInputElement || target instanceof HTMLSelectElement;
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.altKey || dialog.open) {
    return;
  }
  if (isTaken(event)) {
    if (["Enter", "Escape"].includes(event.key) && event.target instanceof HTMLInputElement) {
      event.target.blur();
    }
    return;
  }
  const key = (event.ctrlKey || event.metaKey ? "ctrl-" : "") + event.key.toLowerCase();
  const binding = bindings.find(({ keys }) => key in keys);
  if (binding) {
    event.preventDefault();
    binding.keys[key](event);
  }
}

export function startKeys() {
  addEventListener("keydown", onKey);
  const lines = bindings.flatMap(({ label, does }) => [html("dt", {}, label), html("dd", {}, does)]);
  find("key-list", HTMLElement).append(...lines);
  find("help", HTMLButtonElement).onclick = () => dialog.showModal();
  dialog.onclick = () => dialog.close();
}
