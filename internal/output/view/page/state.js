// The page's state. Controls change it with set, and whatever shows a part of it watches that part.

/** @type {Readonly<Choices>} */
export const defaults = {
  name: null,
  frame: null,
  mode: "corrected",
  smoothing: null,
  levels: null,
  zoom: 1,
  centre: null,
  track: null,
  bubble: null,
  spot: null,
  outlines: true,
  detections: false,
  numbers: true,
  tail: 30,
};

/** @type {Readonly<State>} */
export const state = {
  ...defaults,
  generation: 0,
  campaign: null,
  sequence: null,
  shot: null,
  path: null,
  autoLevels: [0, 1],
  notice: "",
  failure: "",
  isPlaying: false,
  isFollowing: false,
  isLoading: false,
  tab: "sequence",
  editing: null,
  unsaved: 0,
  joinFrom: null,
  ruler: null,
};

/** @type {{keys: (keyof State)[], react: () => void}[]} */
const watchers = [];

/**
 * Calls react now, and after each change to some parts of the state.
 * @param {(keyof State)[]} keys
 * @param {() => void} react
 */
export function watch(keys, react) {
  watchers.push({ keys, react });
  react();
}

/** @param {Partial<State>} changes */
export function set(changes) {
  const before = { ...state };
  Object.assign(state, changes);
  const affected = watchers.filter(({ keys }) => keys.some((key) => before[key] !== state[key]));
  for (const { react } of affected) {
    react();
  }
}

/**
 * Returns a table's columns; none if the results lack the table.
 * @param {TableName} table
 */
export function columnsOf(table) {
  return state.campaign?.columns[table] ?? [];
}
