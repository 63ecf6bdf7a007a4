// Requests to the server. Their paths are relative, so the token in the page's address goes with them.

/** @typedef {Record<string, string | number | boolean>} Question */

/**
 * @param {string} what
 * @param {Question} question
 * @param {RequestInit} [request] of one that is no plain GET
 */
async function ask(what, question, request) {
  const query = new URLSearchParams(Object.entries(question).map(([key, value]) => [key, String(value)]));
  const response = await fetch(`api/${what}?${query}`, request).catch(() => {
    throw new Error("The viewer cannot be reached. Is bubblescan view still running, and the SSH tunnel open?");
  });
  if (!response.ok) {
    throw new Error(await response.text());
  }
  return response;
}

/** @type {() => Promise<Status>} */
export const getStatus = async () => (await ask("status", {})).json();

/** @type {() => Promise<Campaign>} */
export const getCampaign = async () => (await ask("campaign", {})).json();

/** @type {(sequence: string) => Promise<Sequence>} */
export const getSequence = async (sequence) => (await ask("sequence", { sequence })).json();

/** @type {(question: {sequence: string, frame: number, tail: number, detections: boolean}) => Promise<Scene>} */
export const getScene = async (question) => (await ask("scene", question)).json();

/** @type {(sequence: string, frame: number, track: number) => Promise<Track>} */
export const getTrack = async (sequence, frame, track) => (await ask("track", { sequence, frame, track })).json();

/** @type {(sequence: string) => Promise<SavedEdits>} */
export const getEdits = async (sequence) => (await ask("edits", { sequence })).json();

/** @type {(sequence: string, change: {add: Edit[], remove: Edit[]}) => Promise<SavedEdits>} */
export const postEdits = async (sequence, change) =>
  (await ask("edits", { sequence }, { method: "POST", body: JSON.stringify(change) })).json();

/**
 * @param {{sequence: string, frame: number, mode: string, smoothing: number}} question
 * @returns {Promise<Pick<Shot, "raster" | "absence">>}
 */
export async function getPixels(question) {
  const response = await ask("pixels", question);
  const header = response.headers.get("Bubblescan-Raster");
  if (header === null) {
    return { raster: null, absence: await response.json() };
  }
  const values = new Float32Array(await response.arrayBuffer());
  return { raster: { ...JSON.parse(header), values }, absence: null };
}
