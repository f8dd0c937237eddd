import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { PanelSeries } from '../../../../src/dashboards/answers.js';
import { DAY_STEP, MONTH_STEP } from '../../../../src/dashboards/steps.js';
import { isDark } from '../../../shared/appearance.js';
import { drawCounter } from '../../readings/draw-counter.js';
import { withUnit } from '../../readings/field-names.js';
import { t } from '../board/text.js';
import { Age, useIsStale } from './age.js';
import { colourOf } from './colours.js';
import type { PanelProps } from './panel-body.js';
import { chartSpan, sliceAt, slicesOf, type Picture } from './picture.js';
import { TimeChart, type Tip } from './time-chart.js';
import { figureText, titleOf } from './wording.js';

const PERIODS = new Map<number | undefined, Picture['per']>([
  [DAY_STEP.ms, 'day'],
  [MONTH_STEP.ms, 'month'],
]);

export function BarsPanel({ panel, data, of }: PanelProps<'bars'> & { of: PanelSeries }): VNode {
  const colour = colourOf(0);
  const slices = useMemo(() => slicesOf(of, data), [data]);
  const picture = useMemo((): Picture => {
    const drawing = drawCounter(slices);
    const left = { min: 0, max: drawing.bounds?.[1] ?? 1, scale: drawing.scale, unit: of.unit };
    const layers: Picture['layers'] = [{ drawing, side: 'left', colour }];
    return { span: chartSpan(data), axes: { left }, layers, per: PERIODS.get(data.chart?.stepMs) };
  }, [slices, isDark()]);
  const amountText = (amount = 0): string => withUnit(figureText(amount, panel.decimals), of.unit);
  const isStale = useIsStale(of);

  function tipAt(time: number): Tip | undefined {
    const span = sliceAt(slices, time);
    return (
      span && { span, rows: [{ colour, name: t('increase'), text: amountText(span.increase) }] }
    );
  }

  return (
    <>
      <ul class="legend">
        <li class={isStale ? 'stale' : undefined}>
          <span>{t('barsTogether')}</span>
          <b>{amountText(slices.reduce((sum, { increase = 0 }) => sum + increase, 0))}</b>
          {isStale && <Age of={of} />}
        </li>
      </ul>
      <TimeChart label={titleOf(panel, data)} picture={picture} tipAt={tipAt} />
    </>
  );
}
