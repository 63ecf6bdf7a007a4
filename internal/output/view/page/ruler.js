// The ruler, which gives the size of a pixel from a known length.

import { find, press } from "./dom.js";
import { rounded } from "./format.js";
import { set, state, watch } from "./state.js";

const known = find("known-length", HTMLInputElement);

export function toggleRuler() {
  set({ ruler: state.ruler ? null : [] });
}

/**
 * Sets the ruler's first end, or its second if it has only the first.
 * @param {Place} place
 */
export function addRulerEnd(place) {
  set({ ruler: state.ruler?.length === 1 ? [state.ruler[0], place] : [place] });
}

function showReading() {
  const { ruler, sequence } = state;
  press(find("ruler", HTMLButtonElement), ruler !== null);
  find("ruler-panel", HTMLElement).hidden = ruler === null;
  const [from, to] = ruler ?? [];
  const px = from && to ? Math.hypot(to.x - from.x, to.y - from.y) : 0;
  const usedMM = sequence?.pixelSizeMM ?? NaN;
  find("ruler-length", HTMLElement).textContent = px > 0
    ? `${px.toFixed(1)} px, which is ${rounded(px * usedMM)} mm at the run's ${usedMM} mm a pixel`
    : "Click on both ends of a known length, or drag along it.";
  const knownMM = Number(known.value.replace(",", "."));
  // Each end is placed to about a pixel.
  const errorPct = (100 * Math.SQRT2) / px;
  find("ruler-result", HTMLElement).textContent = px > 0 && knownMM > 0
    ? `pixel_size_mm = ${(knownMM / px).toPrecision(4)} (±${Number(errorPct.toPrecision(1))}%)`
    : "";
}

export function startRuler() {
  find("ruler", HTMLButtonElement).onclick = toggleRuler;
  known.oninput = showReading;
  watch(["ruler", "sequence"], showReading);
}
