// Moves the cursor through the traffic, by a slider or by itself. Idle time is skipped.

import { find, setText } from "./dom.js";
import { indexAt } from "./time.js";

/** @import { View } from "./view.js" */

const PLAYING_SECONDS = 8;
const LEAST_TRANSFERS_A_SECOND = 10;

export class Player {
  /**
   * @param {HTMLElement} root
   * @param {View} view
   */
  constructor(root, view) {
    this.view = view;
    this.ends = view.recording.transfers.ends;
    this.button = find(root, "button", HTMLButtonElement);
    this.slider = find(root, "input", HTMLInputElement);
    this.slider.max = String(this.ends.length);
    /** The animation frame that is asked for, or 0. */
    this.request = 0;
    this.slider.addEventListener("input", () => this.seek(this.slider.valueAsNumber));
  }

  /** How many transfers are over at the cursor. */
  get done() {
    return indexAt(this.ends, this.view.moment) + 1;
  }

  /** @param {number} done */
  seek(done) {
    this.view.follow(0, this.ends[done - 1] ?? this.view.recording.extent[0]);
  }

  toggle() {
    if (this.request) return this.stop();
    const count = this.ends.length;
    const first = this.done < count ? this.done : 0;
    const rate = Math.max(count / PLAYING_SECONDS, LEAST_TRANSFERS_A_SECOND) / 1000;
    const start = performance.now();
    let { moment } = this.view;
    const advance = () => {
      // Whatever else moves the cursor takes over.
      if (this.view.moment !== moment) return this.stop();
      const done = Math.min(first + Math.floor((performance.now() - start) * rate), count);
      this.seek(done);
      ({ moment } = this.view);
      if (done < count) this.request = requestAnimationFrame(advance);
      else this.stop();
    };
    advance();
  }

  stop() {
    cancelAnimationFrame(this.request);
    this.request = 0;
    this.view.changed();
  }

  draw() {
    this.slider.valueAsNumber = this.done;
    setText(this.button, this.request ? "Pause" : "Play");
  }
}
