import uPlot from 'uplot';
import { colour } from '../parts/blocks.js';
import { millis, now } from '../parts/time.js';
/** @import { Zone } from '../parts/time.js' */
/** @import { Load } from '../replies.js' */

const PHASES = ['L1', 'L2', 'L3'];
const HEIGHT = 230;
const PIXELS_A_MARK = 64;

/** A limit's load on each phase against what it allows. */
class LoadChart extends HTMLElement {
  /** @type {uPlot | undefined} */
  #plot;
  /** @type {{ load: Load, zone: Zone } | undefined} */
  #shown;
  #sizes = new ResizeObserver(() => this.#plot?.setSize({ width: this.clientWidth, height: HEIGHT }));

  /** @param {{ load: Load, zone: Zone }} shown */
  set shown(shown) {
    this.#shown = shown;
    this.#draw();
  }

  connectedCallback() {
    this.#sizes.observe(this);
    this.#draw();
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    this.#drop();
  }

  #drop() {
    this.#plot?.destroy();
    this.#plot = undefined;
  }

  #draw() {
    if (!this.isConnected || !this.#shown) {
      return;
    }

    // The last slot is repeated at its end, or its step would have no width.
    const { load, zone } = this.#shown;
    const slots = [...load.slots, { ...load.slots[load.slots.length - 1], at: load.to }];
    const cappedApart = slots.some(slot => new Set(slot.allowed).size > 1);
    const allowed = (cappedApart ? [0, 1, 2] : [0]).map(phase => slots.map(slot => slot.allowed[phase]));
    /** @type {uPlot.AlignedData} */
    const data = [slots.map(slot => millis(slot.at)), ...PHASES.map((_, phase) => slots.map(slot => slot.amps[phase])), ...allowed];
    if (this.#plot?.series.length === data.length) {
      this.#plot.setData(data);
    } else {
      this.#drop();
      this.#plot = new uPlot(optionsOf(zone, this.clientWidth, cappedApart), data, this);
    }
  }
}

/** @param {Zone} zone @param {number} width @param {boolean} cappedApart @returns {uPlot.Options} */
function optionsOf(zone, width, cappedApart) {
  const axis = { stroke: () => colour('muted'), grid: { stroke: () => colour('line'), width: 1 }, ticks: { show: false }, font: '12px system-ui' };
  const allowed = cappedApart
    ? PHASES.map(phase => ({ ...steps(`${phase} allowed`, phase), dash: [6, 4] }))
    : [{ ...steps('Allowed', 'ink'), dash: [6, 4] }];
  return {
    width,
    height: HEIGHT,
    padding: [18, 8, 0, 0],
    cursor: { y: false, drag: { x: false, y: false } },
    scales: { x: { time: false }, y: { range: (_, __, most) => [0, Math.max(10, most * 1.08)] } },
    axes: [
      {
        ...axis,
        size: 28,
        splits: (plot, _, from, to) => zone.hours(from, to, plot.width / PIXELS_A_MARK),
        values: (_, marks) => marks.map(zone.mark),
      },
      { ...axis, size: 52, values: (_, marks) => marks.map(amps => `${amps} A`) },
    ],
    series: [
      { label: 'Time', value: (_, at) => (at === null ? '–' : zone.near(at)) },
      ...PHASES.map(phase => ({ ...steps(phase, phase), fill: () => `${colour(phase)}14` })),
      // Last, or a full phase would hide it.
      ...allowed,
    ],
    hooks: { draw: [markNow] },
  };
}

/** @param {string} label @param {string} ink @returns {uPlot.Series} */
const steps = (label, ink) => ({
  label,
  width: 2,
  stroke: () => colour(ink),
  paths: uPlot.paths.stepped?.({ align: 1 }),
  points: { show: false },
  value: (_, amps) => (amps === null ? '–' : `${amps} A`),
});

/** @param {uPlot} plot */
function markNow(plot) {
  const { ctx: canvas, bbox: box } = plot;
  const [x, pixel] = [plot.valToPos(now(), 'x', true), devicePixelRatio];
  canvas.save();
  Object.assign(canvas, { fillStyle: colour('ink'), font: `${11 * pixel}px system-ui`, textAlign: 'center', textBaseline: 'bottom' });
  canvas.fillRect(x - pixel / 2, box.top, pixel, box.height);
  canvas.fillText('now', x, box.top - 3 * pixel);
  canvas.restore();
}

customElements.define('load-chart', LoadChart);
