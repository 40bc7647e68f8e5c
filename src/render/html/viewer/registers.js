// The chip's registers at the cursor.

import { find, make, setText } from "./dom.js";
import { indexAt, spanAround, timeText } from "./time.js";

/** @import { View } from "./view.js" */

/**
 * @param {HTMLElement} root
 * @param {View} view
 * @returns {() => void} Draws them.
 */
export function registerPanel(root, view) {
  const { registers, unread } = view.recording;
  const caption = find(root, "p", HTMLElement);
  const cells = registers.map(() => make("dd", ""));
  const entries = registers.map(({ name }, i) => make("div", "", make("dt", "", name), cells[i]));
  find(root, "dl", HTMLElement).append(...entries);

  return () => {
    const { moment } = view;
    const places = registers.map(({ times }) => Math.max(indexAt(times, moment), 0));
    const latest = Math.max(...registers.map(({ times }, i) => times[places[i]]));
    registers.forEach(({ times, values, words }, i) => {
      setText(cells[i], words[values[places[i]]]);
      const isFresh = moment < Infinity && places[i] > 0 && times[places[i]] === latest;
      cells[i].classList.toggle("fresh", isFresh);
    });
    const stale = spanAround(unread, moment);
    setText(caption, stale ? `Registers, as last read at ${timeText(stale[0])}` : "Registers");
  };
}
