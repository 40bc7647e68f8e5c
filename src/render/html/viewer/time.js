// Finds times in sorted lists, and puts them in words.

/** @type {[number, string][]} */
// prettier-ignore
const UNITS = [[1e9, "s"], [1e6, "ms"], [1e3, "µs"], [1, "ns"], [1e-3, "ps"]];

/**
 * The index of the last entry at or before `time`, or −1.
 * @param {ArrayLike<number>} times
 * @param {number} time
 * @param {number} low Where to start, if that is known to be early enough.
 */
export function indexAt(times, time, low = -1) {
  let high = times.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * The span that `time` lies in, and at neither end of.
 * @param {[number, number][]} spans
 * @param {number} time
 */
export function spanAround(spans, time) {
  return spans.find(([start, end]) => start < time && time < end);
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

/**
 * With no trailing zeros, and a real minus sign.
 * @param {number} value
 * @param {number} places
 */
export function decimal(value, places) {
  const digits = Math.abs(value)
    .toFixed(clamp(places, 0, 15))
    .replace(/\.0*$|(\.\d*?)0+$/, "$1");
  return value < 0 && digits !== "0" ? `−${digits}` : digits;
}

/**
 * A time in the unit that suits it, with the digits that `precision` needs.
 * @param {number} ns
 * @param {number} precision
 */
export function timeText(ns, precision = 1) {
  if (Math.abs(ns) < precision / 2) return "0 ns";
  const [size, unit] = UNITS.find(([least]) => Math.abs(ns) * (1 + 1e-12) >= least) ?? UNITS[4];
  return `${decimal(ns / size, Math.ceil(Math.log10(size / precision) - 1e-9))} ${unit}`;
}

/**
 * The frequency of a period.
 * @param {number} ns
 */
export function rateText(ns) {
  const hertz = Number((1e9 / ns).toPrecision(4));
  const power = clamp(Math.floor(Math.log10(hertz) / 3), 0, 3);
  return `${decimal(hertz / 1000 ** power, 6)} ${["", "k", "M", "G"][power]}Hz`;
}

/**
 * The least of 1, 2 and 5 times a power of ten that is at least `size`.
 * @param {number} size
 */
export function roundStep(size) {
  const decade = 10 ** Math.floor(Math.log10(size));
  return decade * ([1, 2, 5].find((step) => step * decade >= size) ?? 10);
}
