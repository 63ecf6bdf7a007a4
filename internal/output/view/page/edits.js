// The user's corrections of tracks: making, undoing and saving them. The tables follow them at the next run.

import { getEdits, postEdits } from "./api.js";
import { fail } from "./session.js";
import { set, state, watch } from "./state.js";

/**
 * The edits of each sequence that has been shown, by its name. Unsaved ones outlast a change of sequence.
 * @type {Map<string, Editing>}
 */
const bySequence = new Map();

/**
 * @param {string} name
 * @param {Editing} editing
 */
function keep(name, editing) {
  bySequence.set(name, editing);
  const unsaved = [...bySequence.values()].map(changeOf).map(({ add, remove }) => add.length + remove.length);
  set({ editing: bySequence.get(state.name ?? "") ?? null, unsaved: unsaved.reduce((a, b) => a + b) });
}

/** @type {(a: ShownEdit, b: ShownEdit) => boolean} */
const isSame = (a, b) =>
  Object.entries(a.edit).every(([key, value]) => b.edit[/** @type {keyof Edit} */ (key)] === value);

/** @type {(some: ShownEdit[], others: ShownEdit[]) => ShownEdit[]} */
const without = (some, others) => some.filter((a) => !others.some((b) => isSame(a, b)));

/** @type {(editing: Editing, shown: ShownEdit) => boolean} */
export const isSaved = ({ saved }, shown) => without([shown], saved.listed ?? []).length === 0;

/**
 * Returns what saving would do to the file.
 * @param {Editing} editing
 */
function changeOf({ saved, list }) {
  return { add: without(list, saved.listed ?? []), remove: without(saved.listed ?? [], list) };
}

/**
 * Takes what the file holds now, and lays the unsaved changes over it.
 * @param {string} name
 * @param {SavedEdits} saved
 * @param {boolean} isSameRun the tracks have the numbers that they had
 */
function adopt(name, saved, isSameRun) {
  const before = bySequence.get(name);
  const { add, remove } = before ? changeOf(before) : { add: [], remove: [] };
  const added = without(add, saved.listed ?? []).map((shown) => (isSameRun ? shown : { ...shown, tracks: undefined }));
  const list = [...without(saved.listed ?? [], remove), ...added];
  keep(name, { saved, list, earlier: before && isSameRun ? before.earlier : [], generation: state.generation });
}

async function load() {
  const name = state.sequence?.name;
  const known = bySequence.get(name ?? "");
  const isSameRun = known?.generation === state.generation;
  set({ editing: isSameRun ? known : null, joinFrom: null });
  if (name !== undefined && !(isSameRun && state.campaign?.isProvisional)) {
    adopt(name, await getEdits(name), isSameRun);
  }
}

/** @param {(list: ShownEdit[]) => ShownEdit[]} alter */
function change(alter) {
  const { editing, name } = state;
  if (editing && name !== null) {
    keep(name, { ...editing, list: alter(editing.list), earlier: [...editing.earlier, editing.list] });
  }
}

/** @typedef {{name: string, colour: number, isDropped: boolean}} EditedTrack */

/**
 * Returns a function that tells what a track will be part of in a frame, once a run has applied the new edits.
 * @returns {(track: number, frame: number) => EditedTrack}
 */
export function previewEdits() {
  /** @type {Map<number, {from: number, of: EditedTrack}[]>} the pieces of each track, in order */
  const pieces = new Map();
  /** @type {(track: number) => {from: number, of: EditedTrack}[]} */
  const piecesOf = (track) => {
    const whole = { name: String(track), colour: track, isDropped: false };
    const own = pieces.get(track) ?? [{ from: -Infinity, of: whole }];
    pieces.set(track, own);
    return own;
  };
  /** @type {(track: number, frame: number) => EditedTrack} */
  const at = (track, frame) => piecesOf(track).filter(({ from }) => from <= frame).reverse()[0].of;
  /** @type {(from: EditedTrack, to: EditedTrack, since: number) => void} */
  const move = (from, to, since) => [...pieces.values()].flat()
    .filter((piece) => piece.of === from && piece.from >= since).forEach((piece) => Object.assign(piece, { of: to }));

  const otherColour = 5; // steps through the colours, to one that the track's neighbours lack
  for (const { edit, tracks } of state.editing?.list ?? []) {
    const met = tracks && at(tracks[0], edit.frame);
    if (tracks && met && edit.do === "drop") {
      met.isDropped = true;
    } else if (tracks && met && edit.do === "cut") {
      piecesOf(tracks[0]).push({ from: edit.frame, of: met });
      piecesOf(tracks[0]).sort((a, b) => a.from - b.from);
      move(met, { name: `${met.name}′`, colour: met.colour + otherColour, isDropped: false }, edit.frame);
    } else if (tracks && met) {
      move(at(tracks[1], edit.to_frame), met, -Infinity);
    }
  }
  return at;
}

/** Returns the selected track's row in the frame that is shown, or says why there is none to edit. */
function rowToEdit() {
  const row = state.shot?.scene.tracks?.find((bubble) => bubble.row.track === state.track)?.row;
  if (!state.editing || state.editing.saved.problem) {
    fail(`No track can be edited now. ${state.editing?.saved.problem ?? ""}`);
  } else if (!row) {
    fail("First click on a bubble of this frame.");
  } else if (previewEdits()(row.track, row.frame).isDropped) {
    fail("That track is dropped already.");
  } else {
    set({ failure: "", isPlaying: false });
    return row;
  }
  return null;
}

/**
 * @param {Edit["do"]} kind
 * @param {TrackRow[]} rows the bubble, and for a join the other one
 */
function addEdit(kind, ...rows) {
  /** @type {(px: unknown) => number} */
  const short = (px) => Number(Number(px ?? 0).toFixed(1));
  const [row, other] = rows;
  const edit = {
    do: kind,
    frame: row.frame,
    x_px: short(row.x_px),
    y_px: short(row.y_px),
    to_frame: other?.frame ?? 0,
    to_x_px: short(other?.x_px),
    to_y_px: short(other?.y_px),
    why: "",
  };
  const shown = { edit, isApplied: false, tracks: rows.map(({ track }) => track) };
  change((list) => [...list, ...without([shown], list)]);
}

/** @param {"drop" | "cut"} kind */
export function editSelected(kind) {
  const row = rowToEdit();
  if (row && kind === "cut" && row.frame === state.path?.trajectory?.first_frame) {
    fail("The track begins in this frame already. Cut it in the first frame that is of another bubble.");
  } else if (row) {
    addEdit(kind, row);
  }
}

export function beginJoin() {
  set({ joinFrom: state.joinFrom ? null : rowToEdit() });
}

/** Joins the track of beginJoin to the selected one. */
export function finishJoin() {
  const from = state.joinFrom;
  const to = from && rowToEdit();
  if (!from || !to) {
    return;
  }
  const at = previewEdits();
  const first = at(from.track, from.frame);
  if (state.shot?.scene.tracks?.some(({ row }) => at(row.track, row.frame) === first)) {
    fail(`Track ${first.name} is in this frame too. Go to a frame after its end, or cut it first.`);
    return;
  }
  set({ joinFrom: null });
  addEdit("join", from, to);
}

/** @param {ShownEdit} shown */
export function removeEdit(shown) {
  change((list) => without(list, [shown]));
}

export function undo() {
  const { editing, name } = state;
  if (editing?.earlier.length && name !== null) {
    const { earlier } = editing;
    keep(name, { ...editing, list: earlier[earlier.length - 1], earlier: earlier.slice(0, -1) });
  }
}

/** Saves the changes of all sequences. */
export async function save() {
  try {
    for (const [name, editing] of bySequence) {
      const [add, remove] = [changeOf(editing).add, changeOf(editing).remove].map((some) => some.map((s) => s.edit));
      if (add.length + remove.length > 0) {
        adopt(name, await postEdits(name, { add, remove }), editing.generation === state.generation);
      }
    }
    set({ failure: "", tab: "edits" });
  } catch (error) {
    fail(error);
  }
}

export function startEdits() {
  watch(["sequence"], () => load().catch(fail));
  addEventListener("beforeunload", (event) => {
    if (state.unsaved > 0) {
      event.preventDefault();
    }
  });
}
