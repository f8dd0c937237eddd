import type { VNode } from 'preact';
import type { PanelSeries } from '../../../../src/dashboards/answers.js';
import { withUnit } from '../../readings/field-names.js';
import { t } from '../board/text.js';
import { Age, useIsStale } from './age.js';
import { readingText } from './wording.js';

interface EntryProps {
  of: PanelSeries;
  name: string;
  colour: string;
  decimals?: number | undefined;
  isOnTheRight?: boolean;
}

/** A series in a chart's legend, with its latest reading. */
export function LegendEntry({ of, name, colour, decimals, isOnTheRight }: EntryProps): VNode {
  const isStale = useIsStale(of);
  return (
    <li class={isStale ? 'stale' : undefined} title={`${of.topic} ${of.field}`}>
      <Swatch colour={colour} />
      <span>
        {name}
        {isOnTheRight && ` (${t('rightAxis')})`}
      </span>
      <b>{withUnit(readingText(of.value, decimals), of.unit)}</b>
      {isStale && <Age of={of} />}
    </li>
  );
}

export function Swatch({ colour }: { colour: string }): VNode {
  return <i class="swatch" style={{ background: colour }} />;
}
