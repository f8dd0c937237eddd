// The panels that show one field's latest reading.
import type { VNode } from 'preact';
import type { PanelSeries } from '../../../../src/dashboards/answers.js';
import type { PanelOf } from '../../../../src/dashboards/dashboard.js';
import { withUnit } from '../../readings/field-names.js';
import { exactText } from '../../wording.js';
import { Age, useIsStale } from './age.js';
import { readingText, titleOf } from './wording.js';

// Three quarters of a circle, open at the bottom.
const ARC = 'M20.3 79.7A42 42 0 1 1 79.7 79.7';

export function ValuePanel({ panel, of }: { panel: PanelOf<'value'>; of: PanelSeries }): VNode {
  const text = readingText(of.value, panel.decimals);
  return (
    <div class={useIsStale(of) ? 'latest stale' : 'latest'}>
      <b style={{ '--length': text.length + (of.unit ? 0.55 * (of.unit.length + 1) : 0) }}>
        {text}
        {of.unit && <small> {of.unit}</small>}
      </b>
      <Age of={of} />
    </div>
  );
}

export function GaugePanel({ panel, of }: { panel: PanelOf<'gauge'>; of: PanelSeries }): VNode {
  const { min, max } = panel;
  const value = Number(of.value);
  const share = Math.min(Math.max((value - min) / (max - min), 0), 1);
  const text = readingText(of.value, panel.decimals);
  const isBeyond = value < min || value > max;
  return (
    <div class={useIsStale(of) ? 'gauge stale' : 'gauge'}>
      <svg
        viewBox="0 0 100 96"
        role="meter"
        aria-label={titleOf(panel, undefined)}
        aria-valuemin={min}
        aria-valuemax={max}
        aria-valuenow={value}
        aria-valuetext={withUnit(text, of.unit)}
      >
        <path class="track" d={ARC} />
        <path
          class={isBeyond ? 'level beyond' : 'level'}
          d={ARC}
          pathLength={1}
          stroke-dasharray={`${share} 2`}
        />
        <text class="reading" x="50" y="54" font-size={Math.min(22, 105 / text.length)}>
          {text}
        </text>
        <text x="50" y="67" font-size="9">
          {of.unit}
        </text>
        <text x="21" y="94" font-size="7">
          {exactText(min)}
        </text>
        <text x="79" y="94" font-size="7">
          {exactText(max)}
        </text>
      </svg>
      <Age of={of} />
    </div>
  );
}
