// Keeps the view in the address, so that a link can be sent with the file.

import { clamp } from "./time.js";

/** @import { View } from "./view.js" */

/** Browsers refuse a page that changes its address very often. */
const ADDRESS_DELAY_MS = 150;

/**
 * @param {View} view
 * @param {string} capture
 */
function addressOf({ from, to, cursors: [a, b], finding, search }, capture) {
  const fields = { capture, from, to, a, b, finding: finding < 0 ? null : finding, search };
  const given = Object.entries(fields).filter(([, value]) => value !== null && value !== "");
  return `#${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

/**
 * Whether the address is one of this capture's viewer.
 * @param {string} capture
 */
export function isAddressed(capture) {
  const fields = new URLSearchParams(location.hash.slice(1));
  return fields.has("from") && (fields.get("capture") ?? "0") === capture;
}

/**
 * Takes the view from the address. What makes no sense there is ignored.
 * @param {View} view
 */
export function restore(view) {
  const fields = new URLSearchParams(location.hash.slice(1));
  const [from, to, a, b, finding] = ["from", "to", "a", "b", "finding"].map((name) => {
    const value = parseFloat(fields.get(name) ?? "");
    return Number.isFinite(value) ? value : null;
  });
  if (from !== null && to !== null && from < to) {
    view.show(clamp(from, ...view.recording.extent), clamp(to, ...view.recording.extent));
  }
  view.setCursor(0, a);
  view.setCursor(1, b);
  view.finding = finding !== null && view.recording.findings[finding] ? finding : -1;
  view.search = fields.get("search") ?? "";
}

/**
 * @param {View} view
 * @param {string} capture
 * @returns {() => void} Writes the address, soon and only if the view has changed.
 */
export function addressKeeper(view, capture) {
  let [written, timer] = [addressOf(view, capture), 0];
  addEventListener("hashchange", () => clearTimeout(timer));
  return () => {
    const address = addressOf(view, capture);
    if (address === written) return;
    written = address;
    clearTimeout(timer);
    // A link changes the address before `hashchange` is sent, and must not be overwritten.
    const shown = location.hash;
    timer = setTimeout(() => {
      if (location.hash === shown) history.replaceState(null, "", address);
    }, ADDRESS_DELAY_MS);
  };
}
