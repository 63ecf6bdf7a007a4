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

// All are light enough to show on grey. Neighbours differ most, since tracks with near numbers meet.
const ofTracks = [
  "#ffd23f", "#4cc9f0", "#ff7a59", "#5ee6a0", "#d59bff", "#c5f04a", "#ff8fc7", "#7fa8ff", "#ffab40", "#3fe8e0",
  "#ff6b81",
];

/** @param {number} track */
export function trackColour(track) {
  return ofTracks[track % ofTracks.length];
}
