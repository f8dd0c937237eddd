import uPlot from 'uplot';
import { onThemeChange } from '../../shared/appearance.js';
import { fill, h } from '../../shared/dom.js';
import { exactText, numberText, timeText } from '../wording.js';
import { plotAxes } from './plot-axes.js';
import { toPlotData } from './plot-data.js';
import type { Span } from './range.js';
import type { Point } from './series.js';

const MIN_DRAG_PIXELS = 8;
const MAX_DOTTED_POINTS = 60;

interface PlotEvents {
  onZoom(span: Span): void;
  onReset(): void;
}

/** The drawing itself: the mean as a line, in a band from each step's minimum to its maximum. */
export class Plot {
  readonly element = h('div', { class: 'plot', role: 'img' });
  readonly #tip = h('div', { class: 'tip', hidden: true });
  readonly #events: PlotEvents;
  #plot: uPlot | undefined;
  #data = toPlotData([]);
  #span: Span = { since: 0, until: 1 };

  constructor(events: PlotEvents, signal: AbortSignal) {
    this.#events = events;
    const sizes = new ResizeObserver(() => this.#create());
    sizes.observe(this.element);
    onThemeChange(() => this.#create(), signal);
    signal.addEventListener('abort', () => {
      sizes.disconnect();
      this.#plot?.destroy();
      this.#plot = undefined;
    });
  }

  show(points: readonly Point[], span: Span): void {
    // Under a drag the picture stands still, so that the user gets what they marked.
    if (this.#plot?.select.width) return;
    const wasState = this.#data.isState;
    this.#data = toPlotData(points);
    this.#span = span;
    if (wasState === this.#data.isState) this.#plot?.setData(this.#columns());
    else this.#create();
  }

  #columns(): uPlot.AlignedData {
    const { times, line, min, max, isState } = this.#data;
    const columns = [max, min, line, line];
    if (!isState || times.length === 0) return [times, ...columns];
    const end = Math.max(this.#span.until, times.at(-1) ?? 0) + 1;
    return [[...times, end], ...columns.map((each) => [...each, line.at(-1) ?? null])];
  }

  #create(): void {
    const { clientWidth: width, clientHeight: height } = this.element;
    this.#plot?.destroy();
    this.#plot = undefined;
    if (width === 0) return;
    // The style sheet lends its colours through properties that show nothing here.
    const { color, caretColor, outlineColor, fontFamily } = getComputedStyle(this.element);
    const tint = (opacity: number): string => caretColor.replace(')', `, ${opacity})`);
    const { isState } = this.#data;
    const paths = isState ? { paths: uPlot.paths.stepped?.({ align: 1 }) } : {};
    const unmarked = { ...paths, points: { show: false } };
    const options: uPlot.Options = {
      width,
      height,
      ms: 1,
      padding: [12, 28, 0, 0],
      legend: { show: false },
      axes: plotAxes(`11px ${fontFamily}`, color, outlineColor),
      scales: {
        x: { range: () => [this.#span.since, this.#span.until] },
        y: isState ? { range: [-0.1, 1.1] } : {},
      },
      series: [
        {},
        { ...unmarked, stroke: 'transparent' },
        { ...unmarked, stroke: 'transparent' },
        { ...unmarked, stroke: tint(0.55), dash: [2, 6], spanGaps: true },
        {
          ...paths,
          stroke: caretColor,
          width: 1.75,
          fill: (plot) => fade(plot, tint),
          fillTo: ({ scales }) => (isState ? 0 : (scales.y?.min ?? 0)),
          points: { show: false, size: 5, fill: caretColor, filter: () => this.#dots() },
        },
      ],
      bands: [{ series: [1, 2], fill: tint(0.22) }],
      cursor: {
        y: false,
        drag: { x: true, y: false, setScale: false, dist: MIN_DRAG_PIXELS },
        bind: { dblclick: () => () => (this.#events.onReset(), null) },
      },
      hooks: { setSelect: [(plot) => this.#zoom(plot)], setCursor: [(plot) => this.#point(plot)] },
    };
    if (isState) Object.assign(options.axes?.[1] ?? {}, { splits: [0, 1] });
    this.#plot = new uPlot(options, this.#columns(), this.element);
    this.#plot.over.append(this.#tip);
  }

  /** A value between two gaps has no line, and would not show without a dot. */
  #dots(): number[] {
    const { line } = this.#data;
    const isEmpty = (index: number): boolean => typeof line[index] !== 'number';
    const isDotted = (index: number): boolean =>
      line.length <= MAX_DOTTED_POINTS || (isEmpty(index - 1) && isEmpty(index + 1));
    return [...line.keys()].filter((index) => !isEmpty(index) && isDotted(index));
  }

  #zoom(plot: uPlot): void {
    const { left, width } = plot.select;
    if (width === 0) return;
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    this.#events.onZoom({
      since: plot.posToVal(left, 'x'),
      until: plot.posToVal(left + width, 'x'),
    });
  }

  #point(plot: uPlot): void {
    const { times, line, min, max } = this.#data;
    const index = Math.min(plot.cursor.idx ?? -1, times.length - 1);
    const [time, value, low, high] = [times[index], line[index], min[index], max[index]];
    this.#tip.hidden = typeof value !== 'number';
    if (time === undefined || typeof value !== 'number') return;
    const spread = low !== high && ` (${exactText(low ?? value)} – ${exactText(high ?? value)})`;
    fill(
      this.#tip,
      h('b', {}, (spread ? numberText : exactText)(value)),
      spread,
      h('div', {}, timeText(time)),
    );
    const x = plot.valToPos(time, 'x');
    this.#tip.style.left = `${x}px`;
    this.#tip.classList.toggle('flipped', x > plot.over.clientWidth / 2);
  }
}

function fade({ ctx, bbox }: uPlot, tint: (opacity: number) => string): CanvasGradient {
  const gradient = ctx.createLinearGradient(0, bbox.top, 0, bbox.top + bbox.height);
  gradient.addColorStop(0, tint(0.16));
  gradient.addColorStop(1, tint(0));
  return gradient;
}
