// The live plot of a solve, and the picture of a matrix.

import { format } from "./dom.js";

const MOST_POINTS = 4000;
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

export class ProgressPlot {
  #points = [];
  #chart = null;
  #isSearch = false;

  constructor(parent, signal) {
    this.parent = parent;
    addEventListener("resize", () => this.#chart?.setSize(this.#size()), { signal });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#chart?.redraw(), { signal });
    signal.addEventListener("abort", () => this.#chart?.destroy());
  }

  add(progress) {
    const isSearch = progress.bound != null || progress.nodes > 0;
    if (isSearch && !this.#isSearch) this.clear(true);
    if (isSearch === this.#isSearch) this.#points.push(progress);
    if (this.#points.length > MOST_POINTS) this.#points = this.#points.filter((_, k) => k % 2 === 0);
  }

  clear(isSearch = false) {
    this.#chart?.destroy();
    [this.#points, this.#chart, this.#isSearch] = [[], null, isSearch];
  }

  draw() {
    this.parent.parentElement.hidden = this.#points.length < 3;
    if (this.#points.length < 3) return;
    const data = ["seconds", "objective", this.#isSearch ? "bound" : "infeasibility"].map((name) => this.#points.map((point) => point[name]));
    this.#chart ??= new uPlot(this.#options(), data, this.parent);
    this.#chart.setData(data);
    this.parent.dataset.points = this.#points.length;
  }

  #size() {
    return { width: this.parent.clientWidth, height: 270 };
  }

  #options() {
    const line = { stroke: () => colour("--line"), width: 1 };
    const values = (_, ticks) => ticks.map((tick) => (Math.abs(tick) >= 1e7 ? Number(tick.toPrecision(4)).toExponential() : format(tick)));
    const axis = (more) => ({ stroke: () => colour("--faint"), grid: line, ticks: line, values, ...more });
    const value = (chart, at, series) => format(at ?? chart.data?.[series]?.at(-1));
    const paths = this.#isSearch ? uPlot.paths.stepped({ align: 1 }) : undefined;
    const series = (label, name, more) => ({ label, stroke: () => colour(name), width: 2, points: { show: false }, value, paths, ...more });
    return {
      ...this.#size(),
      scales: { x: { time: false } },
      axes: [axis(), axis({ size: 72 }), ...(this.#isSearch ? [] : [axis({ scale: "right", side: 1, size: 72, grid: { show: false } })])],
      series: [
        { label: "seconds", value: (chart, at) => (at ?? chart.data?.[0]?.at(-1))?.toFixed(1) },
        series(this.#isSearch ? "incumbent" : "objective", "--accent"),
        series(this.#isSearch ? "bound" : "infeasibility", "--second", { dash: [8, 4], scale: this.#isSearch ? "y" : "right" }),
      ],
    };
  }
}

export function drawSparsity(canvas, cells) {
  Object.assign(canvas, { height: cells.length, width: cells[0]?.length ?? 0 });
  const [pen, most] = [canvas.getContext("2d"), Math.max(1, ...cells.flat())];
  pen.fillStyle = colour("--accent");
  cells.forEach((row, y) =>
    row.forEach((count, x) => {
      pen.globalAlpha = count && 0.3 + (0.7 * count) / most;
      pen.fillRect(x, y, 1, 1);
    }),
  );
}
