import type { PanelData, PanelSeries } from '../../../../src/dashboards/answers.js';
import { scaleFor, type Drawing } from '../../readings/drawing.js';
import { toSlices, type Slice } from '../../readings/history.js';
import type { Span } from '../../readings/range.js';

export type Side = 'left' | 'right';

export interface Axis {
  min: number;
  max: number;
  /** What one unit of the axis is worth. */
  scale: number;
  unit?: string | null | undefined;
  /** In the place of numbers, from the bottom. */
  lanes?: string[];
}

/** One series, in one colour. */
export interface Layer {
  drawing: Drawing;
  side: Side;
  colour: string;
}

/** What a panel's chart paints. */
export interface Picture {
  span: Span;
  axes: Partial<Record<Side, Axis>>;
  layers: Layer[];
  /** Of bars that are whole days or months. Each is named below its middle. */
  per?: 'day' | 'month' | undefined;
}

export function chartSpan({ chart }: PanelData): Span {
  return { since: Date.parse(chart?.since ?? ''), until: Date.parse(chart?.until ?? '') };
}

export function slicesOf({ points = [] }: PanelSeries, data: PanelData): Slice[] {
  const slices = toSlices(points, data.chart?.stepMs ?? 0, chartSpan(data));
  return slices.filter(({ since, until }) => until > since);
}

export function sliceAt(slices: readonly Slice[], time: number): Slice | undefined {
  return slices.findLast(({ since, until }) => since <= time && time <= until);
}

/** An axis on which all of the lines fit, with their bands. */
export function axisFor(drawings: readonly Drawing[]): Axis {
  const edges = drawings.flatMap(({ min, max, scale }) => {
    const values = [...min, ...max].filter((value) => value !== null);
    return values.length > 0 ? [Math.min(...values) * scale, Math.max(...values) * scale] : [];
  });
  if (edges.length === 0) return { min: 0, max: 1, scale: 1 };
  const scale = scaleFor(edges);
  const [min, max] = [Math.min(...edges) / scale, Math.max(...edges) / scale];
  const padding = (max - min) * 0.08 || Math.abs(max) * 0.05 || 1;
  return { min: min >= 0 && min < padding ? 0 : min - padding, max: max + padding, scale };
}
