// The sliders for black and white, below a histogram of the frame.

import { colours } from "./colours.js";
import { cleared, find, press } from "./dom.js";
import { rounded } from "./format.js";
import { toggleAutoContrast } from "./moves.js";
import { set, state, watch } from "./state.js";

const histogram = find("histogram", HTMLCanvasElement);
const sliders = [find("black", HTMLInputElement), find("white", HTMLInputElement)];
const outputs = [find("black-value", HTMLElement), find("white-value", HTMLElement)];

const bars = 80;
// So many of a frame's values give a smooth histogram.
const sampleSize = 20000;

/**
 * Returns what the sliders span: the automatic levels with as much again to each side, and the user's.
 * @returns {Span}
 */
function reach() {
  const [black, white] = state.autoLevels;
  const room = white - black || 1;
  const [least, greatest] = state.levels ?? state.autoLevels;
  return [Math.min(black - room, least), Math.max(white + room, greatest)];
}

function drawHistogram() {
  const context = cleared(histogram);
  const values = state.shot?.raster?.values;
  if (!values) {
    return;
  }
  const [low, high] = reach();
  /** @type {(value: number) => number} */
  const share = (value) => (value - low) / (high - low);
  const counts = new Array(bars).fill(0);
  const stride = Math.ceil(values.length / sampleSize);
  for (let i = 0; i < values.length; i += stride) {
    const bar = Math.floor(share(values[i]) * bars);
    if (bar >= 0 && bar < bars) {
      counts[bar]++;
    }
  }
  const { clientWidth: width, clientHeight: height } = histogram;
  const tallest = Math.log1p(Math.max(...counts)); // on a linear scale the bubbles' few pixels would not show
  context.fillStyle = colours.quiet;
  counts.forEach((n, bar) => {
    context.fillRect((bar * width) / bars, height, width / bars - 1, (-height * Math.log1p(n)) / tallest);
  });
  const [black, white] = (state.levels ?? state.autoLevels).map((level) => share(level) * width);
  context.strokeStyle = colours.accent;
  context.lineWidth = 1.5;
  context.stroke(new Path2D(`M0 ${height - 1}H${black}L${white} 1H${width}`));
}

function showLevels() {
  const [low, high] = reach();
  const hasPicture = Boolean(state.shot?.raster);
  (state.levels ?? state.autoLevels).forEach((level, i) => {
    Object.assign(sliders[i], { min: low, max: high, value: level, disabled: !hasPicture });
    outputs[i].textContent = hasPicture ? rounded(level) : "";
  });
  press(find("auto", HTMLElement), state.levels === null);
  drawHistogram();
}

/** Takes the sliders' levels, unless black would not be below white. */
function readLevels() {
  const [black, white] = sliders.map((slider) => Number(slider.valueAsNumber.toPrecision(5)));
  if (black < white) {
    set({ levels: [black, white] });
  } else {
    showLevels();
  }
}

export function startContrast() {
  for (const slider of sliders) {
    slider.oninput = readLevels;
    slider.onpointerup = () => slider.blur(); // gives the arrow keys back to the film
  }
  find("auto", HTMLButtonElement).onclick = toggleAutoContrast;
  watch(["shot", "levels", "autoLevels"], showLevels);
}
