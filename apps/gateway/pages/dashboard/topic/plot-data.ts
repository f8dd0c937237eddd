import type { Point } from './series.js';

// A pause this many times the usual one is drawn as a gap.
const GAP_FACTOR = 3;

type Values = (number | null)[];

export interface PlotData {
  times: number[];
  line: Values;
  min: Values;
  max: Values;
  /** Only ever 0 or 1: a state, which holds until the next message and has no gaps. */
  isState: boolean;
}

export function toPlotData(points: readonly Point[]): PlotData {
  const isState = points.every(({ min, max }) => [min, max].every((n) => n === 0 || n === 1));
  const pauses = points.slice(1).map(({ time }, index) => time - (points[index]?.time ?? time));
  const usualPause = pauses.toSorted((a, b) => a - b)[pauses.length >> 1] ?? 0;
  const data: PlotData = { times: [], line: [], min: [], max: [], isState };
  const add = (time: number, point?: Point): void => {
    data.times.push(time);
    data.line.push((isState ? point?.last : point?.mean) ?? null);
    data.min.push(point?.min ?? null);
    data.max.push(point?.max ?? null);
  };
  for (const [index, point] of points.entries()) {
    add(point.time, point);
    const pause = pauses[index] ?? 0;
    if (!isState && pause > usualPause * GAP_FACTOR) add(point.time + pause / 2);
  }
  return data;
}
