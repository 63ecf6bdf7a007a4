// Numbers and names as text.

/**
 * Returns a number with four digits, or with all of its whole part. A tiny one gets an exponent.
 * @param {number} value
 */
export function rounded(value) {
  if (Number.isInteger(value) || Math.abs(value) >= 1000) {
    return String(Math.round(value));
  }
  return Math.abs(value) < 0.001 ? value.toExponential(2) : value.toPrecision(4);
}

/**
 * Returns a value and its standard error, both to the error's second digit.
 * @param {number} value
 * @param {unknown} error
 */
export function withError(value, error) {
  if (typeof error !== "number" || error <= 0) {
    return rounded(value);
  }
  const maxDecimals = 6;
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(error)), 0), maxDecimals);
  return `${value.toFixed(decimals)} ± ${error.toFixed(decimals)}`;
}

/**
 * Returns the name that a column's standard error has, if there is one: vy_se_mm_s for vy_mm_s.
 * @param {string} name
 */
export function errorName(name) {
  return name === "aspect_ratio" ? "aspect_ratio_se" : name.replace("_", "_se_");
}

/** @param {Column} column */
export function unitOf({ unit }) {
  return unit === "1" ? "" : unit.replace("^2", "²").replace("^3", "³").replace("deg", "°");
}

/**
 * @param {number} n
 * @param {string} noun
 */
export function count(n, noun) {
  return `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
}

/** @param {Span} span */
export function framesOf([first, last]) {
  return first === last ? `frame ${first}` : `frames ${first}–${last}`;
}

/** @param {Listing} listing */
export function labelsOf({ labels }) {
  return Object.entries(labels ?? {}).map(([name, value]) => `${name} = ${value}`).join(", ");
}

/** @param {string} text */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
