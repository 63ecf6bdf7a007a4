// What a user can ask for, by a key or by a click.

import { rangeOf, stepped } from "./numbers.js";
import { set, state } from "./state.js";

/**
 * Keeps the way in which frames are shown, so that sequences can be compared.
 * @param {string} name
 * @param {number | null} frame null for the first
 */
export function chooseSequence(name, frame = null) {
  if (name !== state.name) {
    const unselected = { track: null, bubble: null, spot: null };
    set({ name, frame, sequence: null, shot: null, ...unselected, failure: "", isPlaying: false });
  }
}

/**
 * Goes to a frame, and stays there.
 * @param {number} number
 * @param {Partial<State>} further changes that go with the move
 */
export function goTo(number, further = {}) {
  // A sequence that is still on its way bounds the number when it arrives.
  const [first, last] = rangeOf(state.sequence) ?? [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER];
  const frame = Math.min(Math.max(number, first), last);
  const bubble = frame === state.frame ? state.bubble : null; // detections are numbered in each frame
  set({ frame, bubble, failure: "", isPlaying: false, isFollowing: false, ...further });
}

/** @param {number} count of frames; negative to go back */
export function step(count) {
  if (state.sequence?.runs && state.frame !== null) {
    goTo(stepped(state.sequence.runs, state.frame, count));
  }
}

/**
 * Goes to an event's first frame, and selects the bubble that comes of it.
 * @param {BubbleEvent} event
 */
export function goToEvent(event) {
  goTo(event.row.frame, { track: event.row.track_after, bubble: null });
}

/** @param {1 | -1} direction */
export function stepToEvent(direction) {
  const frame = state.frame ?? 0;
  const ahead = state.sequence?.events?.filter((event) => direction * (event.row.frame - frame) > 0) ?? [];
  if (ahead.length > 0) {
    goToEvent(ahead[direction > 0 ? 0 : ahead.length - 1]);
  }
}

/**
 * Selects a bubble of the frame that is shown, or none.
 * @param {Pick<Choices, "track" | "bubble">} selection
 */
export function select(selection) {
  if (selection.bubble !== null && state.shot) { // a detection is of one frame, so the film stops there
    goTo(state.shot.frame, { ...selection, tab: "bubble" });
  } else if (selection.track !== null) {
    set({ ...selection, tab: "bubble" });
  } else {
    set({ ...selection, spot: null, tab: state.tab === "bubble" ? "sequence" : state.tab });
  }
}

/** @param {string} mode */
export function chooseMode(mode) {
  if (mode !== state.mode) {
    set({ mode, levels: null }); // each mode has its own unit
  }
}

export function togglePlaying() {
  const range = rangeOf(state.sequence);
  if (state.isPlaying || state.isFollowing) {
    set({ isPlaying: false, isFollowing: false });
  } else if (range && state.frame !== null) {
    goTo(state.frame === range[1] ? range[0] : state.frame, { isPlaying: true });
  }
}

export function toggleFollowing() {
  if (state.isFollowing) {
    set({ isFollowing: false });
  } else if (state.campaign?.isProvisional) {
    goTo(Infinity, { isFollowing: true });
  }
}

export function toggleAutoContrast() {
  set({ levels: state.levels ? null : state.autoLevels });
}
