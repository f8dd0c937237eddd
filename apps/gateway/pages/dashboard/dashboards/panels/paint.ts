// uPlot draws the axes. The series are painted here, since each has its own times and a band.
import uPlot from 'uplot';
import type { Values } from '../../readings/drawing.js';
import { plotAxes } from '../../readings/plot-axes.js';
import { exactText } from '../../wording.js';
import { calendarAxis } from './calendar-axis.js';
import type { Layer, Picture, Side } from './picture.js';

const SIDES = ['left', 'right'] as const;
const MAX_LANE_LENGTH = 18;
const BAND_OPACITY = 0.16;

/** Two points for each axis, without which uPlot would leave it out. */
export function cornersOf({ span, axes }: Picture): uPlot.AlignedData {
  const ends = SIDES.map((side) => [axes[side]?.min ?? 0, axes[side]?.max ?? 1]);
  return [[span.since, span.until], ...ends];
}

/** Whatever changes this needs new options. */
export function shapeOf({ axes, per }: Picture): string {
  return JSON.stringify([per, SIDES.map((side) => axes[side] && Boolean(axes[side].lanes))]);
}

export function paintOptions(element: HTMLElement, current: () => Picture): uPlot.Options {
  const { color, outlineColor, fontFamily, fontSize } = getComputedStyle(element);
  const zoom = parseFloat(fontSize) / 14;
  const style = {
    font: `${Math.round(11 * zoom)}px ${fontFamily}`,
    text: color,
    lines: outlineColor,
  };
  const { left, right } = current().axes;

  function valueAxis(side: Side): uPlot.Axis {
    const [, axis] = plotAxes(style, (value) => {
      const { lanes, scale = 1, unit } = current().axes[side] ?? {};
      if (lanes) return laneText(lanes[value] ?? '');
      return exactText(value * scale) + (unit ? ` ${unit}` : '');
    });
    const lanes = (): string[] | undefined => current().axes[side]?.lanes;
    return {
      ...axis,
      scale: side,
      side: side === 'left' ? 3 : 1,
      show: current().axes[side] !== undefined,
      space: lanes() ? 1 : 32 * zoom,
      size: (_plot, labels: string[] | null) =>
        zoom * (18 + 6.4 * Math.max(2, ...(labels ?? []).map(({ length }) => length))),
      ...(lanes() && { splits: () => [...(lanes() ?? []).keys()] }),
      ...((lanes() || (side === 'right' && left)) && { grid: { show: false } }),
    };
  }

  const rangeOf = (side: Side): uPlot.Scale => ({
    range: () => [current().axes[side]?.min ?? 0, current().axes[side]?.max ?? 1],
  });
  const { per } = current();
  const timeAxis: uPlot.Axis = {
    ...plotAxes(style, String)[0],
    size: 28 * zoom,
    space: 64 * zoom,
    ...(per && calendarAxis(per, (per === 'day' ? 56 : 72) * zoom)),
  };
  return {
    width: element.clientWidth,
    height: element.clientHeight,
    ms: 1,
    padding: [8, right ? 0 : 22 * zoom, 0, left ? 0 : 22 * zoom],
    legend: { show: false },
    axes: [timeAxis, ...SIDES.map(valueAxis)],
    scales: {
      x: { range: () => [current().span.since, current().span.until] },
      left: rangeOf('left'),
      right: rangeOf('right'),
    },
    series: [{}, ...SIDES.map((scale) => ({ scale, paths: () => null, points: { show: false } }))],
    hooks: {
      draw: [(plot) => current().layers.forEach((layer) => paint(plot, current(), layer, zoom))],
    },
  };
}

function paint(
  plot: uPlot,
  { axes }: Picture,
  { drawing, side, colour }: Layer,
  zoom: number,
): void {
  const { ctx } = plot;
  const { times, line, held, min, max, dots, blocks } = drawing;
  const pixel = uPlot.pxRatio * zoom;
  const factor = drawing.scale / (axes[side]?.scale ?? 1);
  const x = (time: number): number => plot.valToPos(time, 'x', true);
  const y = (value: number): number => plot.valToPos(value * factor, side, true);
  const trace = (values: Values, run: number[]): void =>
    run.forEach((index) => ctx.lineTo(x(times[index] ?? 0), y(values[index] ?? 0)));
  const stroke = (values: Values, width: number, dash: number[]): void => {
    ctx.lineWidth = width * pixel;
    ctx.setLineDash(dash.map((length) => length * pixel));
    for (const run of runsOf(values)) {
      ctx.beginPath();
      trace(values, run);
      ctx.stroke();
    }
  };

  ctx.save();
  ctx.fillStyle = ctx.strokeStyle = colour;
  ctx.lineJoin = 'round';
  ctx.globalAlpha = BAND_OPACITY;
  for (const run of runsOf(max)) {
    ctx.beginPath();
    trace(max, run);
    trace(min, run.toReversed());
    ctx.fill();
  }
  ctx.globalAlpha = 1;
  stroke(held, 1.25, [2, 5]);
  stroke(line, 1.75, []);
  for (const [time, value] of dots) {
    ctx.beginPath();
    ctx.arc(x(time), y(value), 2.25 * pixel, 0, 2 * Math.PI);
    ctx.fill();
  }
  for (const { since, until, from, to } of blocks) {
    const [left, bottom] = [Math.round(x(since)), Math.round(y(from))];
    const width = Math.max(Math.round(x(until)) - left, Math.ceil(pixel));
    ctx.fillRect(left, bottom, width, -Math.max(bottom - Math.round(y(to)), 1));
  }
  ctx.restore();
}

/** Cut in the middle, since the topics of one filter often differ only at their ends. */
function laneText(name: string): string {
  const half = MAX_LANE_LENGTH / 2;
  return name.length > MAX_LANE_LENGTH ? `${name.slice(0, half - 1)}…${name.slice(-half)}` : name;
}

/** The indexes of each stretch that has no gap. */
function runsOf(values: Values): number[][] {
  const runs: number[][] = [];
  for (const [index, value] of values.entries()) {
    if (value === null) continue;
    if (index === 0 || values[index - 1] === null) runs.push([]);
    runs.at(-1)?.push(index);
  }
  return runs;
}
