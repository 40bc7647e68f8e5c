// Draws wires, vectors and transfers. The work grows with the pixels, not with the edges.

import { indexAt } from "./time.js";

/** @import { LogicLane, Transfers } from "./data.js" */
/** @import { Pen } from "./pen.js" */

/** The least width of a label that is worth trying. */
const LABEL_ROOM = 16;

/**
 * Walks the visible entries. Those that follow each other within `pixels` come as one run.
 * @param {Pen} pen
 * @param {Float64Array} times
 * @param {number} pixels
 * @param {(first: number, last: number) => void} run
 */
export function eachRun(pen, times, pixels, run) {
  let first = Math.max(indexAt(times, pen.from), 0);
  while (first < times.length && times[first] <= pen.to) {
    let last = first;
    while (times[last] <= pen.to) {
      const next = indexAt(times, times[last] + pixels * pen.grain, last);
      if (next === last) break;
      last = next;
    }
    run(first, last);
    first = last + 1;
  }
}

/**
 * @param {Pen} pen
 * @param {string} words
 * @param {number} left
 * @param {number} right
 * @param {number} y
 * @returns {boolean} Whether they fit.
 */
function labelBetween(pen, words, left, right, y) {
  const [from, to] = [Math.max(left, pen.left), Math.min(right, pen.right)];
  if (to - from < LABEL_ROOM || pen.width(words) > to - from - 4) return false;
  pen.text(pen.theme.ink, words, Math.round((from + to) / 2), y, "center");
  return true;
}

/**
 * @param {Pen} pen
 * @param {LogicLane} lane
 * @param {number} top
 * @param {number} height
 */
export function drawLogic(pen, { times, values, shapes, labels, isVector }, top, height) {
  const { trace, fail, warning, muted } = pen.theme;
  const [middle, bottom] = [top + (height >> 1), top + height - 1];
  eachRun(pen, times, isVector ? 3 : 2, (first, last) => {
    const [left, right] = [pen.x(times[last]), pen.x(times[last + 1] ?? Infinity)];
    if (first < last) pen.box(trace, pen.x(times[first]), left + 1, top, height, 0.55);
    const shape = shapes[values[last]];
    if (last > 0 && shape !== "band") pen.box(trace, left, left, top, height);
    switch (shape) {
      case "low":
        return pen.box(trace, left, right, bottom, 1);
      case "high":
        pen.box(trace, left, right, top, height, 0.12);
        return pen.box(trace, left, right, top, 1);
      case "band":
        return pen.box(trace, left, right, top, height, 0.55);
      case "absent":
        return pen.dashed(muted, [left, middle], [right, middle]);
    }
    const colour = { value: trace, unknown: fail, floating: warning }[shape];
    if (shape !== "value") pen.box(colour, left, right, top, height, 0.15);
    pen.box(colour, left, right, top, 1);
    pen.box(colour, left, right, bottom, 1);
    labelBetween(pen, labels[values[last]], left, right, middle);
  });
}

/**
 * A box for each transfer, with its words inside or, where they do not fit, after it.
 * @param {Pen} pen
 * @param {Transfers} transfers
 * @param {number} top
 * @param {number} height
 */
export function drawTransfers(pen, transfers, top, height) {
  const { starts, ends, counts, kinds, bytes, meanings, words } = transfers;
  const { ink, muted, shade, trace } = pen.theme;
  const middle = top + (height >> 1);
  eachRun(pen, starts, 4, (first, last) => {
    const [left, right] = [pen.x(starts[first]), pen.x(ends[last])];
    if (first < last || counts[last] > 1 || right - left < 4) {
      pen.box(muted, left, right, top, height, 0.6);
    } else {
      pen.box(muted, left, right + 1, top, height);
      pen.box(shade, left + 1, right, top + 1, height - 2);
      if (words[kinds[last]] === "command")
        pen.box(trace, left + 1, right, top + 1, height - 2, 0.2);
    }
    if (first < last || counts[last] > 1 || right < pen.left) return;
    const [byte, meaning] = [words[bytes[last]], words[meanings[last]]];
    if (labelBetween(pen, `${byte} ${meaning}`, left, right, middle)) return;
    const room = Math.min(pen.x(starts[last + 1] ?? Infinity), pen.right) - right - 8;
    const inside = Math.min(right, pen.right) - Math.max(left, pen.left) - 8;
    if (inside > Math.max(room, 70)) {
      labelBetween(pen, pen.fit(`${byte} ${meaning}`, inside), left, right, middle);
      return;
    }
    const hasByte = labelBetween(pen, byte.replace("0x", ""), left, right, middle);
    const rest = hasByte ? meaning : `${byte} ${meaning}`;
    if (room > 36) pen.text(ink, pen.fit(rest, room), right + 5, middle);
  });
}
