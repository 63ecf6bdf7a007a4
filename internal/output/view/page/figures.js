// Rows of the tables, for reading. Names, units and meanings come from the server, so a new column shows
// by itself.

import { html } from "./dom.js";
import { errorName, rounded, unitOf, withError } from "./format.js";
import { columnsOf } from "./state.js";

// These are said elsewhere on the page, or are no single values.
const omitted = ["sequence", "labels", "warnings", "contour_x_px", "contour_y_px"];

/**
 * @param {Column} column
 * @param {Row[string]} value
 */
function textOf(column, value) {
  if (typeof value !== "number") {
    return String(value ?? "–");
  }
  // Four digits do not tell the frames of a long film apart.
  return column.name.endsWith("time_s") ? String(Number(value.toFixed(4))) : rounded(value);
}

/**
 * Returns a heading, and all of a row's values below it.
 * @param {string} heading
 * @param {TableName} table
 * @param {Row | null | undefined} row
 * @param {boolean} showsNull whether a value that was not measured gets a line
 */
export function figures(heading, table, row, showsNull = false) {
  if (!row) {
    return null;
  }
  const columns = columnsOf(table).filter(({ name }) => !omitted.includes(name) && (showsNull || row[name] !== null));
  const lines = columns.map((column) => html("tr", { title: `${column.name}: ${column.meaning}` },
    html("th", {}, column.name),
    html("td", { className: "value" }, textOf(column, row[column.name])),
    html("td", { className: "quiet", title: column.unit }, unitOf(column))));
  const title = html("h2", {}, heading, html("span", {}, table));
  return html("section", { className: table }, title, html("table", {}, ...lines));
}

/**
 * Returns a few of a row's values, large and with their errors.
 * @param {TableName} table
 * @param {Row | null | undefined} row
 * @param {Record<string, string>} captions by the columns' names
 */
export function tiles(table, row, captions) {
  const all = Object.entries(captions).map(([name, caption]) => {
    const column = columnsOf(table).find((c) => c.name === name);
    if (!column) {
      return null;
    }
    const value = row?.[name];
    const text = typeof value === "number" ? withError(value, row?.[errorName(name)]) : "–";
    return html("div", { title: `${name}: ${column.meaning}` },
      html("small", {}, caption), html("b", {}, text), typeof value === "number" ? ` ${unitOf(column)}` : null);
  });
  return html("div", { className: "tiles" }, ...all);
}
