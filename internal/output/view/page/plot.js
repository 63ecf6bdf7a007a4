// A small plot of one track. A click or a drag on it goes to the frame of the nearest point.

import { svg } from "./dom.js";
import { errorName, unitOf } from "./format.js";
import { goTo } from "./moves.js";

// In the plot's own units, which are about CSS pixels.
const [width, height] = [180, 120];
const [left, right, top, bottom] = [32, width - 8, 22, height - 16];

/** An axis takes values to the plot's units. */
class Axis {
  /**
   * @param {number[]} values
   * @param {number} from where the least value is drawn
   * @param {number} to where the greatest is
   */
  constructor(values, from, to) {
    const [least, greatest] = [Math.min(...values), Math.max(...values)];
    // A constant gets some room, so that its rounding errors do not fill the plot.
    const isConstant = greatest - least <= 1e-9 * Math.abs(greatest);
    const room = isConstant ? 0.05 * Math.abs(greatest) || 1 : 0.04 * (greatest - least);
    this.low = least - room;
    this.high = greatest + room;
    this.from = from;
    this.to = to;
  }

  /** @param {number} value */
  at(value) {
    return this.from + ((value - this.low) / (this.high - this.low)) * (this.to - this.from);
  }

  /**
   * Returns two to four round values.
   * @param {number} leastStep
   */
  ticks(leastStep = 0) {
    const rough = Math.max((this.high - this.low) / 4, leastStep);
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * ([1, 2, 5].find((n) => n * decade >= rough) ?? 10);
    const first = Math.ceil(this.low / step);
    const length = Math.floor(this.high / step) - first + 1;
    return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
  }
}

/** @type {(places: Place[]) => string} */
const through = (places) => `M${places.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

/**
 * @param {Axis} xs
 * @param {Axis} ys
 * @param {boolean} isOverTime
 */
function grid(xs, ys, isOverTime) {
  return [
    ...ys.ticks().flatMap((value) => [
      svg("path", { class: "grid", d: `M${left} ${ys.at(value)}H${right}` }),
      svg("text", { x: left - 3, y: ys.at(value) + 3, "text-anchor": "end" }, String(value)),
    ]),
    ...xs.ticks(isOverTime ? 1 : 0).flatMap((value) => [
      svg("path", { class: "grid", d: `M${xs.at(value)} ${top}V${bottom}` }),
      svg("text", { x: xs.at(value), y: height - 5, "text-anchor": "middle" }, String(value)),
    ]),
  ];
}

/**
 * Plots one column against another. A band shows the standard error, and a dot each detection.
 * @param {TrackRow[]} all
 * @param {string} caption
 * @param {Column} column
 * @param {string} across the name of the column on the horizontal axis
 * @returns {{element: SVGElement, mark: (frame: number | undefined) => void} | null} null without values
 */
export function plot(all, caption, column, across) {
  const rows = all.filter((row) => typeof row[column.name] === "number");
  if (rows.length === 0) {
    return null;
  }
  const isOverTime = across === "frame";
  const values = rows.map((row) => Number(row[column.name]));
  const errors = rows.map((row) => (isOverTime ? Number(row[errorName(column.name)] ?? 0) : 0));
  const [lower, upper] = [-1, 1].map((side) => values.map((value, i) => value + side * errors[i]));
  const xs = new Axis(rows.map((row) => Number(row[across])), left, right);
  const ys = new Axis([...lower, ...upper], bottom, top);
  /** @type {(series: number[]) => Place[]} */
  const placed = (series) => series.map((value, i) => ({ x: xs.at(Number(rows[i][across])), y: ys.at(value) }));
  const points = placed(values);

  const unit = unitOf(column);
  const dots = points.filter((_, i) => !rows[i].bridged).map((point) => `${through([point])}h0`);
  const cursor = svg("circle", { class: "cursor", r: 4, visibility: "hidden" });
  const element = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": caption },
    svg("title", {}, `${column.name} against ${across}. ${column.meaning}`),
    svg("text", { class: "heading", x: 6, y: 13 }, unit ? `${caption}, ${unit}` : caption),
    svg("text", { x: right, y: 13, "text-anchor": "end" }, isOverTime ? "by frame" : `by ${across}`),
    ...grid(xs, ys, isOverTime),
    svg("path", { class: "band", d: through([...placed(upper), ...placed(lower).reverse()]) }),
    svg("path", { class: "curve", d: through(points) }),
    svg("path", { class: "dots", d: dots.join("") }),
    cursor);

  /** @param {PointerEvent} event */
  const goToPointer = (event) => {
    if (event.buttons !== 1) {
      return;
    }
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(element.getScreenCTM()?.inverse());
    const distances = points.map(({ x, y }) => Math.hypot(x - at.x, isOverTime ? 0 : y - at.y));
    goTo(rows[distances.indexOf(Math.min(...distances))].frame);
  };
  element.onpointerdown = (event) => {
    element.setPointerCapture(event.pointerId);
    goToPointer(event);
  };
  element.onpointermove = (event) => element.hasPointerCapture(event.pointerId) && goToPointer(event);

  /** @param {number | undefined} frame */
  const mark = (frame) => {
    const point = points[rows.findIndex((row) => row.frame === frame)];
    cursor.setAttribute("visibility", point ? "visible" : "hidden");
    cursor.setAttribute("cx", String(point?.x ?? 0));
    cursor.setAttribute("cy", String(point?.y ?? 0));
  };
  return { element, mark };
}
