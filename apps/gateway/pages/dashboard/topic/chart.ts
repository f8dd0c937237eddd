import { fill, h, setText } from '../../shared/dom.js';
import { t } from '../../shared/language.js';
import { messageOf } from '../../shared/request.js';
import { paced, repeat } from '../live/pace.js';
import type { ViewContext } from '../route.js';
import { button, iconButton } from '../widgets/buttons.js';
import { card, figure, problemLine } from '../widgets/sections.js';
import { exactText, numberText, timeText } from '../wording.js';
import { fieldName } from './fields.js';
import { Plot } from './plot.js';
import { adjust, PRESETS, spanOf, stepOf, type Preset, type Range } from './range.js';
import { Series, totalOf } from './series.js';

const FIGURES = ['last', 'min', 'mean', 'max', 'count'] as const;
// A finger scrolls the page, and zooms with the buttons.
const ZOOM_HELP = matchMedia('(pointer: coarse)').matches ? '' : t('zoomHelp');
const UPDATE_MS = 300;
const SLOWEST_UPDATE_MS = 10_000;

/** A field's history, with the controls for its range. */
export class Chart {
  readonly element: HTMLElement;
  readonly #plot: Plot;
  readonly #presets: Map<Preset, HTMLElement>;
  readonly #figures = new Map(FIGURES.map((name) => [name, h('dd')]));
  readonly #note = h('p', { class: 'empty' });
  readonly #hint = h('p', { class: 'hint' });
  readonly #problem = problemLine();
  readonly #updateSoon: () => void;
  #series: Series | undefined;
  #loading = new AbortController();
  #lastPreset: Preset = '1h';
  #updatedAt = 0;
  #isStale = false;

  constructor(topic: string, onRange: (range: Range) => void, { feed, signal }: ViewContext) {
    const move = (factor: number, shift: number) => (): void =>
      this.#series && onRange(adjust(spanOf(this.#series.range), factor, shift));
    // Zooming into a live chart keeps its newest values in sight.
    const isLive = (): boolean => typeof this.#series?.range === 'string';
    this.#plot = new Plot(
      { onZoom: (span) => onRange(adjust(span, 1)), onReset: () => onRange(this.#lastPreset) },
      signal,
    );
    this.#presets = new Map(
      (Object.keys(PRESETS) as Preset[]).map((preset) => [
        preset,
        button(undefined, t(`range${preset}`), () => onRange(preset)),
      ]),
    );
    const figures = [...this.#figures].map(([name, value]) => figure(t(name), value));
    const group = { role: 'group', 'aria-label': t('range') };
    this.element = card(
      t('chart'),
      [
        h('div', { ...group, class: 'segments' }, ...this.#presets.values()),
        h(
          'div',
          { class: 'zoom' },
          iconButton('back', t('earlier'), move(1, -0.5)),
          iconButton('minus', t('zoomOut'), move(2, 0)),
          iconButton('plus', t('zoomIn'), () => move(0.5, isLive() ? 0.5 : 0)()),
          iconButton('forward', t('later'), move(1, 0.5)),
        ),
      ],
      this.#problem,
      h('div', { class: 'canvas' }, this.#plot.element, this.#note),
      h('footer', {}, h('dl', { class: 'figures' }, ...figures), this.#hint),
    );
    this.element.classList.add('chart');

    this.#updateSoon = paced(() => this.#update(), UPDATE_MS, signal);
    feed.on('message', (message) => message.topic === topic && this.#follow(), signal);
    feed.on('loaded', () => this.#reload(), signal);
    const tick = (): void => {
      if (this.#problem.textContent) this.#updateSoon();
      else if (this.#isStale) this.#follow();
      // Time moves on without any message.
      this.#draw();
    };
    repeat(tick, 1000, signal);
    signal.addEventListener('abort', () => this.#loading.abort());
  }

  show(series: Series): void {
    const { field, range } = (this.#series = series);
    this.#loading.abort();
    this.#loading = new AbortController();
    if (typeof range === 'string') this.#lastPreset = range;
    for (const [preset, element] of this.#presets) element.ariaPressed = String(preset === range);
    fill(this.element.querySelector('h2') as HTMLElement, fieldName(field));
    this.#plot.element.ariaLabel = t('chartOf', fieldName(field));
    this.#hint.textContent =
      typeof range === 'string' ? ZOOM_HELP : `${timeText(range.since)} – ${timeText(range.until)}`;
    this.#updateSoon();
  }

  #follow(): void {
    if (typeof this.#series?.range !== 'string') return;
    this.#isStale = true;
    // Each update reads a whole step again, which in a long range holds many messages.
    const restMs = Math.min(stepOf(this.#series.range) / 10, SLOWEST_UPDATE_MS);
    if (!document.hidden && performance.now() - this.#updatedAt >= restMs) this.#updateSoon();
  }

  #reload(): void {
    if (this.#series)
      this.show(new Series(this.#series.topic, this.#series.field, this.#series.range));
  }

  async #update(): Promise<void> {
    const { signal } = this.#loading;
    this.#isStale = false;
    this.#updatedAt = performance.now();
    try {
      await this.#series?.update(signal);
      setText(this.#problem, '');
      this.#draw();
    } catch (error) {
      if (!signal.aborted) setText(this.#problem, messageOf(error));
    }
  }

  #draw(): void {
    // What was there stays, dimmed, until the new range has arrived.
    this.element.ariaBusy = String(!this.#series?.isLoaded);
    if (!this.#series?.isLoaded) return;
    const { points, range } = this.#series;
    const total = totalOf(points);
    this.#plot.show(points, spanOf(range));
    setText(this.#note, total ? '' : t('noValues'));
    for (const [name, value] of this.#figures) {
      const toText = name === 'mean' ? numberText : exactText;
      setText(value, total ? toText(total[name]) : '–');
    }
  }
}
