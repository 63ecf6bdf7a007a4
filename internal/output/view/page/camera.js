// Which part of the crop is seen, and how large.

import { maxZoom } from "./address.js";
import { find } from "./dom.js";
import { set, state } from "./state.js";

export const canvas = find("picture", HTMLCanvasElement);

// Around the whole crop, in CSS pixels.
const margin = 8;

// By which a key or a button zooms.
export const zoomStep = 1.5;

/** A camera takes places in the crop to CSS pixels on the canvas. */
export class Camera {
  /**
   * @param {Sequence} sequence
   * @param {number} zoom
   * @param {Place | null} centre
   */
  constructor({ width, height }, zoom = state.zoom, centre = state.centre) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    const fit = Math.min((this.width - 2 * margin) / width, (this.height - 2 * margin) / height);
    this.scale = zoom * Math.max(fit, Number.EPSILON);
    this.centre = {
      x: this.confined(centre?.x ?? width / 2, width, this.width),
      y: this.confined(centre?.y ?? height / 2, height, this.height),
    };
  }

  /**
   * Keeps the crop from being pushed out of the canvas, along one axis.
   * @param {number} centre
   * @param {number} cropSide
   * @param {number} canvasSide
   */
  confined(centre, cropSide, canvasSide) {
    const halfSeen = Math.min((canvasSide / 2 - margin) / this.scale, cropSide / 2);
    return Math.min(Math.max(centre, halfSeen), cropSide - halfSeen);
  }

  /** @param {Place} place */
  toCanvas({ x, y }) {
    return {
      x: (x - this.centre.x) * this.scale + this.width / 2,
      y: (y - this.centre.y) * this.scale + this.height / 2,
    };
  }

  /** @param {Place} point */
  toCrop({ x, y }) {
    return {
      x: (x - this.width / 2) / this.scale + this.centre.x,
      y: (y - this.height / 2) / this.scale + this.centre.y,
    };
  }
}

/**
 * @param {Sequence} sequence
 * @param {number} zoom
 * @param {Place} place for the middle of the canvas
 */
function aim(sequence, zoom, place) {
  const { x, y } = new Camera(sequence, zoom, place).centre;
  const centre = { x: Number(x.toFixed(2)), y: Number(y.toFixed(2)) }; // short enough for the address
  set({ zoom, centre: zoom === 1 ? null : centre });
}

/**
 * Zooms about a point of the canvas. Without one, it zooms on the selected bubble or else the middle.
 * @param {number} factor
 * @param {Place | null} point
 * @param {Place | null} selected
 */
export function zoomBy(factor, point, selected = null) {
  const sequence = state.shot?.sequence;
  if (!sequence) {
    return;
  }
  const zoom = Number(Math.min(Math.max(state.zoom * factor, 1), maxZoom).toPrecision(4));
  const camera = new Camera(sequence);
  const fixed = point ? camera.toCrop(point) : camera.centre;
  const shrink = state.zoom / zoom;
  const centre = selected ?? {
    x: fixed.x + (camera.centre.x - fixed.x) * shrink,
    y: fixed.y + (camera.centre.y - fixed.y) * shrink,
  };
  aim(sequence, zoom, centre);
}

export function zoomToFit() {
  set({ zoom: 1, centre: null });
}

/**
 * Moves the picture by some CSS pixels.
 * @param {number} right
 * @param {number} down
 */
export function pan(right, down) {
  const sequence = state.shot?.sequence;
  if (sequence && state.zoom > 1) {
    const { centre, scale } = new Camera(sequence);
    aim(sequence, state.zoom, { x: centre.x - right / scale, y: centre.y - down / scale });
  }
}

/**
 * Brings a place to the middle, if it is out of sight or nearly so.
 * @param {Place} place
 */
export function keepInSight(place) {
  const sequence = state.shot?.sequence;
  if (!sequence || state.zoom === 1) {
    return;
  }
  const reach = 0.4; // from the middle, as a share of the canvas
  const camera = new Camera(sequence);
  const { x, y } = camera.toCanvas(place);
  if (Math.abs(x / camera.width - 0.5) > reach || Math.abs(y / camera.height - 0.5) > reach) {
    aim(sequence, state.zoom, place);
  }
}
