// Draws what the tables say on top of the frame.

import { colours, trackColour } from "./colours.js";
import { previewEdits } from "./edits.js";
import { selected, showsDetections } from "./selection.js";
import { state } from "./state.js";

/** @typedef {import("./camera.js").Camera} Camera */
/** @typedef {{colour: string, width: number, dashes?: number[], isClosed?: boolean, opacity?: number}} Pen */

/**
 * The less a row rests on, the more broken is its outline.
 * @type {Record<string, number[]>}
 */
export const dashes = { detected: [], faint: [7, 4], hidden: [10, 3, 2, 3], interpolated: [2.5, 3.5] };

// An event is marked for so many frames to each side, so that it is not missed while the film plays.
const eventReach = 3;

/**
 * Results of the first release have no column basis, and bridged only by interpolation.
 * @param {TrackRow} row
 */
export function basisOf(row) {
  return row.basis ?? (row.bridged ? "interpolated" : "detected");
}

export class Overlay {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   */
  constructor(context, camera) {
    this.context = context;
    this.camera = camera;
  }

  /** @param {Shot} shot */
  draw({ scene, sequence, frame }) {
    const chosen = selected();
    if (state.outlines) {
      this.drawPath();
      const edited = previewEdits();
      scene.tracks?.forEach((track) => this.drawTrack(track, edited(track.row.track, frame), track === chosen));
      sequence.events?.filter(({ row }) => Math.abs(row.frame - frame) <= eventReach)
        .forEach((event) => this.drawEvent(event, event.row.frame === frame));
    }
    for (const detection of scene.detections ?? []) {
      if (showsDetections() || (state.outlines && detection === chosen)) {
        const colour = state.campaign?.isProvisional ? colours.check : colours.detection;
        this.stroke(detection.outline ?? [], { colour, width: detection === chosen ? 3 : 1.2, isClosed: true });
      }
    }
    if (state.spot) {
      this.drawCross(state.spot, colours.check);
    }
    this.stroke(state.ruler ?? [], { colour: colours.accent, width: 1.5 });
    state.ruler?.forEach((end) => this.drawCross(end, colours.accent));
    this.drawScale(sequence);
  }

  /** Draws the whole way of the selected track. */
  drawPath() {
    if (state.path?.points && state.track !== null) {
      this.stroke(state.path.points, { colour: trackColour(state.track), width: 1, dashes: [3, 3] });
    }
  }

  /**
   * @param {Bubble<TrackRow>} track
   * @param {import("./edits.js").EditedTrack} edited what the track is to become
   * @param {boolean} isSelected
   */
  drawTrack(track, edited, isSelected) {
    const colour = edited.isDropped ? colours.quiet : trackColour(edited.colour);
    const outline = track.outline ?? [];
    const tail = edited.isDropped ? [] : [...track.tail ?? [], track];
    // In a chain each tail runs through the next bubbles, so it fades with age.
    for (let i = 1; i < tail.length; i++) {
      const youth = 1 - (tail.length - 1 - i) / state.tail;
      this.stroke([tail[i - 1], tail[i]], { colour, width: 1.5, opacity: 0.15 + 0.85 * youth });
    }
    this.stroke(outline, { colour, width: isSelected ? 3 : 1.5, dashes: dashes[basisOf(track.row)], isClosed: true });
    if (state.numbers || isSelected || edited.isDropped) {
      const corner = this.camera.toCanvas(outline.reduce((a, b) => (b.x - b.y > a.x - a.y ? b : a), track));
      this.write(edited.isDropped ? `${edited.name} dropped` : edited.name, corner.x + 3, corner.y - 3, colour);
    }
  }

  /**
   * @param {BubbleEvent} event
   * @param {boolean} isNow
   */
  drawEvent(event, isNow) {
    const { x, y } = this.camera.toCanvas(event);
    this.context.globalAlpha = isNow ? 1 : 0.6;
    this.write(event.row.kind, x + 14, y + 4, colours.event);
    this.context.globalAlpha = 1;
    this.drawCross(event, colours.event);
  }

  /**
   * Draws four arms that leave the place itself free.
   * @param {Place} place
   * @param {string} colour
   */
  drawCross({ x, y }, colour) {
    const [inner, outer] = [4 / this.camera.scale, 11 / this.camera.scale];
    for (const [dx, dy] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) {
      const arm = [inner, outer].map((reach) => ({ x: x + dx * reach, y: y + dy * reach }));
      this.stroke(arm, { colour, width: 2 });
    }
  }

  /** @param {Sequence} sequence */
  drawScale({ pixelSizeMM, height }) {
    const [longest, inset] = [120, 14]; // in CSS pixels
    const perMM = this.camera.scale / pixelSizeMM;
    const decade = 10 ** Math.floor(Math.log10(longest / perMM));
    const mm = decade * ([5, 2].find((n) => n * decade * perMM <= longest) ?? 1);
    const corner = this.camera.toCanvas({ x: 0, y: height });
    const x = Math.max(corner.x, 0) + inset;
    const y = Math.min(corner.y, this.camera.height) - inset;
    const ends = [{ x, y }, { x: x + mm * perMM, y }].map((point) => this.camera.toCrop(point));
    this.stroke(ends, { colour: colours.detection, width: 3 });
    this.write(`${Number(mm.toPrecision(1))} mm`, x, y - 7, colours.detection);
  }

  /**
   * Draws a line with a dark rim, which shows on any grey.
   * @param {Place[]} places
   * @param {Pen} pen
   */
  stroke(places, pen) {
    const { context } = this;
    context.save();
    context.beginPath();
    for (const place of places) {
      const { x, y } = this.camera.toCanvas(place);
      context.lineTo(x, y);
    }
    if (pen.isClosed) {
      context.closePath();
    }
    context.globalAlpha = pen.opacity ?? 1;
    context.lineJoin = "round";
    context.setLineDash(pen.dashes ?? []);
    context.strokeStyle = colours.shadow;
    context.lineWidth = pen.width + 1.5;
    context.stroke();
    context.strokeStyle = pen.colour;
    context.lineWidth = pen.width;
    context.stroke();
    context.restore();
  }

  /**
   * @param {string} text
   * @param {number} x in CSS pixels, like y
   * @param {number} y
   * @param {string} colour
   */
  write(text, x, y, colour) {
    const { context } = this;
    context.font = "600 12px system-ui, sans-serif";
    context.lineJoin = "round";
    context.lineWidth = 3;
    context.strokeStyle = colours.shadow;
    context.strokeText(text, x, y);
    context.fillStyle = colour;
    context.fillText(text, x, y);
  }
}
