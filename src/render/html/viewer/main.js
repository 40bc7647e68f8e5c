// Starts a viewer for each capture of the page, and leads the report's links to it.

import { addressKeeper, isAddressed, restore } from "./address.js";
import { Chart } from "./chart.js";
import { chartCommands, commandOf } from "./commands.js";
import { unpack } from "./data.js";
import { find } from "./dom.js";
import { FindingList } from "./findings.js";
import { watchGestures } from "./gestures.js";
import { Overview } from "./overview.js";
import { Player } from "./player.js";
import { readouts } from "./readouts.js";
import { registerPanel } from "./registers.js";
import { ScreenPanel } from "./screen.js";
import { TransferList } from "./transfers.js";
import { View } from "./view.js";

/**
 * Makes the parts that the recording has something for, and gives their commands.
 * @param {HTMLElement} section
 * @param {Chart} chart
 */
function assemble(section, chart) {
  const { view } = chart;
  const { film, registers, transfers, findings } = view.recording;
  const commands = chartCommands(chart);
  /** @param {string} selector */
  const part = (selector) => Object.assign(find(section, selector, HTMLElement), { hidden: false });
  const viewer = part(".viewer");
  /** @type {{ draw: () => void }[]} */
  const parts = [chart, new Overview(find(viewer, ".overview", HTMLCanvasElement), view)];
  parts.push({ draw: readouts(viewer, view) });
  if (film) {
    section.classList.add("has-film");
    parts.push(new ScreenPanel(part(".live-screen"), view, film));
  }
  if (registers.length > 0) parts.push({ draw: registerPanel(part(".registers"), view) });
  if (film && transfers.starts.length > 0) {
    const player = new Player(part(".player"), view);
    commands.play = () => player.toggle();
    parts.push(player);
  }
  if (transfers.starts.length > 0) {
    const list = new TransferList(part(".transfer-list"), view);
    commands.search = () => list.input.select();
    parts.push(list);
  }
  if (findings.some(({ status }) => status !== "pass")) {
    const list = new FindingList(part(".finding-list"), view);
    part(".stepper");
    commands.next = () => list.step(1);
    commands.previous = () => list.step(-1);
    parts.push(list);
  }
  const cursorButtons = viewer.querySelectorAll("[aria-pressed]");
  view.painters.push(() => {
    for (const each of parts) each.draw();
    cursorButtons.forEach((button, i) => (button.ariaPressed = String(i === view.activeCursor)));
  });
  return commands;
}

/**
 * Goes to the place that a cause, a rule or a row of the report names, if it names one.
 * @param {View} view
 * @param {HTMLElement} link
 */
function followLink(view, { dataset: { finding, from, to } }) {
  if (finding) view.visitFinding(Number(finding));
  else if (from) view.visit([Number(from), Number(to ?? from)]);
  return Boolean(finding ?? from);
}

/**
 * @param {HTMLElement} section
 * @param {boolean} isAlone Whether the keys are its own wherever the focus is.
 */
async function startViewer(section, isAlone) {
  const blobs = [...section.querySelectorAll("script")].map(({ text }) => text);
  const view = new View(await unpack(blobs));
  const waveforms = find(section, ".waveforms", HTMLCanvasElement);
  const chart = new Chart(waveforms, view);
  const commands = assemble(section, chart);
  section.classList.add("is-live");
  watchGestures(chart);

  const stage = find(section, ".stage", HTMLElement);
  const reveal = () => stage.scrollIntoView({ block: "nearest" });
  /** @param {string | undefined} name */
  const run = (name) => {
    const command = commands[name ?? ""];
    command?.();
    view.changed();
    return command !== undefined;
  };
  section.addEventListener("click", (event) => {
    const links = "a, [data-command], [data-finding], [data-from]";
    const link = event.target instanceof Element && event.target.closest(links);
    if (!(link instanceof HTMLElement) || run(link.dataset.command)) return;
    const isSelectingText =
      !getSelection()?.isCollapsed && getSelection()?.containsNode(link, true);
    if (isSelectingText || !followLink(view, link)) return;
    event.preventDefault();
    reveal();
    waveforms.focus({ preventScroll: true });
  });
  (isAlone ? document.body : section).addEventListener("keydown", (event) => {
    const name = commandOf(event, waveforms);
    if (event.defaultPrevented || !run(name)) return;
    event.preventDefault();
    if (name === "next" || name === "previous") reveal();
  });

  const capture = section.dataset.capture ?? "";
  const obeyAddress = () => {
    if (!isAddressed(capture)) return;
    restore(view);
    requestAnimationFrame(reveal);
  };
  obeyAddress();
  addEventListener("hashchange", obeyAddress);
  view.painters.push(addressKeeper(view, capture));
  new ResizeObserver(() => view.changed()).observe(waveforms);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => view.changed());
  view.changed();
  await new Promise(requestAnimationFrame);
}

/** @type {NodeListOf<HTMLElement>} */
const sections = document.querySelectorAll("[data-capture]");
await Promise.all([...sections].map((section) => startViewer(section, sections.length === 1)));
// The viewers have pushed down whatever the address points at.
document.querySelector(":target")?.scrollIntoView();
performance.mark("ready");
