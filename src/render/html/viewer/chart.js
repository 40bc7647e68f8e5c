// Lays out the lanes under a time axis, and draws them with the findings and the cursors.

import { drawAnalog } from "./analog.js";
import { freshContext } from "./dom.js";
import { drawLogic, drawTransfers } from "./lanes.js";
import { DIMENSION_HEIGHT, colourOf, drawDimension, drawMarks, shadeFinding } from "./marks.js";
import { Pen, readTheme } from "./pen.js";
import { clamp, decimal, indexAt, roundStep, timeText } from "./time.js";

/** @import { Finding, Lane, Recording } from "./data.js" */
/** @import { View } from "./view.js" */

export const AXIS_HEIGHT = 22;
const ROW_GAP = 9;
/** More rules than this share the last lane. */
const RULE_LANES = 6;

/**
 * @typedef {object} Row
 * @property {string} name
 * @property {number} top
 * @property {number} height
 * @property {ArrayLike<number>[]} edges What a cursor snaps to.
 * @property {(pen: Pen, top: number, height: number) => void} draw
 * @property {(time: number) => string} [valueAt]
 * @property {Finding[]} [findings]
 */

/**
 * @param {Lane} lane
 * @returns {Omit<Row, "top">}
 */
function laneRow(lane) {
  if (lane.kind === "logic") {
    return {
      name: lane.name,
      height: 18,
      edges: [lane.times],
      draw: (pen, top, height) => drawLogic(pen, lane, top, height),
      valueAt: (time) => lane.labels[lane.values[indexAt(lane.times, time)]] ?? "",
    };
  }
  const { times, lows, highs } = lane.measured;
  return {
    name: lane.name,
    height: 88,
    edges: [lane.crossings ?? lane.expected?.times ?? times],
    draw: (pen, top, height) => drawAnalog(pen, lane, top + 4, height - 8),
    valueAt: (time) => {
      const at = indexAt(times, time);
      return at >= 0 && lows[at] === highs[at] ? `${decimal(lows[at], 3)} V` : "";
    },
  };
}

/**
 * A lane for each rule with findings, the broken ones first.
 * @param {Recording} recording
 * @returns {Omit<Row, "top">[]}
 */
function ruleRows({ findings, unlisted }) {
  const rules = ["fail", "warning", "inconclusive"].flatMap((status) =>
    findings.filter((finding) => finding.status === status).map(({ rule }) => rule),
  );
  const lanes = [...new Set(rules)].map((rule) => [rule]);
  if (lanes.length > RULE_LANES) lanes.push(lanes.splice(RULE_LANES - 1).flat());
  return lanes.map((ids) => {
    const own = findings.filter(({ rule }) => ids.includes(rule));
    const unlistedFrom = Math.min(...unlisted.filter(([, id]) => ids.includes(id)).map(([t]) => t));
    return {
      name: ids.length > 1 ? `${ids.length} more rules` : ids[0],
      height: 11,
      edges: [Float64Array.from(own.flatMap(({ span }) => span)).sort()],
      findings: own,
      draw: (pen, top, height) => {
        const left = pen.x(unlistedFrom);
        if (left < pen.right) pen.dashed(pen.theme.muted, [left, top + 5], [pen.right, top + 5]);
        if (left < pen.right - 200)
          pen.label(pen.theme.muted, "more, not listed", pen.right, top + 5);
        drawMarks(pen, own, top, height);
      },
    };
  });
}

/**
 * Far from zero, only the first tick has the whole time, and the others are relative to it.
 * @param {Pen} pen
 * @param {number} bottom
 */
function drawAxis(pen, bottom) {
  const step = roundStep(90 * pen.grain);
  const first = Math.ceil(pen.from / step);
  const isFar = Math.abs(first) > 1000;
  let free = pen.left;
  for (let n = 0; n < 100 && (first + n) * step <= pen.to; n++) {
    const time = (first + n) * step;
    const x = pen.x(time);
    pen.box(pen.theme.line, x, x, 4, bottom - 4, 0.7);
    const words = isFar && n > 0 ? `+${timeText(n * step, step)}` : timeText(time, step);
    if (x < free || x + 4 + pen.width(words) > pen.right) continue;
    pen.text(pen.theme.muted, words, x + 4, AXIS_HEIGHT / 2);
    free = x + 8 + pen.width(words);
  }
  pen.box(pen.theme.line, pen.left, pen.right, AXIS_HEIGHT - 1, 1);
}

export class Chart {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {View} view
   */
  constructor(canvas, view) {
    this.canvas = canvas;
    this.view = view;
    const { lanes, transfers, findings } = view.recording;
    const rows = lanes.map(laneRow);
    if (transfers.starts.length > 0) {
      rows.push({
        name: "transfers",
        height: 20,
        edges: [transfers.starts, transfers.ends],
        draw: (pen, top, height) => drawTransfers(pen, transfers, top, height),
      });
    }
    this.lanesEnd = AXIS_HEIGHT + ROW_GAP;
    /** @type {Row[]} */
    this.rows = [...rows, ...ruleRows(view.recording)].map((row) => {
      const top = this.lanesEnd;
      this.lanesEnd += row.height + ROW_GAP;
      return { ...row, top };
    });
    /** Room for the arrows is kept where they are likely, so that the page does not jump. */
    this.hasArrows = findings.some(({ dimension, status }) => dimension && status !== "pass");
    /** The width of the names at the left. */
    this.gutter = 0;
  }

  /** @param {number} x */
  timeAt(x) {
    const { view, gutter } = this;
    return view.from + ((x - gutter) / (this.canvas.clientWidth - gutter)) * view.length;
  }

  /** @param {number} y */
  rowAt(y) {
    return this.rows.findIndex(
      ({ top, height }) => Math.abs(y - top - height / 2) <= height / 2 + 5,
    );
  }

  draw() {
    const { view, canvas } = this;
    this.hasArrows ||= Boolean(view.recording.findings[view.finding]?.dimension);
    const height = this.lanesEnd + (this.hasArrows ? DIMENSION_HEIGHT : 0);
    const width = canvas.clientWidth;
    const context = freshContext(canvas, width, height);
    const theme = readTheme(canvas);
    const ruler = new Pen(context, theme, [0, width], [0, 1]);
    const names = Math.max(...this.rows.map(({ name }) => ruler.width(name)));
    const hasValues = width > 560;
    this.gutter = Math.round(clamp(names + (hasValues ? 62 : 14), 40, width / 3));

    const pen = new Pen(context, theme, [this.gutter, width], [view.from, view.to]);
    this.drawNames(pen, hasValues);
    context.save();
    context.beginPath();
    context.rect(this.gutter, 0, width, height);
    context.clip();
    drawAxis(pen, this.lanesEnd);
    const finding = this.inFocus(pen);
    if (finding) shadeFinding(pen, finding, AXIS_HEIGHT, this.lanesEnd);
    for (const row of this.rows) row.draw(pen, row.top, row.height);
    pen.hatch(view.recording.reduced, AXIS_HEIGHT, this.lanesEnd - AXIS_HEIGHT);
    this.drawCursors(pen);
    if (finding?.dimension) {
      drawDimension(pen, colourOf(pen, finding), finding.dimension, AXIS_HEIGHT, this.lanesEnd);
    }
    context.restore();
  }

  /**
   * The chosen finding. If that is out of sight, the gravest that is wide enough to dimension.
   * @param {Pen} pen
   */
  inFocus(pen) {
    const { findings } = this.view.recording;
    /** @param {Finding} finding */
    const isInSight = ({ reach }) => reach[1] >= pen.from && reach[0] <= pen.to;
    const chosen = findings[this.view.finding];
    if (chosen && isInSight(chosen)) return chosen;
    const wide = findings.filter((finding) => {
      const length = finding.reach[1] - finding.reach[0];
      const fits = length > 60 * pen.grain && length < pen.to - pen.from;
      return fits && finding.dimension && finding.status !== "pass" && isInSight(finding);
    });
    return wide.find(({ status }) => status === "fail") ?? wide[0];
  }

  /**
   * @param {Pen} pen
   * @param {boolean} hasValues
   */
  drawNames(pen, hasValues) {
    const { ink, muted, shade } = pen.theme;
    const [time] = this.view.cursors;
    this.rows.forEach(({ name, top, height, valueAt }, index) => {
      const y = top + height / 2;
      const isChosen = index === this.view.lane && document.activeElement === this.canvas;
      if (isChosen) {
        pen.box(shade, 0, pen.right, top - 4, height + 8);
        pen.box(ink, 0, 2, top - 4, height + 8);
      }
      const fitted = pen.fit(name, this.gutter - 12);
      pen.text(ink, fitted, 7, y);
      const value = hasValues && time !== null ? valueAt?.(time) : "";
      const room = this.gutter - pen.width(fitted) - 16;
      if (value && room > 10) pen.text(muted, pen.fit(value, room), this.gutter - 6, y, "right");
    });
  }

  /** @param {Pen} pen */
  drawCursors(pen) {
    const { cursor, paper } = pen.theme;
    const [a, b] = this.view.cursors;
    if (a !== null && b !== null) pen.box(cursor, pen.x(a), pen.x(b), 0, this.lanesEnd, 0.08);
    [a, b].forEach((time, which) => {
      if (time === null || time < pen.from || time > pen.to) return;
      const x = Math.min(pen.x(time), pen.right - 1);
      pen.box(cursor, x, x, 4, this.lanesEnd - 4);
      pen.label(paper, "AB"[which], x, 11, cursor);
    });
  }
}
