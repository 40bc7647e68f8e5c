// The list of transfers, with runs of data and polls folded.

import { find, make, setText } from "./dom.js";
import { List } from "./list.js";
import { search } from "./search.js";
import { clamp, indexAt, timeText } from "./time.js";

/** @import { View } from "./view.js" */

const LEAST_FOLDED = 6;
const BYTES_OF_A_FOLD = 24;

export class TransferList {
  /**
   * @param {HTMLElement} root
   * @param {View} view
   */
  constructor(root, view) {
    this.view = view;
    this.transfers = view.recording.transfers;
    this.input = find(root, "input", HTMLInputElement);
    this.tally = find(root, "output", HTMLElement);
    this.list = new List(
      find(root, ".list", HTMLElement),
      (row) => this.render(row),
      (row, isPressed) => this.choose(row, isPressed),
    );
    /** @type {number[]} The first transfer of each row. A fold's heading is half a step earlier. */
    this.rows = [];
    /** @type {Set<number>} The headings of the open folds. */
    this.open = new Set();
    /** @type {string | null} The search that the rows are for. */
    this.query = null;
    this.moment = NaN;

    this.input.addEventListener("input", () => {
      view.search = this.input.value;
      view.changed();
    });
    this.input.addEventListener("keydown", ({ key, shiftKey }) => {
      if (key !== "Enter") return;
      this.draw();
      const [{ length }, from] = [this.rows, this.list.selected];
      const next = shiftKey ? clamp(from, 0, length) - 1 + length : from + 1;
      if (length > 0) this.choose(next % length, false);
    });
  }

  /**
   * Where the run of like transfers ends that starts at `first`.
   * @param {number} first
   */
  runEnd(first) {
    const { kinds, counts, words } = this.transfers;
    let end = first + 1;
    if (counts[first] > 1) {
      while (counts[end] > 1) end++;
    } else if (words[kinds[first]] !== "command") {
      while (kinds[end] === kinds[first] && counts[end] === 1) end++;
    }
    return end;
  }

  fold() {
    const rows = [];
    for (let first = 0, end; first < this.transfers.starts.length; first = end) {
      end = this.runEnd(first);
      const isFold = end - first >= LEAST_FOLDED || this.transfers.counts[first] > 1;
      if (isFold) rows.push(first - 0.5);
      for (let i = first; i < end && (!isFold || this.open.has(first - 0.5)); i++) rows.push(i);
    }
    return rows;
  }

  /** @param {number} row */
  render(row) {
    const { starts, counts, kinds, bytes, meanings, words } = this.transfers;
    const first = Math.ceil(this.rows[row]);
    let [kind, byte, meaning] = [kinds, bytes, meanings].map((column) => words[column[first]]);
    if (first !== this.rows[row]) {
      const end = this.runEnd(first);
      const count = counts
        .subarray(first, end)
        .reduce((sum, one) => sum + one)
        .toLocaleString("en");
      if (counts[first] > 1) {
        [kind, byte, meaning] = ["", "⋯", `${count} transfers that are not in this file`];
      } else {
        const shown = [...bytes.subarray(first, Math.min(end, first + BYTES_OF_A_FOLD))];
        const digits = shown.map((index) => words[index].replace("0x", "")).join(" ");
        byte = this.open.has(this.rows[row]) ? "▾" : "▸";
        meaning = `${count} transfers: ${digits}${end - first > shown.length ? " …" : ""}`;
      }
    }
    const cells = [
      make("span", "when", timeText(starts[first])),
      make("span", "kind", kind),
      make("code", "", byte),
      make("span", "what", meaning),
    ];
    return Object.assign(make("div", "", ...cells), { title: meaning });
  }

  /**
   * @param {number} row
   * @param {boolean} isPressed Whether a fold is to open or close.
   */
  choose(row, isPressed) {
    const { starts, ends, counts } = this.transfers;
    const key = this.rows[row];
    const first = Math.ceil(key);
    const last = first === key ? first : this.runEnd(first) - 1;
    this.view.visit([starts[first], ends[last]]);
    if (first !== key) this.view.frame([starts[first], ends[last]], 0.1);
    if (first !== key && isPressed && counts[first] === 1) {
      if (!this.open.delete(key)) this.open.add(key);
      this.setRows(this.fold());
    }
    this.moment = this.view.moment;
    this.list.select(row);
  }

  /** @param {number[]} rows */
  setRows(rows) {
    this.rows = rows;
    this.list.setCount(rows.length);
  }

  draw() {
    const { view, transfers, list } = this;
    const query = view.search.trim();
    if (this.input.value !== view.search) this.input.value = view.search;
    if (query !== this.query) {
      this.query = query;
      this.setRows(query ? search(transfers, query) : this.fold());
      const all = transfers.counts.reduce((sum, count) => sum + count, 0).toLocaleString("en");
      setText(this.tally, query ? `${this.rows.length.toLocaleString("en")} of ${all}` : all);
      [list.selected, list.root.scrollTop, this.moment] = [-1, 0, query ? view.moment : NaN];
    }
    if (view.moment === this.moment) return list.draw();
    // The list follows the cursor.
    this.moment = view.moment;
    const done = indexAt(transfers.ends, view.moment);
    const isInNext =
      transfers.ends[done] < view.moment && transfers.starts[done + 1] <= view.moment;
    list.select(view.cursors[0] === null ? -1 : indexAt(this.rows, done + Number(isInNext)));
  }
}
