// A canvas with a time axis across it, and the page's colours.

import { clamp } from "./time.js";

/** @import { Span } from "./data.js" */

// prettier-ignore
const COLOURS = /** @type {const} */ ([
  "ink", "muted", "line", "shade", "paper", "trace", "cursor", "fail", "warning", "pass",
]);

/** @typedef {Record<typeof COLOURS[number], string>} Theme */

export const FONT = '11.5px system-ui, "Segoe UI", "Liberation Sans", sans-serif';

/** @param {Element} element */
export function readTheme(element) {
  const style = getComputedStyle(element);
  const entries = COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`)]);
  return /** @type {Theme} */ (Object.fromEntries(entries));
}

export class Pen {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Theme} theme
   * @param {Span} pixels
   * @param {Span} times
   */
  constructor(context, theme, [left, right], [from, to]) {
    this.context = context;
    this.theme = theme;
    this.left = left;
    this.right = right;
    this.from = from;
    this.to = to;
    /** The time that one pixel covers. */
    this.grain = (to - from) / (right - left);
    context.font = FONT;
    context.textBaseline = "middle";
  }

  /**
   * The pixel of a time. One far outside is brought near, since a canvas draws those badly.
   * @param {number} time
   */
  x(time) {
    return Math.round(clamp(this.left + (time - this.from) / this.grain, -20, this.right + 20));
  }

  /** @param {number} x */
  time(x) {
    return this.from + (x - this.left) * this.grain;
  }

  /**
   * At least one pixel wide, so that nothing is too brief to be seen.
   * @param {string | CanvasPattern} colour
   * @param {number} left
   * @param {number} right
   * @param {number} top
   * @param {number} height
   */
  box(colour, left, right, top, height, alpha = 1) {
    const { context } = this;
    context.fillStyle = colour;
    context.globalAlpha = alpha;
    context.fillRect(Math.min(left, right), top, Math.max(Math.abs(right - left), 1), height);
    context.globalAlpha = 1;
  }

  /**
   * @param {string} colour
   * @param {[number, number]} start
   * @param {[number, number]} end
   */
  dashed(colour, start, end) {
    const { context } = this;
    context.strokeStyle = colour;
    context.setLineDash([4, 4]);
    context.beginPath();
    context.moveTo(start[0] + 0.5, start[1] + 0.5);
    context.lineTo(end[0] + 0.5, end[1] + 0.5);
    context.stroke();
    context.setLineDash([]);
  }

  /**
   * @param {string} colour
   * @param {[number, number][]} corners
   */
  polygon(colour, ...corners) {
    const { context } = this;
    context.fillStyle = colour;
    context.beginPath();
    for (const [x, y] of corners) context.lineTo(x, y);
    context.fill();
  }

  /** @param {string} words */
  width(words) {
    return this.context.measureText(words).width;
  }

  /**
   * The words, cut short if they are wider than `room`.
   * @param {string} words
   * @param {number} room
   */
  fit(words, room) {
    const width = this.width(words);
    if (width <= room) return words;
    let length = Math.floor((words.length * room) / width);
    while (length > 0 && this.width(`${words.slice(0, length)}…`) > room) length--;
    return `${words.slice(0, Math.max(length, 0))}…`;
  }

  /**
   * @param {string} colour
   * @param {string} words
   * @param {number} x
   * @param {number} y
   * @param {CanvasTextAlign} align
   */
  text(colour, words, x, y, align = "left") {
    this.context.fillStyle = colour;
    this.context.textAlign = align;
    this.context.fillText(words, x, y);
  }

  /**
   * Words on a plate, as near to `middle` as the edges allow.
   * @param {string} colour
   * @param {string} words
   * @param {number} middle
   * @param {number} y
   */
  label(colour, words, middle, y, plate = this.theme.paper) {
    const fitted = this.fit(words, this.right - this.left - 8);
    const half = Math.ceil(this.width(fitted) / 2) + 4;
    const x = Math.round(clamp(middle, this.left + half, this.right - half));
    this.box(plate, x - half, x + half, y - 7, 14);
    this.text(colour, fitted, x, y + 0.5, "center");
  }

  /**
   * Stripes over the stretches that the file has only as bands.
   * @param {Span[]} spans
   * @param {number} top
   * @param {number} height
   */
  hatch(spans, top, height) {
    const { context } = this;
    const shown = spans.filter(([start, end]) => end > this.from && start < this.to);
    if (shown.length === 0) return;
    context.save();
    context.beginPath();
    for (const [start, end] of shown) {
      context.rect(this.x(start), top, this.x(end) - this.x(start), height);
    }
    context.clip();
    context.beginPath();
    for (let x = this.left - height; x < this.right; x += 12) {
      context.moveTo(x, top + height);
      context.lineTo(x + height, top);
    }
    context.strokeStyle = this.theme.muted;
    context.globalAlpha = 0.4;
    context.stroke();
    context.restore();
  }
}
