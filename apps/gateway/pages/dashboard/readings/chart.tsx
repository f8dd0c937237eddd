import type { VNode } from 'preact';
import { useContext, useMemo, useRef } from 'preact/hooks';
import { t } from '../../shared/language.js';
import { useLoad } from '../live/use-load.js';
import { Card, Figures, Problem } from '../widgets/sections.js';
import { spanText } from '../wording.js';
import { ChartActions } from './chart-actions.js';
import { drawCounter } from './draw-counter.js';
import { drawNumber } from './draw-number.js';
import { drawState } from './draw-state.js';
import { emptyDrawing, type Drawing } from './drawing.js';
import { fieldName } from './field-names.js';
import { figuresOf, tipOf } from './figures.js';
import { loadHistory, type Field, type History } from './history.js';
import { Plot } from './plot.js';
import { RangePicker, type RangeProps } from './range-picker.js';
import { adjust, rangeToText, spanOf, stepOf, type Preset } from './range.js';

// A finger scrolls the page, and zooms with the buttons.
const ZOOM_HELP = matchMedia('(pointer: coarse)').matches ? '' : t('zoomHelp');
const CAPTIONS = {
  number: 'numberCaption',
  counter: 'counterCaption',
  state: 'stateCaption',
} as const;

/** A field's history with its figures, and the controls for its range. */
export function Chart({ of, range, onRange }: RangeProps & { of: Field }): VNode {
  const actions = useContext(ChartActions);
  const lastPreset = useRef<Preset>('1h');
  const isLive = typeof range === 'string';
  if (isLive) lastPreset.current = range;
  const stepMs = stepOf(range).ms;
  const { result, isCurrent, problem } = useLoad(
    JSON.stringify([of.topic, of.field, of.kind, of.unit, rangeToText(range)]),
    (signal) => loadHistory(of, range, signal),
    // A value goes on holding without any message, and a late one can land in a past range.
    {
      topics: [of.topic],
      restMs: isLive ? clamp(stepMs / 100, 1000, 10_000) : 10_000,
      everyMs: isLive ? clamp(stepMs, 2000, 60_000) : undefined,
    },
  );
  const drawing = useMemo(() => (result ? draw(result) : emptyDrawing()), [result]);
  const name = fieldName(of);
  const unit = of.unit ? ` (${of.unit})` : '';
  return (
    <Card
      title={name + unit}
      label={t('chart')}
      kind={`chart ${of.kind}`}
      controls={<RangePicker range={range} onRange={onRange} />}
    >
      <Problem text={problem} />
      {/* What was there stays, dimmed, until the new range has arrived. */}
      <div class="canvas" aria-busy={!isCurrent}>
        <Plot
          label={t('chartOf', name)}
          drawing={drawing}
          span={result?.span ?? spanOf(range)}
          tipAt={(time) => result && tipAt(result, time)}
          onZoom={(span) => onRange(adjust(span, 1))}
          onReset={() => onRange(lastPreset.current)}
        />
        {result && !result.total && <p class="empty">{t('noValues')}</p>}
      </div>
      <p class="caption hint">
        <span>{t(CAPTIONS[of.kind])}</span>
        <span>{isLive ? ZOOM_HELP : spanText(range)}</span>
      </p>
      <footer aria-busy={!isCurrent}>
        <Figures kind="figures" of={figuresOf(result ?? of, result?.total)} />
        <div class="actions">
          {actions.map((Action) => (
            <Action of={of} range={range} />
          ))}
        </div>
      </footer>
    </Card>
  );
}

function draw({ kind, slices }: History): Drawing {
  if (kind === 'state') return drawState(slices, t('otherStates'));
  return kind === 'counter' ? drawCounter(slices) : drawNumber(slices);
}

function tipAt(history: History, time: number): VNode | undefined {
  const slice = history.slices.find(({ since, until }) => since <= time && time <= until);
  if (!slice) return undefined;
  const [first, ...others] = tipOf(history, slice);
  return (
    <>
      <b>{first}</b>
      {[...others, spanText(slice)].map((line) => (
        <div>{line}</div>
      ))}
    </>
  );
}

function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}
