// The buttons that edit, and the panel that lists a sequence's edits.

import { fill, find, html, press } from "./dom.js";
import { beginJoin, editSelected, isSaved, removeEdit, save, undo } from "./edits.js";
import { count } from "./format.js";
import { goTo } from "./moves.js";
import { state, watch } from "./state.js";

/**
 * @param {Editing} editing
 * @param {ShownEdit} shown
 */
function editEntry(editing, shown) {
  const { edit, tracks, isApplied } = shown;
  let progress = isSaved(editing, shown) ? "saved; the next run applies it" : "not saved";
  if (isApplied) {
    progress = "was in the last run";
  }
  const stored = new DOMMatrix(state.sequence?.toStored).inverse().transformPoint({ x: edit.x_px, y: edit.y_px });
  const show = () => goTo(edit.frame, { spot: { x: stored.x, y: stored.y } });
  const place = `x ${edit.x_px}, y ${edit.y_px}`;
  const what = tracks ? `track ${tracks.join(" to ")}` : `at ${place}`;
  return html("div", { className: "entry edit" },
    html("button", { className: "link goal", onclick: () => removeEdit(shown) }, "remove"),
    `${edit.do} ${what} in `,
    html("button", { className: "link", onclick: show, title: place }, `frame ${edit.frame}`),
    html("p", { className: "quiet" }, [edit.why, progress].filter(Boolean).join(" · ")));
}

/**
 * Says what is left to do, so that the tables follow the file.
 * @param {SavedEdits} saved
 */
function nextStep({ file, isNamed, listed, removed }) {
  if (!isNamed && listed) {
    return `To apply them, put edits = ${JSON.stringify(file)} at the top of the campaign file, and run again.`;
  }
  const isAhead = removed > 0 || listed?.some(({ isApplied }) => !isApplied);
  return isAhead ? "Run again, and the tables follow the saved edits. That repeats no detection." : "";
}

/** @param {Editing} editing */
function editsPanel(editing) {
  const { saved, list } = editing;
  const help = "Click on a bubble, and then drop, cut or join its track. The tables change only at the next run.";
  return [
    html("p", { className: "failed" }, saved.problem),
    html("p", { className: "check" }, nextStep(saved)),
    html("p", { className: "quiet" }, saved.file && `File: ${saved.file}`),
    list.length > 0 ? html("div", {}, ...list.map((shown) => editEntry(editing, shown)))
      : html("p", { className: "quiet" }, saved.problem ? "" : help),
  ];
}

function showButtons() {
  const { editing, track, joinFrom, unsaved } = state;
  for (const id of ["drop", "cut", "join"]) {
    find(id, HTMLButtonElement).disabled = track === null && !(id === "join" && joinFrom);
  }
  press(find("join", HTMLButtonElement), joinFrom !== null);
  find("undo", HTMLButtonElement).disabled = !editing?.earlier.length;
  const saveButton = find("save-edits", HTMLButtonElement);
  saveButton.disabled = unsaved === 0;
  saveButton.textContent = unsaved === 0 ? "Save edits" : `Save ${count(unsaved, "edit")}`;
}

export function startEditPanel() {
  find("drop", HTMLButtonElement).onclick = () => editSelected("drop");
  find("cut", HTMLButtonElement).onclick = () => editSelected("cut");
  find("join", HTMLButtonElement).onclick = beginJoin;
  find("undo", HTMLButtonElement).onclick = undo;
  find("save-edits", HTMLButtonElement).onclick = save;
  watch(["editing", "track", "joinFrom", "unsaved"], showButtons);
  watch(["editing"], () => fill(find("edits-panel", HTMLElement), state.editing ? editsPanel(state.editing) : []));
}
