// Keeps the campaign, the chosen sequence and the chosen track in step with the server.

import { getCampaign, getSequence, getStatus, getTrack } from "./api.js";
import { chooseSequence } from "./moves.js";
import { rangeOf } from "./numbers.js";
import { set, state, watch } from "./state.js";

// A watching run has news about each second.
const pollIntervalMS = 1000;
// A sequence counts as being filmed while its latest frame is at most so much older than the newest of all.
const filmingMS = 3000;

// As a person would sort them: run2 comes before run10.
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** @param {unknown} error */
export function fail(error) {
  set({ failure: error instanceof Error ? error.message : String(error), isPlaying: false });
}

/**
 * Returns the names of the sequences that a camera was filling last. In finished results, that is all.
 * @param {Campaign | null} campaign
 */
function beingFilmed(campaign) {
  const all = campaign?.sequences ?? [];
  const newest = Math.max(...all.map((s) => s.written));
  return all.filter((s) => s.written >= newest - filmingMS).map((s) => s.name);
}

/** @param {Campaign} campaign */
function adopt(campaign) {
  const before = state.campaign;
  if (before && before !== campaign && !(before.isProvisional && campaign.isProvisional)) {
    // Other results number their tracks anew.
    set({ generation: state.generation + 1, sequence: null, shot: null, track: null, bubble: null, failure: "" });
  }
  const beginsToWatch = campaign.isProvisional && !before?.isProvisional;
  const isFollowing = beginsToWatch ? before !== null || state.frame === null : state.isFollowing;
  set({ campaign, isFollowing: isFollowing && campaign.isProvisional });

  const name = state.name ?? "";
  const filmed = beingFilmed(campaign);
  const cameraMovedOn = state.isFollowing && beingFilmed(before).includes(name) && !filmed.includes(name);
  if (filmed.length > 0 && (cameraMovedOn || !isListed())) {
    const lacks = state.name !== null && !isListed();
    chooseSequence(filmed[0], state.name === null ? state.frame : null);
    if (lacks) {
      fail(`These results have no sequence “${name}”, so this is another.`);
    }
  }
}

function isListed() {
  return state.campaign?.sequences?.some((s) => s.name === state.name) ?? false;
}

/** @param {string} known the version that the page has */
async function poll(known) {
  let version = known;
  try {
    const status = await getStatus();
    if (status.version !== known) {
      const campaign = await getCampaign();
      campaign.sequences?.sort((a, b) => byName(a.name, b.name));
      adopt(campaign);
    }
    version = status.version;
    set({ notice: status.notice });
  } catch (error) {
    set({ notice: error instanceof Error ? error.message : String(error) });
  }
  setTimeout(() => poll(version), pollIntervalMS);
}

async function loadSequence() {
  const { name, generation } = state;
  if (name === null || !isListed()) {
    return;
  }
  const sequence = await getSequence(name);
  if (name !== state.name || generation !== state.generation) {
    return;
  }
  const range = rangeOf(sequence);
  let frame = null;
  if (range && state.isFollowing) {
    frame = range[1];
  } else if (range) {
    frame = Math.min(Math.max(state.frame ?? range[0], range[0]), range[1]);
  }
  set({ sequence, frame, bubble: frame === state.frame ? state.bubble : null });
}

// The track that state.path is, or is about to be.
let askedTrack = "";
let isTrackOnItsWay = false;

async function loadTrack() {
  const { sequence, frame, track, path } = state;
  const wanted = JSON.stringify([state.generation, sequence?.name, track]);
  const isInReach = path !== null && frame !== null && frame >= path.reach[0] && frame <= path.reach[1];
  if (wanted === askedTrack && (isInReach || isTrackOnItsWay)) {
    return;
  }
  if (wanted !== askedTrack) {
    set({ path: null });
  }
  askedTrack = wanted;
  if (!sequence || frame === null || track === null) {
    return;
  }
  isTrackOnItsWay = true;
  const found = await getTrack(sequence.name, frame, track).finally(() => {
    isTrackOnItsWay = false;
  });
  if (wanted === askedTrack) {
    set({ path: found });
  }
}

/** @param {Choices} choices those of an address */
export function visit(choices) {
  set({ ...choices, sequence: null, shot: null, failure: "", isPlaying: false, isFollowing: choices.frame === null });
  if (state.campaign) {
    adopt(state.campaign);
    loadSequence().catch(fail);
  }
}

export function startSession() {
  watch(["campaign", "name"], () => loadSequence().catch(fail));
  watch(["sequence", "track", "frame"], () => loadTrack().catch(fail));
  poll("");
}
