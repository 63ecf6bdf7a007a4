// Fetches the frame that is to be shown. One is fetched at a time, and then the latest wish counts, so
// that scrubbing never builds a queue.

import { getPixels, getScene } from "./api.js";
import { stepped } from "./numbers.js";
import { fail } from "./session.js";
import { set, state, watch } from "./state.js";

// Enough for the frames that are read ahead, and for stepping to and fro around an event.
const keptShots = 8;
const retryMS = 200;

/** @type {Map<string, Promise<Shot>>} */
const kept = new Map();

/**
 * Returns what tells one shot of the chosen kind from another.
 * @param {number | null} frame
 */
function keyOf(frame) {
  const { generation, sequence, mode, smoothing, tail } = state;
  return JSON.stringify([generation, sequence?.name, frame, mode, smoothing, tail, needsDetections()]);
}

function needsDetections() {
  return state.detections || state.bubble !== null;
}

/**
 * @param {Sequence} sequence
 * @param {number} frame
 * @returns {Promise<Shot>}
 */
async function fetchShot(sequence, frame) {
  const { mode, tail } = state;
  const smoothing = state.smoothing ?? sequence.smoothing;
  const [scene, pixels] = await Promise.all([
    getScene({ sequence: sequence.name, frame, tail, detections: needsDetections() }),
    getPixels({ sequence: sequence.name, frame, mode, smoothing }),
  ]);
  return { sequence, frame, mode, smoothing, scene, ...pixels };
}

/**
 * @param {Sequence} sequence
 * @param {number} frame
 */
function shotOf(sequence, frame) {
  const key = keyOf(frame);
  const shot = kept.get(key) ?? fetchShot(sequence, frame);
  kept.delete(key); // a Map keeps the order of insertion, so the key is now the newest
  kept.set(key, shot);
  if (kept.size > keptShots) {
    kept.delete(kept.keys().next().value);
  }
  // What could not be shown is asked for again the next time.
  shot.then(({ absence }) => absence && kept.delete(key), () => kept.delete(key));
  return shot;
}

let shownKey = "";

async function catchUp() {
  const { sequence, frame, generation } = state;
  const key = keyOf(frame);
  if (state.isLoading || !sequence || (key === shownKey && state.shot)) {
    return;
  }
  shownKey = key;
  if (frame === null || !sequence.runs) {
    set({ shot: null });
    return;
  }
  set({ isLoading: true });
  const arriving = shotOf(sequence, frame);
  if (state.isPlaying) {
    shotOf(sequence, stepped(sequence.runs ?? [], frame, 1));
  }
  const shot = await arriving.catch(fail).finally(() => set({ isLoading: false }));
  if (shot && sequence.name === state.name && generation === state.generation) {
    show(shot);
  } else if (!shot) {
    set({ shot: null });
  }
  if (key !== keyOf(state.frame)) {
    await catchUp();
  }
}

/** @param {Shot} shot */
function show(shot) {
  const { raster } = shot;
  // While the film plays the levels hold, or else it would flicker, and hide a drop of the beam. They also
  // hold for a frame without beam, whose noise would pass for a picture.
  const before = state.shot;
  const isAlike = before?.raster && before.mode === shot.mode && before.smoothing === shot.smoothing;
  const holds = isAlike && (state.isPlaying || shot.scene.row?.status === "no_beam");
  set({ shot, autoLevels: raster && !holds ? [raster.black, raster.white] : state.autoLevels });
  if (shot.absence?.isPassing) {
    setTimeout(() => {
      shownKey = "";
      catchUp();
    }, retryMS);
  }
}

export function startShots() {
  watch(["sequence", "frame", "mode", "smoothing", "tail", "detections", "bubble"], catchUp);
}
