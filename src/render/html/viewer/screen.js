// The screen at the cursor, played from the recorded frames.

import { find, freshContext, setText } from "./dom.js";
import { clamp, indexAt, spanAround, timeText } from "./time.js";

/** @import { Film } from "./data.js" */
/** @import { View } from "./view.js" */

const TALLEST_SCREEN = 336;
const WIDEST_SCREEN = 600;

/** The dots of a film at any time. */
class Projector {
  /** @param {Film} film */
  constructor(film) {
    this.film = film;
    this.times = film.frames.map(({ time }) => time);
    const size = Math.max(...film.frames.map(({ width, height }) => width * height));
    /** For each dot, the change that it had last in the frames up to `this.frame`. */
    this.settled = new Int32Array(size);
    this.frame = -1;
  }

  /**
   * A dot that the next frame changes appears at the time of its own write.
   * @param {number} time
   */
  at(time) {
    const { frames, dots, written } = this.film;
    const wanted = Math.max(indexAt(this.times, time), 0);
    if (wanted < this.frame) this.frame = -1;
    for (let i = frames[this.frame]?.end ?? 0; i < frames[wanted].end; i++)
      this.settled[dots[i]] = i;
    this.frame = wanted;

    const [frame, next] = [frames[wanted], frames[wanted + 1]];
    const changes = this.settled.slice(0, frame.width * frame.height);
    let isBetween = false;
    if (next?.width === frame.width && next.height === frame.height) {
      for (let i = frame.end; i < next.end; i++) {
        if (!(written[i] > frame.time && written[i] <= time)) continue;
        changes[dots[i]] = i;
        isBetween = true;
      }
    }
    return { ...frame, changes, text: isBetween ? [] : frame.text };
  }
}

export class ScreenPanel {
  /**
   * @param {HTMLElement} root
   * @param {View} view
   * @param {Film} film
   */
  constructor(root, view, film) {
    this.root = root;
    this.view = view;
    this.film = film;
    this.canvas = find(root, "canvas", HTMLCanvasElement);
    this.caption = find(root, "figcaption", HTMLElement);
    this.projector = new Projector(film);
    this.picture = this.projector.at(view.moment);
    this.dots = document.createElement("canvas");
    /** The moment and the width of what is drawn. */
    this.drawn = "";
    this.tallest = 0;
    /** @type {[number, number] | null} The dot that the pointer or the keys are on. */
    this.aim = null;
    root.style.setProperty("--glass", film.glass);
    root.style.setProperty("--bezel", film.bezel);
    /** Columns and rows are worth naming only if there are no gaps among them. */
    this.isGapless = !film.shades.includes(0);
    this.listen();
  }

  listen() {
    const { canvas } = this;
    /** @param {[number, number] | null} aim */
    const aimAt = (aim) => {
      this.aim = aim;
      this.view.changed();
    };
    /** @type {(event: MouseEvent) => [number, number]} */
    const dotOf = ({ offsetX, offsetY }) => [
      Math.floor((offsetX / canvas.clientWidth) * this.picture.width),
      Math.floor((offsetY / canvas.clientHeight) * this.picture.height),
    ];
    canvas.addEventListener("pointermove", (event) => aimAt(dotOf(event)));
    canvas.addEventListener("pointerleave", () => aimAt(null));
    canvas.addEventListener("blur", () => aimAt(null));
    canvas.addEventListener("click", (event) => this.visitWrite(dotOf(event)));
    canvas.addEventListener("keydown", (event) => {
      const [x, y] = this.aim ?? [0, 0];
      const across = ["ArrowLeft", "", "ArrowRight"].indexOf(event.key);
      const down = ["ArrowUp", "", "ArrowDown"].indexOf(event.key);
      const stride = event.shiftKey ? 8 : 1;
      if (event.key === "Enter") this.visitWrite([x, y]);
      else if (across >= 0) aimAt([clamp(x + (across - 1) * stride, 0, this.picture.width - 1), y]);
      else if (down >= 0) aimAt([x, clamp(y + (down - 1) * stride, 0, this.picture.height - 1)]);
      else return;
      event.preventDefault();
    });
  }

  /**
   * When a dot was written, or NaN. The gap after a character counts as part of it.
   * @param {[number, number]} dot
   */
  writtenAt([x, y]) {
    const { width, changes } = this.picture;
    const near = [
      [x, y],
      [x - 1, y],
      [x, y - 1],
      [x - 1, y - 1],
    ];
    const change = near
      .map(([a, b]) => changes[b * width + a])
      .find((i) => this.film.shades[i] > 0);
    return change === undefined ? NaN : this.film.written[change];
  }

  /** @param {[number, number]} dot */
  visitWrite(dot) {
    const time = this.writtenAt(dot);
    if (Number.isNaN(time)) return;
    const { starts, ends, counts } = this.view.recording.transfers;
    const before = indexAt(ends, time);
    const at = ends[before] === time ? before : before + 1;
    this.view.visit(counts[at] === 1 && starts[at] <= time ? [starts[at], ends[at]] : [time, time]);
  }

  draw() {
    const { view, canvas } = this;
    const room = Math.min((this.root.parentElement?.clientWidth ?? 0) - 44, WIDEST_SCREEN);
    const wanted = `${view.moment} ${room} ${this.aim} ${devicePixelRatio}`;
    if (wanted === this.drawn) return;
    this.drawn = wanted;
    this.picture = this.projector.at(view.moment);
    const { width, height, text } = this.picture;

    const largest = Math.min(
      room / width,
      TALLEST_SCREEN / height,
      Math.max(width, height) > 20 ? 6 : 14,
    );
    const pitch = largest > 1 ? Math.floor(largest) : largest;
    canvas.style.width = `${width * pitch}px`;
    const context = freshContext(canvas, width * pitch, height * pitch);
    // A command may change the picture's size, which must not move the slider under the pointer.
    this.tallest = Math.max(this.tallest, height * pitch);
    this.root.style.setProperty("--slack", `${this.tallest - height * pitch}px`);
    context.imageSmoothingEnabled = pitch < 1;
    context.drawImage(this.paintDots(), 0, 0, width * pitch, height * pitch);
    context.fillStyle = this.film.glass;
    for (let n = 1; this.film.hasGrid && pitch >= 4 && n <= Math.max(width, height); n++) {
      context.fillRect(n * pitch - 1, 0, 1, height * pitch);
      context.fillRect(0, n * pitch - 1, width * pitch, 1);
    }

    canvas.setAttribute("aria-label", ["The screen", ...text].join("\n"));
    if (!this.aim) return setText(this.caption, this.describeMoment());
    const [x, y] = this.aim;
    const time = this.writtenAt(this.aim);
    context.strokeStyle = "#f0f";
    context.strokeRect(x * pitch - 1.5, y * pitch - 1.5, pitch + 2, pitch + 2);
    const write = Number.isNaN(time) ? "no write has set it" : `written at ${timeText(time)}`;
    setText(this.caption, `${this.isGapless ? `Dot ${x}, ${y}` : "This dot"}: ${write}.`);
  }

  describeMoment() {
    const { moment } = this.view;
    const when = moment === Infinity ? "At the end" : `At ${timeText(moment)}`;
    return spanAround(this.film.incomplete, moment)
      ? `${when}, roughly: this file lacks some steps.`
      : `${when}. Click a dot to go to its write.`;
  }

  /** The picture at one pixel a dot. */
  paintDots() {
    const { width, height, changes } = this.picture;
    const { shades, palette } = this.film;
    const image = new ImageData(width, height);
    const pixels = new DataView(image.data.buffer);
    for (let dot = 0; dot < changes.length; dot++) {
      const shade = shades[changes[dot]];
      const colour = shade < palette.length ? palette[shade] : shade - palette.length;
      pixels.setUint32(4 * dot, (colour << 8) | 255);
    }
    [this.dots.width, this.dots.height] = [width, height];
    this.dots.getContext("2d")?.putImageData(image, 0, 0);
    return this.dots;
  }
}
