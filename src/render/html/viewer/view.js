// What the reader is looking at. Every part of the viewer changes this, and is drawn from it.

import { clamp, indexAt } from "./time.js";

/** @import { Recording, Span } from "./data.js" */

export class View {
  /** @param {Recording} recording */
  constructor(recording) {
    this.recording = recording;
    this.from = recording.opening[0];
    this.to = recording.opening[1];
    /** @type {[number | null, number | null]} The screen is that at the first. */
    this.cursors = [null, null];
    /** Which cursor a click or a key moves. */
    this.activeCursor = 0;
    /** The lane along whose edges the keys step. */
    this.lane = 0;
    /** An index into the findings, or −1. */
    this.finding = -1;
    this.search = "";
    /** @type {(() => void)[]} */
    this.painters = [];
    this.isStale = false;
  }

  get length() {
    return this.to - this.from;
  }

  get isWhole() {
    return this.allowed(Infinity) <= this.length * (1 + 1e-9);
  }

  /** The moment that the screen and the registers show. */
  get moment() {
    return this.cursors[0] ?? Infinity;
  }

  /** Any number of changes in one frame cost one redraw. */
  changed() {
    if (this.isStale) return;
    this.isStale = true;
    requestAnimationFrame(() => {
      this.isStale = false;
      const start = performance.now();
      for (const paint of this.painters) paint();
      performance.measure("redraw", { start });
      performance.clearMeasures("redraw");
    });
  }

  /**
   * Between the whole capture and one sample.
   * @param {number} length
   */
  allowed(length) {
    const {
      extent: [start, end],
      sample,
    } = this.recording;
    const finestFloat = Math.max(Math.abs(start), Math.abs(end)) * Number.EPSILON * 1000;
    return Math.min(Math.max(length, sample, finestFloat), end - start);
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  show(from, to) {
    const [start, end] = this.recording.extent;
    const length = this.allowed(to - from);
    this.from = clamp(from - (length - (to - from)) / 2, start, end - length);
    this.to = this.from + length;
    this.changed();
  }

  /**
   * @param {number} factor Below 1 zooms in.
   * @param {number} fixed The time that stays where it is.
   */
  zoom(factor, fixed) {
    const length = this.allowed(this.length * factor);
    const from = fixed - ((fixed - this.from) * length) / this.length;
    this.show(from, from + length);
  }

  /** @param {number} by */
  pan(by) {
    this.show(this.from + by, this.to + by);
  }

  /** @param {number} time */
  centre(time) {
    this.pan(time - (this.from + this.to) / 2);
  }

  /**
   * @param {number} which
   * @param {number | null} time
   */
  setCursor(which, time) {
    this.cursors[which] = time === null ? null : clamp(time, ...this.recording.extent);
    this.changed();
  }

  /**
   * Moves a cursor, and keeps it in sight.
   * @param {number} which
   * @param {number} time
   */
  follow(which, time) {
    this.setCursor(which, time);
    if (time < this.from || time > this.to) this.centre(time);
  }

  /**
   * @param {Span} span
   * @param {number} margin On each side, in lengths of the span.
   */
  frame([start, end], margin) {
    const wanted = end > start ? (end - start) * margin : this.roomAround(start);
    const room = Math.max(wanted, 2 * this.recording.sample);
    this.show(start - room, end + room);
  }

  /**
   * How far to look from a single moment to see some edges or samples of the busiest lane.
   * @param {number} time
   */
  roomAround(time) {
    const distances = this.recording.lanes.flatMap((lane) => {
      const [{ times }, count] = lane.kind === "logic" ? [lane, 20] : [lane.measured, 400];
      const at = indexAt(times, time);
      return [time - times[at - count], times[at + count] - time].filter((far) => far > 0);
    });
    const [start, end] = this.recording.extent;
    return Math.min(end - start, ...distances);
  }

  /**
   * Goes to a transfer or a cause. The cursor is at its end, where it has had its effect.
   * @param {Span} span
   */
  visit(span) {
    this.frame(span, 2);
    this.finding = -1;
    this.setCursor(0, span[1]);
  }

  /** @param {number} index */
  visitFinding(index) {
    const { reach, span, dimension } = this.recording.findings[index];
    this.frame(reach, dimension ? 1 : 2);
    this.finding = index;
    this.setCursor(0, span[1]);
  }
}
