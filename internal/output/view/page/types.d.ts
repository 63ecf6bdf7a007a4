// The server's answers, which package view documents, and the page's own state. Only the type checker
// reads this file. The server leaves out a list that is empty.

type Span = [first: number, last: number];

interface Place { x: number; y: number }

interface Column { name: string; unit: string; meaning: string }

/** A row of any table. Those below name only the columns that the script itself needs. */
type Row = Record<string, number | string | boolean | null>;
type FrameRow = Row & { frame: number; status: string; error: string | null };
type DetectionRow = Row & { frame: number; bubble: number };
type TrackRow = Row & { frame: number; track: number; bubble: number | null; bridged: boolean; basis: string | null };
type EventRow = Row & {
  frame: number;
  kind: string;
  track_before: number;
  other_track_before: number | null;
  track_after: number;
  other_track_after: number | null;
};

interface Status { version: string; notice: string }

interface Listing {
  name: string;
  labels?: Record<string, unknown>;
  verdict: "" | "good" | "check" | "failed";
  frames: number;
  written: number;
}

type TableName = "frames" | "bubbles" | "tracks" | "events" | "trajectories" | "sequences";

interface Campaign {
  name: string;
  isProvisional: boolean;
  sequences?: Listing[];
  columns: Partial<Record<TableName, Column[]>>;
}

interface Flaw { frames: Span; status: string; cause: string }
interface Bin { frames: Span; bubbles: number; level: number }
interface Warning { text: string; frame: number | null; spot: Place | null; accepted: boolean }
interface BubbleEvent extends Place { row: EventRow }

interface Sequence extends Listing {
  method: string;
  error: string;
  framesFailed: number;
  detections: number;
  frameRateHz: number;
  pixelSizeMM: number;
  smoothing: number;
  volumes: string;
  width: number;
  height: number;
  cornerMM: [x: number, y: number];
  toStored: number[];
  runs?: Span[];
  flaws?: Flaw[];
  bins?: Bin[];
  warnings?: Warning[];
  events?: BubbleEvent[];
  figures: Row | null;
}

interface Bubble<Of extends Row> extends Place { outline?: Place[]; tail?: Place[]; row: Of }

interface Scene { row: FrameRow | null; tracks?: Bubble<TrackRow>[]; detections?: Bubble<DetectionRow>[] }

interface Track { reach: Span; points?: Bubble<TrackRow>[]; trajectory: Row | null }

/** As in a file of edits. The keys of a join's other bubble are 0 for a drop and a cut. */
interface Edit {
  do: "drop" | "cut" | "join";
  frame: number;
  x_px: number;
  y_px: number;
  to_frame: number;
  to_x_px: number;
  to_y_px: number;
  why: string;
}

interface ShownEdit { edit: Edit; isApplied: boolean; tracks?: number[] }

interface SavedEdits { file: string; isNamed: boolean; listed?: ShownEdit[]; removed: number; problem: string }

/** One sequence's edits. */
interface Editing {
  saved: SavedEdits;
  /** What the file is to list. */
  list: ShownEdit[];
  /** The list before each change that can be undone. */
  earlier: ShownEdit[][];
  /** Of the results whose tracks the lists name. */
  generation: number;
}

interface Raster { width: number; height: number; bin: number; black: number; white: number; values: Float32Array }

interface Absence { problem: string; isPassing: boolean }

/** One frame as it is shown. Its scene and its pixels arrive together, so they always belong together. */
interface Shot {
  sequence: Sequence;
  frame: number;
  mode: string;
  smoothing: number;
  scene: Scene;
  raster: Raster | null;
  absence: Absence | null;
}

type Levels = [black: number, white: number];

/** What the address holds. A null is the default, or no selection. */
interface Choices {
  name: string | null;
  frame: number | null;
  mode: string;
  smoothing: number | null;
  levels: Levels | null;
  /** 1 shows the whole crop, in a window of any size. */
  zoom: number;
  centre: Place | null;
  track: number | null;
  /** A detection's number in the frame. */
  bubble: number | null;
  /** The place that a warning names. */
  spot: Place | null;
  outlines: boolean;
  detections: boolean;
  numbers: boolean;
  tail: number;
}

interface State extends Choices {
  /** Goes up when the results are replaced, so that nothing of the earlier ones is shown. */
  generation: number;
  campaign: Campaign | null;
  /** Null until the sequence with the chosen name has arrived. */
  sequence: Sequence | null;
  shot: Shot | null;
  /** Null until the chosen track has arrived. */
  path: Track | null;
  /** The levels that are used while the user has set none. */
  autoLevels: Levels;
  notice: string;
  /** Why the last request failed. */
  failure: string;
  isPlaying: boolean;
  isFollowing: boolean;
  /** A frame is on its way. */
  isLoading: boolean;
  tab: string;
  /** Null until the edits of the chosen sequence have arrived. */
  editing: Editing | null;
  /** Counts the changes to the edits of all sequences that are not saved. */
  unsaved: number;
  /** The bubble whose track is to be joined to the next one that is clicked. */
  joinFrom: TrackRow | null;
  /** The ends that are set; null while the ruler is off. */
  ruler: Place[] | null;
}
