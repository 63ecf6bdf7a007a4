// The panel of the selected bubble: its numbers, and its track's plots.

import { trackColour } from "./colours.js";
import { fill, find, html } from "./dom.js";
import { figures, tiles } from "./figures.js";
import { goTo } from "./moves.js";
import { basisOf } from "./overlay.js";
import { plot } from "./plot.js";
import { selected } from "./selection.js";
import { columnsOf, state, watch } from "./state.js";
import { eventEntry } from "./summary.js";

const further = find("further-column", HTMLSelectElement);

const usualPlots = [
  { caption: "Path: height", name: "y_mm", across: "x_mm" },
  { caption: "Sideways place", name: "x_mm", across: "frame" },
  { caption: "Rise speed", name: "vy_mm_s", across: "frame" },
  { caption: "Sideways speed", name: "vx_mm_s", across: "frame" },
  { caption: "Aspect ratio", name: "aspect_ratio", across: "frame" },
  { caption: "Diameter", name: "diameter_mm", across: "frame" },
];

const captions = {
  diameter_mm: "Projected diameter",
  volume_mm3: "Volume",
  vy_mm_s: "Rise speed",
  aspect_ratio: "Aspect ratio",
};

/** @type {NonNullable<ReturnType<typeof plot>>[]} */
let plots = [];

function drawPlots() {
  const rows = state.path?.points?.map((point) => point.row) ?? [];
  const wanted = [...usualPlots, { caption: further.value, name: further.value, across: "frame" }];
  plots = wanted.flatMap(({ caption, name, across }) => {
    const column = columnsOf("tracks").find((c) => c.name === name);
    return (column && plot(rows, caption, column, across)) ?? [];
  });
  const holder = find("plots", HTMLElement);
  holder.style.color = trackColour(state.track ?? 0);
  holder.replaceChildren(...plots.map(({ element }) => element));
  find("further", HTMLElement).hidden = plots.length === 0;
  markFrame();
}

function markFrame() {
  plots.forEach(({ mark }) => mark(state.shot?.frame));
}

function offerColumns() {
  const plottable = columnsOf("tracks").filter(({ name, unit }) => unit !== "" && !name.startsWith("contour"));
  const options = plottable.map(({ name, meaning }) => html("option", { value: name, title: meaning }, name));
  fill(further, [html("option", { value: "" }, "nothing"), ...options]);
}

/** @param {number} frame */
function link(frame) {
  return html("button", { className: "link", onclick: () => goTo(frame) }, String(frame));
}

/** @param {number} track */
function trackHead(track) {
  const { path, shot } = state;
  const row = shot?.scene.tracks?.find((bubble) => bubble.row.track === track)?.row;
  const heading = html("h3", {}, `Track ${track}`);
  heading.style.color = trackColour(track);
  if (!path?.points) {
    return [heading, html("p", { className: "quiet" }, path ? "This sequence has no such track." : "…")];
  }
  const [first, last] = [path.points[0], path.points[path.points.length - 1]].map((point) => point.row.frame);
  const isWhole = path.reach.every((end) => !Number.isSafeInteger(end));
  const events = state.sequence?.events?.filter(({ row: event }) =>
    [event.track_before, event.other_track_before, event.track_after, event.other_track_after].includes(track));
  return [
    heading,
    html("p", { className: "quiet" }, isWhole ? "Frames " : "Of this long track, frames ", link(first), " to ",
      link(last), row ? `; ${basisOf(row)} in this one.` : "; not in this one."),
    html("div", {}, ...events?.map(eventEntry) ?? []),
    tiles("tracks", row, captions),
  ];
}

function showNumbers() {
  const row = selected()?.row;
  let head = [html("p", { className: "quiet" }, "Click on a bubble to see its numbers and its track.")];
  /** @type {(Element | null)[]} */
  let rows = [];
  if (state.track !== null) {
    head = trackHead(state.track);
    const detection = state.shot?.scene.detections?.find((bubble) => bubble.row.bubble === row?.bubble);
    rows = [
      figures("The whole track", "trajectories", state.path?.trajectory, true),
      figures("In this frame", "tracks", row),
      figures("As this frame shows it alone", "bubbles", detection?.row),
    ];
  } else if (row) {
    const why = state.campaign?.isProvisional ? "Provisional. Tracks come with the run's end." : "No track has it.";
    head = [html("h3", {}, `Detection ${row.bubble}`), html("p", { className: "quiet" }, why)];
    head.push(tiles("bubbles", row, captions));
    rows = [figures("In this frame", "bubbles", row)];
  }
  fill(find("bubble-head", HTMLElement), head);
  fill(find("bubble-rows", HTMLElement), rows);
}

export function startBubble() {
  further.onchange = () => {
    further.blur(); // gives the keys back to the film
    drawPlots();
  };
  watch(["campaign"], offerColumns);
  watch(["path"], drawPlots);
  watch(["shot"], markFrame);
  watch(["shot", "track", "bubble", "path"], showNumbers);
}
