// Making and finding elements. Text only ever becomes a text node, so a user's names stay text.

/** @typedef {Node | string | null} Child */

/**
 * Returns the element of index.html with an id.
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) {
    throw new Error(`the page has no ${type.name} ${id}`);
  }
  return element;
}

/** @type {(children: Child[]) => (Node | string)[]} */
const present = (children) => children.flatMap((child) => child ?? []);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...Child} children
 */
export function html(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...present(children));
  return element;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {...Child} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, String(value));
  }
  element.append(...present(children));
  return element;
}

/**
 * Gives an element new children. A child that looks the same stays, and with it the focus, the scrolling
 * and a click that is under way. So a child's look must tell all that its handlers depend on.
 * @param {Element} parent
 * @param {(Element | null)[]} children
 */
export function fill(parent, children) {
  const wanted = children.flatMap((child) => child ?? []);
  const old = [...parent.children];
  wanted.forEach((child, i) => {
    if (i >= old.length) {
      parent.append(child);
    } else if (!old[i].isEqualNode(child)) {
      old[i].replaceWith(child);
    }
  });
  old.slice(wanted.length).forEach((child) => child.remove());
}

/**
 * @param {Element} button
 * @param {boolean} isPressed
 */
export function press(button, isPressed) {
  button.setAttribute("aria-pressed", String(isPressed));
}

/**
 * Clears a canvas, and gives it a pixel for each of the screen's. The context draws in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function cleared(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) { // setting even the same size makes a new buffer
    Object.assign(canvas, { width, height });
  }
  const context = contextOf(canvas);
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth + 1, canvas.clientHeight + 1);
  return context;
}

/** @param {HTMLCanvasElement} canvas */
export function contextOf(canvas) {
  const context = canvas.getContext("2d");
  if (!context) {
    throw new Error("this browser cannot draw");
  }
  return context;
}
