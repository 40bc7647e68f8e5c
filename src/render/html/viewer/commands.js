// What the buttons and the keys do.

import { clamp, indexAt } from "./time.js";

/** @import { Chart } from "./chart.js" */

/** @typedef {Record<string, (() => void) | undefined>} Commands */

/** @type {Record<string, string | undefined>} */
// prettier-ignore
const KEYS = {
  "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "fit",
  ArrowLeft: "earlier", ArrowRight: "later", Home: "start", End: "end",
  ArrowUp: "lane-above", ArrowDown: "lane-below", ",": "edge-before", ".": "edge-after",
  a: "cursor-a", b: "cursor-b", z: "between", Escape: "clear",
  n: "next", p: "previous", "/": "search", " ": "play",
};

/**
 * @param {Chart} chart
 * @returns {Commands}
 */
export function chartCommands({ view, rows }) {
  const [start, end] = view.recording.extent;
  /** The active cursor if it is in sight, and otherwise the middle. */
  const focus = () => {
    const time = view.cursors[view.activeCursor] ?? view.cursors[0];
    return time !== null && time >= view.from && time <= view.to
      ? time
      : view.from + view.length / 2;
  };
  /** @param {1 | -1} direction */
  const stepToEdge = (direction) => {
    const time = focus();
    const ahead = rows[view.lane].edges
      .flatMap((edges) => [-1, 0, 1].map((step) => edges[indexAt(edges, time) + step]))
      .filter((edge) => direction * (edge - time) > 0)
      .sort((a, b) => direction * (a - b));
    if (ahead.length > 0) view.follow(view.activeCursor, ahead[0]);
  };
  /** @param {number} by */
  const moveLane = (by) => (view.lane = clamp(view.lane + by, 0, rows.length - 1));
  return {
    "zoom-in": () => view.zoom(0.5, focus()),
    "zoom-out": () => view.zoom(2, focus()),
    fit: () => view.show(start, end),
    earlier: () => view.pan(view.length / -5),
    later: () => view.pan(view.length / 5),
    start: () => view.centre(start),
    end: () => view.centre(end),
    "lane-above": () => moveLane(-1),
    "lane-below": () => moveLane(1),
    "edge-before": () => stepToEdge(-1),
    "edge-after": () => stepToEdge(1),
    "cursor-a": () => (view.activeCursor = 0),
    "cursor-b": () => (view.activeCursor = 1),
    between: () => {
      const [a, b] = view.cursors;
      if (a !== null && b !== null) view.frame([Math.min(a, b), Math.max(a, b)], 0.1);
    },
    clear: () => Object.assign(view, { cursors: [null, null], activeCursor: 0, finding: -1 }),
  };
}

/**
 * The command for a key, unless the element that has the focus needs that key.
 * @param {KeyboardEvent} event
 * @param {HTMLCanvasElement} waveforms
 */
export function commandOf({ key, target, ctrlKey, metaKey, altKey }, waveforms) {
  const isTyping = target instanceof HTMLInputElement && target.type === "search";
  const belongsToFocus = (key.length > 1 && key !== "Escape") || key === " ";
  if (ctrlKey || metaKey || altKey || isTyping) return undefined;
  return belongsToFocus && target !== waveforms ? undefined : KEYS[key];
}
