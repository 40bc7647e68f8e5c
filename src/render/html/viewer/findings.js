// The list of findings, and stepping through them.

import { find, make, setText } from "./dom.js";
import { List } from "./list.js";
import { timeText } from "./time.js";

/** @import { View } from "./view.js" */

export class FindingList {
  /**
   * @param {HTMLElement} root
   * @param {View} view
   */
  constructor(root, view) {
    this.view = view;
    this.findings = view.recording.findings;
    this.tally = find(root, "output", HTMLElement);
    this.list = new List(
      find(root, ".list", HTMLElement),
      (row) => this.render(row),
      (row) => view.visitFinding(this.rows[row]),
    );
    /** @type {number[]} Indices into the findings. */
    this.rows = [];

    // There may be hundreds of inconclusive cases, which must not bury a violation.
    const box = find(root, "input", HTMLInputElement);
    const has = (/** @type {string[]} */ ...all) =>
      this.findings.some((f) => all.includes(f.status));
    box.checked = !has("fail", "warning");
    find(root, "label", HTMLElement).hidden = box.checked || !has("inconclusive");
    const filter = () => {
      const hidden = box.checked ? ["pass"] : ["pass", "inconclusive"];
      this.rows = [...this.findings.keys()].filter(
        (i) => !hidden.includes(this.findings[i].status),
      );
      this.list.setCount(this.rows.length);
      view.changed();
    };
    box.addEventListener("change", filter);
    filter();
  }

  /** @param {number} row */
  render(row) {
    const { span, status, rule, message } = this.findings[this.rows[row]];
    const word = make("span", "status", status === "fail" ? "FAIL" : status);
    const cells = [make("span", "when", timeText(span[0])), word, make("b", "", rule)];
    const tone = status === "fail" ? "fail" : "warning";
    return Object.assign(make("div", tone, ...cells, make("span", "what", message)), {
      title: message,
    });
  }

  /**
   * From the chosen finding, or from the cursor if that has moved on. It wraps round at the ends.
   * @param {1 | -1} direction
   */
  step(direction) {
    const { view, findings } = this;
    const [time] = view.cursors;
    const isOnFinding = findings[view.finding]?.span[1] === time;
    /** @param {number} index */
    const isAhead = (index) =>
      direction * (isOnFinding ? index - view.finding : findings[index].span[0] - (time ?? NaN)) >
      0;
    const rows = direction > 0 ? this.rows : this.rows.toReversed();
    if (rows.length > 0) view.visitFinding(rows.find(isAhead) ?? rows[0]);
  }

  draw() {
    const row = this.rows.indexOf(this.view.finding);
    this.list.select(row);
    setText(this.tally, row < 0 ? `${this.rows.length}` : `${row + 1} of ${this.rows.length}`);
  }
}
