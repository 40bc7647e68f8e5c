// A list of any length, of which only the rows in sight are elements.

import { make } from "./dom.js";
import { clamp } from "./time.js";

const ROW_HEIGHT = 22;
/** Browsers cannot scroll much further. A longer list scrolls by more than a pixel at a time. */
const TALLEST_LIST = 8e6;

export class List {
  /**
   * @param {HTMLElement} root
   * @param {(row: number) => HTMLElement} render
   * @param {(row: number, isPressed: boolean) => void} choose
   */
  constructor(root, render, choose) {
    this.root = root;
    this.render = render;
    this.count = 0;
    this.selected = -1;
    /** Which rows are drawn. */
    this.drawn = "";
    this.rows = make("div", "rows");
    this.spacer = make("div", "", this.rows);
    root.append(this.spacer);

    root.addEventListener("scroll", () => this.draw());
    root.addEventListener("click", ({ target }) => {
      const row = target instanceof Element && target.closest("[role=option]");
      if (row) choose(Number(row.getAttribute("aria-posinset")) - 1, true);
    });
    root.addEventListener("keydown", (event) => {
      /** @type {Record<string, number | undefined>} */
      const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Enter: 0 };
      const step = { ...steps, Home: -Infinity, End: Infinity }[event.key];
      if (step === undefined || this.count === 0) return;
      event.preventDefault();
      choose(clamp(this.selected + step, 0, this.count - 1), step === 0);
    });
  }

  /** How many pixels of the list one pixel of scrolling passes. */
  get gearing() {
    const [height, sight] = [this.count * ROW_HEIGHT, this.root.clientHeight];
    return height > TALLEST_LIST ? (height - sight) / (TALLEST_LIST - sight) : 1;
  }

  /** @param {number} count */
  setCount(count) {
    this.count = count;
    this.spacer.style.height = `${Math.min(count * ROW_HEIGHT, TALLEST_LIST)}px`;
    this.drawn = "";
  }

  /** @param {number} row */
  select(row) {
    if (row !== this.selected && row >= 0) {
      const { root, gearing } = this;
      const [top, room] = [row * ROW_HEIGHT, root.clientHeight - ROW_HEIGHT];
      const offset = top - root.scrollTop * gearing;
      if (offset < 0 || offset > room) root.scrollTop = (top - room / 2) / gearing;
    }
    this.selected = row;
    this.draw();
  }

  draw() {
    const { root, count, selected } = this;
    const top = root.scrollTop * this.gearing;
    const first = Math.floor(top / ROW_HEIGHT);
    const end = Math.min(Math.ceil((top + root.clientHeight) / ROW_HEIGHT), count);
    this.rows.style.top = `${root.scrollTop + first * ROW_HEIGHT - top}px`;
    const wanted = `${first} ${end} ${selected}`;
    if (wanted === this.drawn) return;
    this.drawn = wanted;
    this.rows.replaceChildren();
    root.removeAttribute("aria-activedescendant");
    for (let row = first; row < end; row++) {
      const element = this.rows.appendChild(this.render(row));
      element.role = "option";
      element.ariaPosInSet = String(row + 1);
      element.ariaSetSize = String(count);
      element.ariaSelected = String(row === selected);
      if (row !== selected) continue;
      element.id = `${root.id}-selected`;
      root.setAttribute("aria-activedescendant", element.id);
    }
  }
}
