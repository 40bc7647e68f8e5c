// Draws findings: a mark for each, and a datasheet's dimension arrow for the one in focus.

/** @import { Dimension, Finding } from "./data.js" */
/** @import { Pen } from "./pen.js" */

export const DIMENSION_HEIGHT = 52;
const HEAD = 7;

/**
 * @param {Pen} pen
 * @param {Finding} finding
 */
export function colourOf(pen, { status }) {
  return pen.theme[status === "inconclusive" ? "warning" : status];
}

/**
 * A rule's lane. An inconclusive finding is hollow and has a question mark.
 * @param {Pen} pen
 * @param {Finding[]} findings In time order.
 * @param {number} top
 * @param {number} height
 */
export function drawMarks(pen, findings, top, height) {
  const shown = findings.filter(({ span }) => span[1] >= pen.from && span[0] <= pen.to);
  shown.forEach((finding, index) => {
    const colour = colourOf(pen, finding);
    const left = pen.x(finding.span[0]);
    const right = Math.max(pen.x(finding.span[1]), left + 3);
    const isOpen = finding.status === "inconclusive";
    pen.box(colour, left, right, top, height);
    if (isOpen) pen.box(pen.theme.paper, left + 1, right - 1, top + 1, height - 2);
    const next = shown[index + 1];
    const room = (next ? pen.x(next.span[0]) : pen.right) - right - 8;
    const words = isOpen ? `${finding.label} ?` : finding.label;
    if (room > 40) pen.text(colour, pen.fit(words, room), right + 4, top + height / 2);
  });
}

/**
 * Where the two heads do not fit between the ends, they point in from outside.
 * @param {Pen} pen
 * @param {string} colour
 * @param {number[]} ends
 * @param {number} y
 * @param {string} words
 */
function drawArrow(pen, colour, ends, y, words) {
  const [left, right] = [Math.min(...ends), Math.max(...ends)];
  const isNarrow = right - left < 2.5 * HEAD;
  const [back, overhang] = isNarrow ? [-HEAD, 2 * HEAD] : [HEAD, 0];
  pen.box(colour, left - overhang, right + overhang, y, 1);
  for (const [tip, base] of [
    [left + 1, left + 1 + back],
    [right, right - back],
  ]) {
    pen.polygon(colour, [tip, y + 0.5], [base, y - 2.5], [base, y + 3.5]);
  }
  const [from, to] = [Math.max(left, pen.left), Math.min(right, pen.right)];
  const reach = pen.width(words) / 2 + 2.5 * HEAD;
  const beside = to + 2 * reach < pen.right ? to + reach : from - reach;
  pen.label(colour, words, to - from > 2 * reach ? (from + to) / 2 : beside, y);
}

/**
 * The shortfall and the sampling uncertainty, which go under the traces.
 * @param {Pen} pen
 * @param {Finding} finding
 * @param {number} top
 * @param {number} bottom
 */
export function shadeFinding(pen, finding, top, bottom) {
  /** @type {(colour: string, from: number, to: number) => void} */
  const fill = (colour, from, to) =>
    pen.box(colour, pen.x(from), pen.x(to), top, bottom - top, 0.14);
  if (!finding.dimension) return fill(colourOf(pen, finding), ...finding.span);
  const { edge, limit, uncertainty } = finding.dimension;
  if (limit) fill(colourOf(pen, finding), edge, limit[0]);
  if (uncertainty) fill(pen.theme.muted, edge - uncertainty[0], edge + uncertainty[0]);
}

/**
 * The arrows go below `bottom`, and their lines run up through the lanes to `top`.
 * @param {Pen} pen
 * @param {string} colour
 * @param {Dimension} dimension
 * @param {number} top
 * @param {number} bottom
 */
export function drawDimension(
  pen,
  colour,
  { reference, edge, value, limit, uncertainty },
  top,
  bottom,
) {
  const { ink, muted } = pen.theme;
  const [from, to] = [pen.x(reference), pen.x(edge)];
  pen.box(colour, from, from, top, bottom - top + (limit ? 30 : 13));
  pen.box(colour, to, to, top, bottom - top + 13);
  if (limit) {
    const x = pen.x(limit[0]);
    pen.dashed(ink, [x, top], [x, bottom + 30]);
    drawArrow(pen, ink, [from, x], bottom + 25, limit[1]);
  }
  drawArrow(pen, colour, [from, to], bottom + 8, value);
  if (uncertainty) {
    drawArrow(
      pen,
      muted,
      [pen.x(edge - uncertainty[0]), pen.x(edge + uncertainty[0])],
      bottom + 42,
      uncertainty[1],
    );
  }
}
