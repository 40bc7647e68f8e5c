// Draws a voltage with its thresholds, over the one that was expected.

import { indexAt } from "./time.js";

/** @import { AnalogLane, Voltage } from "./data.js" */
/** @import { Pen } from "./pen.js" */

/** How many points share one precomputed minimum and maximum. */
const GROUP = 64;

/** @type {WeakMap<Voltage, [Float64Array, Float64Array]>} */
const groupExtremes = new WeakMap();

/**
 * @param {Voltage} voltage
 * @returns {[Float64Array, Float64Array]}
 */
function groupsOf(voltage) {
  let groups = groupExtremes.get(voltage);
  if (!groups) {
    const { lows, highs } = voltage;
    const count = Math.ceil(lows.length / GROUP);
    const least = new Float64Array(count).fill(Infinity);
    const most = new Float64Array(count).fill(-Infinity);
    for (let i = 0; i < lows.length; i++) {
      const group = (i / GROUP) | 0;
      if (lows[i] < least[group]) least[group] = lows[i];
      if (highs[i] > most[group]) most[group] = highs[i];
    }
    groupExtremes.set(voltage, (groups = [least, most]));
  }
  return groups;
}

/**
 * @param {Voltage} voltage
 * @param {number} first
 * @param {number} last
 */
function extremes(voltage, first, last) {
  const [least, most] = groupsOf(voltage);
  let [low, high] = [Infinity, -Infinity];
  for (let i = first; i <= last;) {
    const isGroup = i % GROUP === 0 && i + GROUP <= last;
    const ownLow = isGroup ? least[i / GROUP] : voltage.lows[i];
    const ownHigh = isGroup ? most[i / GROUP] : voltage.highs[i];
    if (ownLow < low) low = ownLow;
    if (ownHigh > high) high = ownHigh;
    i += isGroup ? GROUP : 1;
  }
  return [low, high];
}

/**
 * A line through the points, and a bar wherever several share a pixel.
 * @param {Pen} pen
 * @param {Voltage} voltage
 * @param {(volts: number) => number} y
 * @param {string} colour
 * @param {number} width
 */
function drawVoltage(pen, voltage, y, colour, width) {
  const { times, lows, highs, isHeld } = voltage;
  const { context } = pen;
  /** Not rounded or brought near, which would change a slope. @param {number} time */
  const x = (time) => pen.left + (time - pen.from) / pen.grain;
  const start = Math.max(indexAt(times, pen.from), 0);
  const end = Math.min(indexAt(times, pen.to) + 1, times.length - 1);
  const hasRoomForDots = !isHeld && (end - start) * 12 < pen.right - pen.left;
  context.fillStyle = context.strokeStyle = colour;
  context.beginPath();
  let isJoined = false;
  for (let first = start; first <= end;) {
    const pixel = Math.floor(x(times[first]));
    const last = Math.min(Math.max(indexAt(times, pen.time(pixel + 1), first), first), end);
    const until = pen.x(times[last + 1] ?? Infinity);
    const isBand = highs[last] > lows[last];
    if (first < last || isBand) {
      const [low, high] = extremes(voltage, first, last);
      const [left, right] = [pen.x(pen.time(pixel)), isBand ? until : 0];
      const size = y(low) - y(high) + width;
      context.fillRect(left, y(high) - width / 2, Math.max(right - left, 1), size);
    }
    const at = (/** @type {number} */ i) => (isHeld ? pen.x(times[i]) : x(times[i]));
    if (isJoined && highs[first] === lows[first]) context.lineTo(at(first), y(lows[first]));
    const goesOn = highs[last] === lows[last];
    if (goesOn && (first < last || !isJoined)) context.moveTo(at(last), y(lows[last]));
    if (goesOn && isHeld) context.lineTo(until, y(lows[last]));
    if (goesOn && hasRoomForDots) context.fillRect(at(last) - 1.5, y(lows[last]) - 1.5, 3, 3);
    isJoined = goesOn;
    first = last + 1;
  }
  context.lineWidth = width;
  context.lineJoin = "bevel";
  context.stroke();
  context.lineWidth = 1;
}

/**
 * @param {Pen} pen
 * @param {AnalogLane} lane
 * @param {number} top
 * @param {number} height
 */
export function drawAnalog(pen, { range: [low, high], levels, measured, expected }, top, height) {
  const { muted, trace } = pen.theme;
  /** @param {number} volts */
  const y = (volts) => top + height * (high > low ? (high - volts) / (high - low) : 0.5);
  for (const [volts] of levels) {
    const at = Math.floor(y(volts));
    pen.dashed(pen.theme.line, [pen.left, at], [pen.right, at]);
  }
  if (expected) {
    pen.context.globalAlpha = 0.35;
    drawVoltage(pen, expected, y, muted, 6);
    pen.context.globalAlpha = 1;
  }
  drawVoltage(pen, measured, y, trace, 1);
  let labelled = -Infinity;
  for (const [volts, name] of levels.toSorted((a, b) => b[0] - a[0])) {
    if (y(volts) - labelled < 14) continue;
    labelled = Math.floor(y(volts));
    pen.label(muted, name, pen.right, labelled);
  }
}
