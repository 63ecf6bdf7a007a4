// The list of the campaign's sequences.

import { fill, find, html, press } from "./dom.js";
import { count, labelsOf } from "./format.js";
import { chooseSequence } from "./moves.js";
import { state, watch } from "./state.js";

const list = find("sequences", HTMLElement);
const search = find("search", HTMLInputElement);

// A shorter list is seen at a glance.
const leastSearched = 7;

// A verdict has a shape as well as a colour.
const marks = { "": "·", good: "✓", check: "!", failed: "✕" };

/** Returns the sequences that have every word of the search. */
function listed() {
  const words = search.value.toLowerCase().replace(/\s*=\s*/g, "=").split(/\s+/);
  return (state.campaign?.sequences ?? []).filter((s) => {
    const text = `${s.name} ${labelsOf(s).replaceAll(" = ", "=")} ${s.verdict}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

/** @param {Listing} s */
function lineOf(s) {
  const labels = labelsOf(s);
  const title = [s.name, labels, count(s.frames, "frame"), s.verdict].filter(Boolean).join("\n");
  const line = html("button", { title, onclick: () => chooseSequence(s.name) },
    html("span", { className: s.verdict }, marks[s.verdict]),
    html("span", {}, s.name),
    html("span", { className: "quiet" }, s.frames.toLocaleString("en")),
    labels ? html("span", { className: "labels quiet" }, labels) : null);
  press(line, s.name === state.name);
  return line;
}

function showList() {
  const total = state.campaign?.sequences?.length ?? 0;
  const found = listed();
  search.hidden = total < leastSearched;
  find("sequence-count", HTMLElement).textContent = found.length < total ? `${found.length} of ${total}` : `${total}`;
  fill(list, found.map(lineOf));
}

/** @param {1 | -1} direction */
export function stepToSequence(direction) {
  const all = listed();
  const next = all[all.findIndex((s) => s.name === state.name) + direction];
  if (next) {
    chooseSequence(next.name);
  }
}

export function startSequences() {
  search.oninput = showList;
  watch(["campaign", "name"], showList);
  watch(["name", "generation"], showChosen);
  new ResizeObserver(showChosen).observe(list);
}

function showChosen() {
  list.querySelector("[aria-pressed=true]")?.scrollIntoView({ block: "nearest" });
}
