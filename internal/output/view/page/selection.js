// Which bubbles of the frame can be selected, and which one is.

import { select } from "./moves.js";
import { columnsOf, state } from "./state.js";

/** @typedef {Pick<Choices, "track" | "bubble"> & {shape: Bubble<Row>}} Candidate */

/** A watching run has no tracks yet, so its detections stand in for them. */
export function showsDetections() {
  return state.detections || (state.outlines && columnsOf("tracks").length === 0);
}

/** @returns {Candidate[]} tracks first; they can be selected even while their outlines are hidden */
function candidates() {
  const scene = state.shot?.scene;
  const tracks = scene?.tracks ?? [];
  const detections = scene?.detections ?? [];
  const untracked = detections.filter(({ row }) => !tracks.some((track) => track.row.bubble === row.bubble));
  return [
    ...tracks.map((shape) => ({ track: shape.row.track, bubble: null, shape })),
    ...untracked.map((shape) => ({ track: null, bubble: shape.row.bubble, shape })),
  ];
}

/** Returns the selected bubble; null if there is none in the frame that is shown. */
export function selected() {
  const scene = state.shot?.scene;
  const isInFrame = state.shot?.frame === state.frame;
  return scene?.tracks?.find(({ row }) => row.track === state.track) ??
    scene?.detections?.find(({ row }) => isInFrame && row.bubble === state.bubble) ?? null;
}

/**
 * Reports whether a ray from a place to the right crosses an outline an odd number of times.
 * @param {Place[]} outline
 * @param {Place} place
 */
function encloses(outline, { x, y }) {
  const crossings = outline.filter((a, i) => {
    const b = outline[(i + 1) % outline.length];
    return (a.y > y) !== (b.y > y) && x < a.x + ((y - a.y) / (b.y - a.y)) * (b.x - a.x);
  });
  return crossings.length % 2 === 1;
}

/**
 * Returns the bubble at a place. Where bubbles overlap, it is the one with the nearest centre.
 * @param {Place} place
 * @param {number} slack how far from its centre a tiny bubble can be hit, in the crop's pixels
 * @returns {Candidate | undefined}
 */
export function bubbleAt(place, slack) {
  /** @type {(candidate: Candidate) => number} */
  const distance = ({ shape }) => Math.hypot(shape.x - place.x, shape.y - place.y);
  const hits = candidates().filter((c) => distance(c) < slack || encloses(c.shape.outline ?? [], place));
  return hits.sort((a, b) => distance(a) - distance(b))[0];
}

export function selectNext() {
  const all = candidates();
  const current = selected();
  if (all.length > 0) {
    const { track, bubble } = all[(all.findIndex(({ shape }) => shape === current) + 1) % all.length];
    select({ track, bubble });
  }
}
