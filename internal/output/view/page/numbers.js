// The numbers of a sequence's frames, which may have gaps.

/**
 * Returns the first and the last number; null for a sequence without frames.
 * @param {Sequence | null} sequence
 * @returns {Span | null}
 */
export function rangeOf(sequence) {
  const runs = sequence?.runs;
  return runs ? [runs[0][0], runs[runs.length - 1][1]] : null;
}

/**
 * Returns the frame that lies some frames after a number, or before it for a negative count. It stops at
 * the film's ends.
 * @param {Span[]} runs
 * @param {number} from
 * @param {number} count
 * @returns {number}
 */
export function stepped(runs, from, count) {
  if (count < 0) {
    /** @type {Span[]} */
    const mirrored = runs.map(([first, last]) => [-last, -first]);
    return -stepped(mirrored.reverse(), -from, -count);
  }
  let at = from;
  let left = count;
  for (const [first, last] of runs) {
    if (left > 0 && last > at) {
      const next = Math.max(first, at + 1);
      at = Math.min(last, next + left - 1);
      left -= at - next + 1;
    }
  }
  return at;
}

/**
 * Returns the frame that is nearest to a number.
 * @param {Span[]} runs
 * @param {number} number
 */
export function nearest(runs, number) {
  const candidates = runs.map(([first, last]) => Math.min(Math.max(number, first), last));
  return candidates.reduce((best, frame) => (Math.abs(frame - number) < Math.abs(best - number) ? frame : best));
}
