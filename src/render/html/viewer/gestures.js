// The wheel, the mouse and fingers on the waveforms.

import { AXIS_HEIGHT } from "./chart.js";
import { indexAt } from "./time.js";

/** @import { Chart } from "./chart.js" */

/** How near, in pixels, an edge or a cursor must be to be caught. */
const CATCH = 8;
/** A pointer that moves less than this has clicked. */
const SLOP = 4;

/**
 * The time under a point: an edge of the lane there if one is near, or else of any lane.
 * @param {Chart} chart
 * @param {number} x
 * @param {number} y
 */
function snapped(chart, x, y) {
  const time = chart.timeAt(x);
  const reach = chart.timeAt(x + CATCH) - time;
  const own = chart.rows[chart.rowAt(y)];
  for (const rows of [own ? [own] : [], chart.rows]) {
    const near = rows
      .flatMap(({ edges }) => edges)
      .flatMap((edges) => [0, 1].map((after) => edges[indexAt(edges, time) + after]))
      .filter((edge) => Math.abs(edge - time) <= reach);
    if (near.length > 0) return near.sort((a, b) => Math.abs(a - time) - Math.abs(b - time))[0];
  }
  return time;
}

/**
 * The cursor that is at `x`, or −1.
 * @param {Chart} chart
 * @param {number} x
 */
function cursorAt(chart, x) {
  const [from, to] = [chart.timeAt(x - CATCH / 2), chart.timeAt(x + CATCH / 2)];
  return chart.view.cursors.findIndex((time) => time !== null && time >= from && time <= to);
}

/**
 * @param {Chart} chart
 * @param {PointerEvent} event
 */
function click(chart, { offsetX: x, offsetY: y, shiftKey }) {
  const { view } = chart;
  const row = chart.rowAt(y);
  if (row >= 0) view.lane = row;
  view.changed();
  if (x < chart.gutter) return;
  const [from, to] = [chart.timeAt(x - CATCH), chart.timeAt(x + CATCH)];
  const finding = chart.rows[row]?.findings?.find(({ span }) => span[1] >= from && span[0] <= to);
  if (finding) view.visitFinding(view.recording.findings.indexOf(finding));
  else view.setCursor(shiftKey ? 1 : view.activeCursor, snapped(chart, x, y));
}

/**
 * @param {Chart} chart
 * @param {WheelEvent} event
 */
function wheel(chart, event) {
  const { view } = chart;
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
  if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
    view.pan(chart.timeAt((event.deltaX || event.deltaY) * pixels) - chart.timeAt(0));
  } else if (event.offsetX < chart.gutter || (event.deltaY > 0 && !event.ctrlKey && view.isWhole)) {
    // The page scrolls.
    return;
  } else {
    // A pinch on a touchpad comes as a wheel with Ctrl, in much smaller steps.
    const doubling = event.ctrlKey && Math.abs(event.deltaY) < 50 ? 40 : 150;
    view.zoom(2 ** ((event.deltaY * pixels) / doubling), chart.timeAt(event.offsetX));
  }
  event.preventDefault();
}

/** @param {Chart} chart */
export function watchGestures(chart) {
  const { canvas, view } = chart;
  /** @type {Map<number, number>} Where each pointer that is down was last. */
  const pointers = new Map();
  let [hasMoved, heldCursor] = [false, -1];

  canvas.addEventListener("wheel", (event) => wheel(chart, event), { passive: false });
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event.offsetX);
    hasMoved = pointers.size > 1;
    heldCursor = event.shiftKey ? 1 : cursorAt(chart, event.offsetX);
    if (heldCursor < 0 && event.offsetY < AXIS_HEIGHT) heldCursor = view.activeCursor;
    if (hasMoved) heldCursor = -1;
  });
  canvas.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    const last = pointers.get(pointerId);
    if (last === undefined) {
      canvas.classList.toggle("on-cursor", y < AXIS_HEIGHT || cursorAt(chart, x) >= 0);
      return;
    }
    hasMoved ||= Math.abs(x - last) >= SLOP;
    if (!hasMoved) return;
    pointers.set(pointerId, x);
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    if (other !== undefined) {
      const apart = (/** @type {number} */ from) => Math.max(Math.abs(from - other), 10);
      view.zoom(apart(last) / apart(x), chart.timeAt(other));
    } else if (heldCursor >= 0) {
      view.setCursor(heldCursor, snapped(chart, x, y));
    } else {
      view.pan(chart.timeAt(last) - chart.timeAt(x));
    }
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !hasMoved) click(chart, event);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("dblclick", (event) => view.zoom(0.25, chart.timeAt(event.offsetX)));
  for (const name of ["focus", "blur"]) canvas.addEventListener(name, () => view.changed());
}
