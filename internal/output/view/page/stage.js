// Draws the frame, and says what there is to know about it.

import { Camera, canvas, keepInSight } from "./camera.js";
import { colours } from "./colours.js";
import { cleared, contextOf, fill, find, html, svg } from "./dom.js";
import { sentence } from "./format.js";
import { Overlay, basisOf, dashes } from "./overlay.js";
import { selected } from "./selection.js";
import { state, watch } from "./state.js";

// The frame in grey, with a pixel for each of its values.
const grey = document.createElement("canvas");
let image = new ImageData(grey.width, grey.height);

function shade() {
  const raster = state.shot?.raster;
  if (!raster?.values.length) {
    return;
  }
  const { width, height, values } = raster;
  const [black, white] = state.levels ?? state.autoLevels;
  const scale = 255 / (white - black || 1);
  if (image.width !== width || image.height !== height) {
    image = new ImageData(width, height);
    Object.assign(grey, { width, height });
  }
  const { data } = image; // it clips what lies beyond black and white
  for (let i = 0, at = 0; i < values.length; i++, at += 4) {
    data[at] = data[at + 1] = data[at + 2] = (values[i] - black) * scale;
    data[at + 3] = 255;
  }
  contextOf(grey).putImageData(image, 0, 0);
}

function draw() {
  const context = cleared(canvas);
  const { shot } = state;
  if (!shot) {
    return;
  }
  const camera = new Camera(shot.sequence);
  const corner = camera.toCanvas({ x: 0, y: 0 });
  context.fillStyle = colours.stage;
  context.fillRect(0, 0, camera.width, camera.height); // for a saved picture
  context.fillStyle = colours.noPicture;
  context.fillRect(corner.x, corner.y, shot.sequence.width * camera.scale, shot.sequence.height * camera.scale);
  if (shot.raster) {
    const scale = shot.raster.bin * camera.scale;
    context.imageSmoothingEnabled = shot.smoothing > 0 || scale < 1; // without smoothing, pixels are squares
    context.drawImage(grey, corner.x, corner.y, grey.width * scale, grey.height * scale);
  }
  new Overlay(context, camera).draw(shot);
}

// Where the selection was last; empty while no frame is shown.
let followed = "";

/** Pans after the selection when that moves. An address's first frame is left as it was shared. */
function followSelection() {
  const { shot } = state;
  if (shot && shot.frame !== state.frame) {
    return;
  }
  const place = selected() ?? state.spot;
  const before = followed;
  followed = shot ? `${place?.x} ${place?.y}` : "";
  if (place && before !== "" && before !== followed) {
    keepInSight(place);
  }
}

/** Returns why the frame is not shown, or was not measured. */
function remarks() {
  const { campaign, sequence, shot } = state;
  if (campaign && !campaign.sequences) {
    return ["No sequence has appeared yet."];
  }
  if (sequence && !sequence.runs) {
    return [sentence(sequence.error || "no frame has been measured yet.")];
  }
  if (!shot) {
    return [];
  }
  const { row } = shot.scene;
  if (!row) {
    return [campaign?.isProvisional
      ? `Frame ${shot.frame} is not among those that the watching run has passed on.`
      : `The film has no frame ${shot.frame}.`];
  }
  const all = [];
  if (row.status !== "ok") {
    all.push(`Frame ${shot.frame} was not measured (${row.status}): ${row.error}`);
  }
  if (shot.absence && !(row.error && shot.absence.problem.includes(row.error))) {
    all.push(`Only outlines are shown, since ${shot.absence.problem}`);
  }
  return all;
}

/** Explains the kinds of outline that are in the frame. */
function legend() {
  const bases = new Set(state.outlines ? state.shot?.scene.tracks?.map(({ row }) => basisOf(row)) : []);
  return Object.entries(dashes).filter(([basis]) => bases.has(basis)).map(([basis, pattern]) => {
    const line = svg("path", { d: "M0 4h22", stroke: "currentcolor", "stroke-dasharray": pattern.join(" ") || "none" });
    return html("span", {}, svg("svg", {}, line), basis);
  });
}

export function savePicture() {
  const { shot } = state;
  canvas.toBlob((picture) => {
    if (picture && shot) {
      const href = URL.createObjectURL(picture);
      html("a", { href, download: `${shot.sequence.name}_${shot.frame}_${shot.mode}.png` }).click();
      URL.revokeObjectURL(href);
    }
  });
}

export function startStage() {
  watch(["shot", "levels", "autoLevels"], shade);
  watch(["shot", "track", "bubble", "spot"], followSelection);
  watch([
    "shot", "levels", "autoLevels", "zoom", "centre", "track", "bubble", "path", "spot",
    "outlines", "detections", "numbers", "editing", "ruler",
  ], draw);
  new ResizeObserver(draw).observe(canvas);

  watch(["campaign", "sequence", "isLoading", "failure"], () => {
    const { campaign, sequence, isLoading, failure } = state;
    const awaitsSequence = !campaign || (campaign.sequences !== undefined && !sequence);
    find("loading", HTMLElement).hidden = !isLoading && !(awaitsSequence && failure === "");
  });
  watch(["campaign", "sequence", "shot", "failure", "joinFrom"], () => {
    const { joinFrom } = state;
    const joining = joinFrom ? `Go to the track that continues track ${joinFrom.track}, and click on it.` : "";
    const texts = [state.failure, joining, ...remarks()].filter((text) => text !== "");
    fill(find("remarks", HTMLElement), texts.map((text) => html("p", {}, text)));
  });
  watch(["shot", "outlines"], () => {
    fill(find("legend", HTMLElement), legend());
    const { shot } = state;
    canvas.ariaLabel = shot ? `Frame ${shot.frame} of ${shot.sequence.name}, ${shot.raster ? shot.mode : "outlines"}`
      : "No frame";
  });
  find("save", HTMLButtonElement).onclick = savePicture;
}
