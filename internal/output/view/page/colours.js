// The colours of what is drawn on canvases. Those with a name repeat style.css.

export const colours = {
  stage: "#0c0e11",
  noPicture: "#20242b",
  quiet: "#9aa4b2",
  accent: "#56b4e9",
  bars: "#2c6488",
  check: "#f0b030",
  failed: "#f0704a",
  event: "#e08fc0",
  detection: "#ffffff",
  shadow: "#000000a0",
};

/**
 * Returns a track's colour. Steps by the golden angle keep tracks with near numbers far apart in hue.
 * @param {number} track
 */
export function trackColour(track) {
  const goldenAngle = 137.508;
  const firstHue = 45;
  return `hsl(${(firstHue + track * goldenAngle) % 360} 95% 62%)`;
}
