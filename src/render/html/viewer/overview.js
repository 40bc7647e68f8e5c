// The whole capture in one strip: how busy it is, its findings, and the stretch in view.

import { freshContext } from "./dom.js";
import { colourOf } from "./marks.js";
import { Pen, readTheme } from "./pen.js";
import { indexAt } from "./time.js";

/** @import { Recording } from "./data.js" */
/** @import { View } from "./view.js" */

const OVERVIEW_HEIGHT = 34;
const MARK_HEIGHT = 8;

/**
 * How much happens in each column, from 0 to 1. A band counts as the most.
 * @param {Recording} recording
 * @param {Pen} pen
 */
function activity({ lanes, reduced }, pen) {
  const edges = new Float64Array(pen.right);
  const swings = new Float64Array(pen.right);
  for (const lane of lanes) {
    const { times } = lane.kind === "logic" ? lane : lane.measured;
    for (let x = 0, first = 0; x < pen.right; x++) {
      const last = Math.max(indexAt(times, pen.time(x + 1), first), first);
      if (lane.kind === "logic") {
        edges[x] += last - first;
      } else {
        const {
          measured: { lows, highs },
          range,
        } = lane;
        let [low, high] = [Infinity, -Infinity];
        for (let i = first; i <= last; i++) {
          if (lows[i] < low) low = lows[i];
          if (highs[i] > high) high = highs[i];
        }
        swings[x] = Math.max(swings[x], (high - low) / (range[1] - range[0]) || 0);
      }
      first = last;
    }
  }
  const most = Math.log1p(Math.max(1, ...edges));
  const shares = edges.map((count, x) => Math.max(Math.log1p(count) / most, swings[x]));
  if (lanes.some(({ kind }) => kind === "logic")) {
    for (const [start, end] of reduced) shares.fill(1, pen.x(start), pen.x(end));
  }
  return shares;
}

export class Overview {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {View} view
   */
  constructor(canvas, view) {
    this.canvas = canvas;
    this.view = view;
    this.activity = new Float64Array();

    const [start, end] = view.recording.extent;
    /** @param {PointerEvent} event */
    const timeOf = (event) => start + (event.offsetX / canvas.clientWidth) * (end - start);
    /** How far from the middle of the view it was taken hold of. */
    let grip = 0;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      const time = timeOf(event);
      grip = time > view.from && time < view.to ? time - (view.from + view.to) / 2 : 0;
      view.centre(time - grip);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) view.centre(timeOf(event) - grip);
    });
  }

  draw() {
    const { canvas, view } = this;
    const { recording } = view;
    const width = canvas.clientWidth;
    const context = freshContext(canvas, width, OVERVIEW_HEIGHT);
    const pen = new Pen(context, readTheme(canvas), [0, width], recording.extent);
    const { cursor, ink, trace } = pen.theme;
    if (this.activity.length !== width) this.activity = activity(recording, pen);

    const room = OVERVIEW_HEIGHT - MARK_HEIGHT - 2;
    this.activity.forEach((share, x) => {
      const height = Math.ceil(share * room);
      if (height > 0) pen.box(trace, x, x, OVERVIEW_HEIGHT - height, height, 0.45);
    });
    pen.hatch(recording.reduced, 0, OVERVIEW_HEIGHT);
    // Failures are drawn last, and are the only triangles.
    for (const status of ["inconclusive", "warning", "fail"]) {
      let drawn = NaN;
      for (const finding of recording.findings) {
        const x = pen.x(finding.span[0]);
        if (finding.status !== status || x === drawn) continue;
        drawn = x;
        const colour = colourOf(pen, finding);
        if (status === "fail")
          pen.polygon(colour, [x - 4, 0], [x + 5, 0], [x + 0.5, MARK_HEIGHT + 1]);
        else pen.box(colour, x - 1, x + 1, 0, status === "warning" ? MARK_HEIGHT : 4);
      }
    }
    for (const time of view.cursors) {
      if (time !== null) pen.box(cursor, pen.x(time), pen.x(time), 0, OVERVIEW_HEIGHT);
    }
    const left = Math.min(pen.x(view.from), width - 4);
    const right = Math.max(pen.x(view.to), left + 4);
    pen.box(ink, left, right, 0, OVERVIEW_HEIGHT, 0.07);
    context.strokeStyle = ink;
    context.strokeRect(left + 0.5, 0.5, right - left - 1, OVERVIEW_HEIGHT - 1);
  }
}
