// The panels of the sequence and of the frame.

import { fill, find, html } from "./dom.js";
import { figures, tiles } from "./figures.js";
import { count, framesOf, labelsOf, rounded } from "./format.js";
import { goTo, goToEvent } from "./moves.js";
import { columnsOf, set, state, watch } from "./state.js";

// A longer list would slow the page down. The timeline marks all, and a key steps through the events.
const maxEntries = 1000;

/**
 * Returns an entry of a list. If it has a goal, a click goes there.
 * @param {string} kind
 * @param {string} text
 * @param {string} goal
 * @param {() => void} go
 */
function entry(kind, text, goal, go) {
  const className = `entry ${kind}`;
  if (goal === "") {
    return html("p", { className }, text);
  }
  return html("button", { className, onclick: go }, html("span", { className: "goal" }, goal), text);
}

/** @param {Warning} warning */
function warningEntry({ text, frame, spot, accepted }) {
  const [kind, said] = accepted ? ["accepted", `accepted: ${text}`] : ["warning", text];
  if (frame !== null) {
    return entry(kind, said, `frame ${frame}`, () => goTo(frame, { spot }));
  }
  return entry(kind, said, spot ? "show" : "", () => set({ spot }));
}

/** @param {Flaw} flaw */
function flawEntry({ frames, status, cause }) {
  return entry("flaw", `${status}: ${cause}`, framesOf(frames), () => goTo(frames[0]));
}

/** @param {BubbleEvent} event */
export function eventEntry(event) {
  const { row } = event;
  /** @type {(...tracks: (number | null)[]) => string} */
  const sum = (...tracks) => tracks.filter((track) => track !== null).join(" + ");
  const before = sum(row.track_before, row.other_track_before);
  const after = sum(row.track_after, row.other_track_after);
  return entry("event", `${row.kind}: ${before} → ${after}`, `frame ${row.frame}`, () => goToEvent(event));
}

/**
 * @template T
 * @param {string} heading
 * @param {T[] | undefined} items
 * @param {(item: T) => Element} entryOf
 */
function listOf(heading, items, entryOf) {
  if (!items) {
    return null;
  }
  const number = items.length > maxEntries ? `the first ${maxEntries} of ${items.length}` : `${items.length}`;
  return html("section", {},
    html("h2", {}, heading, html("span", {}, number)),
    html("div", { className: "entries" }, ...items.slice(0, maxEntries).map(entryOf)));
}

/**
 * Keeps a film in which no events were looked for from passing for one without any.
 * @param {Sequence} sequence
 */
function whyNoEvents(sequence) {
  if (state.campaign?.isProvisional) {
    return "Tracks, merges and splits come with the run's end.";
  }
  if (columnsOf("events").length === 0) {
    return "The version of bubblescan that made these results did not look for merges and splits.";
  }
  if (sequence.method === "mrif") {
    return "The method mrif does not look for merges and splits.";
  }
  return sequence.verdict === "failed" ? "" : "No merge or split was found.";
}

/** @param {Sequence} sequence */
function sequencePanel(sequence) {
  const isProvisional = state.campaign?.isProvisional;
  const facts = [
    count(sequence.frames, "frame") + (sequence.framesFailed > 0 ? ` (${sequence.framesFailed} failed)` : ""),
    count(sequence.detections, "detection"),
    `method ${sequence.method}`,
  ];
  const captions = {
    mean_terminal_speed_mm_s: "Mean terminal speed",
    mean_equivalent_diameter_mm: "Mean equivalent diameter",
    detachment_hz: "Detachment frequency",
    gas_flow_mm3_s: "Gas flow",
    bubble_rate_hz: "Bubbles counted",
    ...isProvisional ? { rise_speed_mm_s: "Median rise speed" } : { mean_rise_speed_mm_s: "Mean whole-track speed" },
    frames_per_s: "Frames measured",
  };
  return [
    html("h3", {}, sequence.name, " ", html("small", { className: sequence.verdict }, sequence.verdict)),
    html("p", { className: "quiet" }, labelsOf(sequence)),
    html("p", { className: "quiet" }, facts.join(" · ")),
    html("p", { className: "failed" }, sequence.error),
    html("p", { className: "check" }, isProvisional ? "All of these numbers are provisional." : ""),
    tiles("sequences", sequence.figures, captions),
    html("p", { className: "quiet" }, sequence.volumes && !isProvisional ? `Volumes ${sequence.volumes}.` : ""),
    listOf("Warnings", sequence.warnings, warningEntry),
    listOf("Frames that were not measured", sequence.flaws, flawEntry),
    listOf("Merges and splits", sequence.events, eventEntry) ??
      html("p", { className: "quiet" }, whyNoEvents(sequence)),
    figures(isProvisional ? "Lately" : "The whole film", "sequences", sequence.figures),
  ];
}

/** @param {Shot} shot */
function framePanel({ frame, scene, sequence }) {
  const size = [sequence.width, sequence.height];
  const sizeMM = size.map((px) => rounded(px * sequence.pixelSizeMM));
  const events = sequence.events?.filter(({ row }) => row.frame === frame) ?? [];
  return [
    html("h3", {}, `Frame ${frame}`),
    html("p", { className: "quiet" }, `The crop, seen upright: ${size.join(" × ")} px, ${sizeMM.join(" × ")} mm`),
    figures("This frame", "frames", scene.row),
    ...events.map(({ row }) => figures(`A ${row.kind}`, "events", row)),
  ];
}

export function startSummary() {
  watch(["sequence"], () => {
    fill(find("sequence-panel", HTMLElement), state.sequence ? sequencePanel(state.sequence) : []);
  });
  watch(["shot", "tab"], () => {
    fill(find("frame-panel", HTMLElement), state.shot && state.tab === "frame" ? framePanel(state.shot) : []);
  });
}
