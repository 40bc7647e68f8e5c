// The lines of text under the waveforms.

import { find, setText } from "./dom.js";
import { rateText, roundStep, spanAround, timeText } from "./time.js";

/** @import { View } from "./view.js" */

/**
 * A time as `--from` takes it.
 * @param {number} ns
 * @param {number} step
 */
function argument(ns, step) {
  return timeText(ns, step).replace(" ", "").replace("µ", "u").replace("−", "-");
}

/**
 * @param {HTMLElement} root
 * @param {View} view
 * @returns {() => void} Draws them.
 */
export function readouts(root, view) {
  const { film, findings, reduced, sample } = view.recording;
  const [range, cursors, finding, notice, reason, line] = [
    ".range",
    ".cursors",
    ".chosen",
    ".reduced",
    ".reduced span",
    ".reduced code",
  ].map((selector) => find(root, selector, HTMLElement));
  const precision = sample < 1 ? 0.001 : sample % 1 === 0 ? 1 : 0.1;

  return () => {
    const step = roundStep(view.length / 1000);
    setText(range, `${timeText(view.from, step)} to ${timeText(view.to, step)}`);

    const [a, b] = view.cursors;
    const parts = [a, b].flatMap((time, which) =>
      time === null ? [] : [`${"AB"[which]} ${timeText(time, precision)}`],
    );
    if (a !== null && b !== null && a !== b) {
      parts.push(`B − A = ${timeText(b - a, precision)} (${rateText(Math.abs(b - a))})`);
    }
    setText(cursors, parts.join(" · ") || "Click to place cursor A, and Shift-click for B.");

    const chosen = findings[view.finding];
    const status = chosen?.status === "fail" ? "FAIL" : chosen?.status;
    setText(finding, chosen ? `${status} ${chosen.rule}: ${chosen.message}` : "");

    const hasBands = reduced.some(([start, end]) => end > view.from && start < view.to);
    notice.hidden = !hasBands && !spanAround(film?.incomplete ?? [], view.moment);
    const lack = hasBands
      ? "Hatched stretches are in this file only as bands."
      : "This file has only some steps of the screen here.";
    setText(reason, lack);
    const [from, to] = [view.from, view.to].map((time) => argument(time, step));
    setText(line, `${root.dataset.rerun} --from ${from} --to ${to}`);
  };
}
