import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { PanelSeries } from '../../../../src/dashboards/answers.js';
import { isDark } from '../../../shared/appearance.js';
import { byName } from '../../matching.js';
import { emptyDrawing } from '../../readings/drawing.js';
import { valueText } from '../../readings/field-names.js';
import type { Span } from '../../readings/range.js';
import { colourOf, restingColour } from './colours.js';
import { LegendEntry, Swatch } from './legend.js';
import type { PanelProps } from './panel-body.js';
import { chartSpan, sliceAt, slicesOf, type Layer, type Picture } from './picture.js';
import { stretchesOf, type Stretch } from './stretches.js';
import { TimeChart, type Tip } from './time-chart.js';
import { namesOf, titleOf } from './wording.js';

const AT_REST = /^(off|false|0|no|closed?|offline|idle|stopped)$/i;
const HALF_LANE = 0.34;
const HALF_THIN_LANE = 0.05;
const MAX_LISTED_LANES = 3;
const MAX_COLOURS = 20;

export function TimelinePanel({ panel, data }: PanelProps<'timeline'>): VNode {
  const names = namesOf(panel.series, data.series);
  const steps = useMemo(() => data.series.map((of) => slicesOf(of, data)), [data]);
  const lanes = useMemo(() => steps.map(stretchesOf), [steps]);
  const latest = data.series.map(({ value }) => String(value));
  const all = new Set([...latest, ...lanes.flat().map(({ state }) => state)]);
  const active = [...all].filter((state) => !AT_REST.test(state)).sort(byName);
  const colours = new Map(active.map((state, index) => [state, colourOf(index % MAX_COLOURS)]));
  const colourFor = (state: string): string => colours.get(state) ?? restingColour();
  const picture = useMemo((): Picture => {
    const left = { min: -0.5, max: names.length - 0.5, scale: 1, lanes: names.toReversed() };
    return {
      span: chartSpan(data),
      axes: { left },
      layers: layersOf(lanes, data.series, colourFor),
    };
  }, [lanes, panel.series, isDark()]);

  function tipAt(time: number): Tip | undefined {
    const span = steps.map((slices) => sliceAt(slices, time)).find((step) => step !== undefined);
    const rows = lanes.map((stretches, index) => {
      const { state } = stretches.findLast(({ since }) => since <= time) ?? {};
      const colour = state === undefined ? 'transparent' : colourFor(state);
      return { colour, name: names[index] ?? '', text: valueText(state ?? '–') };
    });
    return span && { span, rows };
  }

  // The axis names every lane, so of many only the stale ones take room in the legend.
  const listed = [...data.series.entries()].filter(
    ([, { isStale }]) => isStale || names.length <= MAX_LISTED_LANES,
  );
  const explained = new Set(listed.map(([, { value }]) => String(value)));
  return (
    <>
      <ul class="legend">
        {listed.map(([index, of]) => (
          <LegendEntry of={of} name={names[index] ?? ''} colour={colourFor(String(of.value))} />
        ))}
        {[...active, ...[...all].filter((state) => AT_REST.test(state))]
          .filter((state) => !explained.has(state))
          .slice(0, MAX_COLOURS)
          .map((state) => (
            <li class="key">
              <Swatch colour={colourFor(state)} />
              <span>{valueText(state)}</span>
            </li>
          ))}
      </ul>
      <TimeChart label={titleOf(panel, data)} picture={picture} tipAt={tipAt} />
    </>
  );
}

/** One for each state. Those at rest come first, so that they hide no brief one. */
function layersOf(
  lanes: Stretch[][],
  series: PanelSeries[],
  colourFor: (state: string) => string,
): Layer[] {
  const layers = new Map<string, Layer>();
  for (const [index, { time, isStale }] of series.entries()) {
    const lane = series.length - 1 - index;
    // Past a stale reading, the state is only what was last heard, and is drawn thin.
    const knownUntil = isStale ? Date.parse(time) : Infinity;
    for (const { state, since, until } of lanes[index] ?? []) {
      if (!layers.has(state))
        layers.set(state, { drawing: emptyDrawing(), side: 'left', colour: colourFor(state) });
      const add = (span: Span, half: number): unknown =>
        layers.get(state)?.drawing.blocks.push({ ...span, from: lane - half, to: lane + half });
      if (since <= knownUntil) add({ since, until: Math.min(until, knownUntil) }, HALF_LANE);
      if (until > knownUntil) add({ since: Math.max(since, knownUntil), until }, HALF_THIN_LANE);
    }
  }
  return [...layers]
    .sort(([a], [b]) => Number(AT_REST.test(b)) - Number(AT_REST.test(a)))
    .map(([, layer]) => layer);
}
