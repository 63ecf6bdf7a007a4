// The slider, on a chart of the whole film.

import { colours, trackColour } from "./colours.js";
import { cleared, find } from "./dom.js";
import { goTo } from "./moves.js";
import { nearest, rangeOf } from "./numbers.js";
import { state, watch } from "./state.js";

const chart = find("chart", HTMLCanvasElement);
const slider = find("slider", HTMLInputElement);

// In CSS pixels.
const thumbWidth = 3; // as in style.css
const laneHeight = 7; // of the events at the top, and of the selected track at the bottom

function drawChart() {
  const context = cleared(chart);
  const { sequence } = state;
  const range = rangeOf(sequence);
  if (!sequence || !range) {
    return;
  }
  const { clientWidth: width, clientHeight: height } = chart;
  /** @type {(frame: number) => number} */
  const xOf = (frame) => thumbWidth / 2 + ((frame - range[0]) / (range[1] - range[0] || 1)) * (width - thumbWidth);
  /** @type {(frames: Span, top: number, bottom: number, leastWidth: number) => void} */
  const mark = ([first, last], top, bottom, leastWidth) => {
    const left = Math.round(xOf(first - 0.5));
    context.fillRect(left, top, Math.max(Math.round(xOf(last + 0.5)) - left, leastWidth), bottom - top);
  };
  /** @type {(share: number) => number} */
  const yOf = (share) => height - share * (height - laneHeight - 2);

  const bins = sequence.bins ?? [];
  const mostBubbles = Math.max(...bins.map((bin) => bin.bubbles)) || 1;
  const highestLevel = Math.max(...bins.map((bin) => bin.level)) || 1;
  const headroom = 0.75; // keeps the detections below a steady beam's line
  context.fillStyle = colours.bars;
  bins.forEach((bin) => mark(bin.frames, yOf((headroom * bin.bubbles) / mostBubbles), height, 1));
  context.strokeStyle = colours.quiet;
  context.beginPath();
  bins.forEach(({ frames, level }) => context.lineTo(xOf((frames[0] + frames[1]) / 2), yOf(level / highestLevel)));
  context.stroke();

  context.fillStyle = colours.failed;
  sequence.flaws?.forEach((flaw) => mark(flaw.frames, laneHeight, height, 2));
  context.fillStyle = colours.event;
  sequence.events?.forEach(({ row }) => context.fillRect(xOf(row.frame) - 1, 0, 2, laneHeight));
  const points = state.path?.points;
  if (points && state.track !== null) {
    context.fillStyle = trackColour(state.track);
    mark([points[0].row.frame, points[points.length - 1].row.frame], height - laneHeight / 2, height, 2);
  }
}

export function startTimeline() {
  slider.oninput = () => {
    if (state.sequence?.runs) {
      goTo(nearest(state.sequence.runs, slider.valueAsNumber));
    }
  };
  watch(["sequence", "frame"], () => {
    const range = rangeOf(state.sequence);
    const [min, max] = range ?? [0, 0];
    Object.assign(slider, { min, max, value: state.frame ?? min, disabled: !range });
  });
  watch(["sequence", "path"], drawChart);
  new ResizeObserver(drawChart).observe(chart);
}
