import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { PanelSeries } from '../../../../src/dashboards/answers.js';
import { isDark } from '../../../shared/appearance.js';
import { drawNumber } from '../../readings/draw-number.js';
import { withUnit } from '../../readings/field-names.js';
import type { Slice } from '../../readings/history.js';
import { colourOf } from './colours.js';
import { LegendEntry } from './legend.js';
import type { PanelProps } from './panel-body.js';
import { axisFor, chartSpan, sliceAt, slicesOf, type Layer, type Picture } from './picture.js';
import { TimeChart, type Tip } from './time-chart.js';
import { figureText, namesOf, readingText, titleOf } from './wording.js';

interface Line extends Layer {
  of: PanelSeries;
  name: string;
  slices: Slice[];
}

export function LinesPanel({ panel, data }: PanelProps<'lines'>): VNode {
  const { lines, picture } = useMemo(() => draw({ panel, data }), [panel.series, data, isDark()]);
  const { decimals } = panel;

  function tipAt(time: number): Tip | undefined {
    const steps = lines.map(({ slices }) => sliceAt(slices, time));
    const span = steps.find((step) => step !== undefined);
    const rows = lines.map(({ colour, name, of }, index) => {
      const step = steps[index];
      return { colour, name, text: step ? withUnit(meanText(step, decimals), of.unit) : '–' };
    });
    return span && { span, rows };
  }

  return (
    <>
      <ul class="legend">
        {lines.map(({ of, name, colour, side }) => (
          <LegendEntry {...{ of, name, colour, decimals }} isOnTheRight={side === 'right'} />
        ))}
      </ul>
      <TimeChart label={titleOf(panel, data)} picture={picture} tipAt={tipAt} />
    </>
  );
}

function meanText({ weightedMean, last, min, max }: Slice, decimals: number | undefined): string {
  if (weightedMean === undefined || min === max) return readingText(last ?? '', decimals);
  return figureText(weightedMean, decimals);
}

function draw({ panel, data }: PanelProps<'lines'>): { lines: Line[]; picture: Picture } {
  const names = namesOf(panel.series, data.series);
  const axisOf = ({ source }: PanelSeries): Layer['side'] | undefined => panel.series[source]?.axis;
  const leftUnit = data.series.find((each) => axisOf(each) !== 'right' && each.unit)?.unit;
  const lines = data.series.map((of, index): Line => {
    const slices = of.kind === 'state' ? [] : slicesOf(of, data);
    const side = axisOf(of) ?? (of.unit && of.unit !== leftUnit ? 'right' : 'left');
    const name = names[index] ?? '';
    return { of, name, slices, side, colour: colourOf(index), drawing: drawNumber(slices) };
  });
  const axes: Picture['axes'] = {};
  for (const side of new Set(lines.map((line) => line.side))) {
    const own = lines.filter((line) => line.side === side);
    const [unit, ...otherUnits] = new Set(own.map(({ of }) => of.unit));
    const drawings = own.map(({ drawing }) => drawing);
    axes[side] = { ...axisFor(drawings), unit: otherUnits.length === 0 ? unit : undefined };
  }
  return { lines, picture: { span: chartSpan(data), axes, layers: lines } };
}
