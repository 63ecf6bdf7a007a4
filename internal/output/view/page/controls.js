// The header, and the buttons that choose what is shown.

import { find, press } from "./dom.js";
import { chooseMode } from "./moves.js";
import { set, state, watch } from "./state.js";

/**
 * Makes a row of buttons choose one of their values.
 * @param {string} id
 * @param {(keyof State)[]} keys the parts of the state that the choice depends on
 * @param {() => unknown} chosen
 * @param {(value: string) => void} choose
 */
function offer(id, keys, chosen, choose) {
  for (const button of find(id, HTMLElement).querySelectorAll("button")) {
    button.onclick = () => choose(button.value);
    watch(keys, () => press(button, button.value === String(chosen())));
  }
}

/** @param {"outlines" | "detections" | "numbers"} layer */
export function toggle(layer) {
  set({ [layer]: !state[layer] });
}

function showHeader() {
  const { campaign, name } = state;
  const title = [campaign?.name, name].filter(Boolean).join(" / ");
  find("title", HTMLElement).textContent = title;
  document.title = title ? `${title} – bubblescan` : "bubblescan";
  find("provisional", HTMLElement).hidden = !campaign?.isProvisional;
  find("notice", HTMLElement).textContent = state.notice;
}

export function startControls() {
  offer("modes", ["mode"], () => state.mode, chooseMode);
  offer("tails", ["tail"], () => state.tail, (tail) => set({ tail: Number(tail) }));
  offer("tabs", ["tab"], () => state.tab, (tab) => set({ tab }));
  offer("smoothings", ["smoothing", "sequence"], () => state.smoothing ?? state.sequence?.smoothing,
    (smoothing) => set({ smoothing: Number(smoothing) }));

  for (const layer of /** @type {const} */ (["outlines", "detections", "numbers"])) {
    const button = find(layer, HTMLButtonElement);
    button.onclick = () => toggle(layer);
    watch([layer], () => press(button, state[layer]));
  }
  for (const tab of ["sequence", "frame", "bubble", "edits"]) {
    watch(["tab"], () => {
      find(`${tab}-panel`, HTMLElement).hidden = state.tab !== tab;
    });
  }
  watch(["campaign", "name", "notice"], showHeader);
}
