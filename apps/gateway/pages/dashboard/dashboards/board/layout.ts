// Where panels stand. They fall upwards until they rest on another.
import type { Panel, PanelType } from '../../../../src/dashboards/dashboard.js';
import { GRID_COLUMNS, MAX_PANEL_HEIGHT } from '../../../../src/dashboards/limits.js';

export interface Place {
  x: number;
  y: number;
  width: number;
  height: number;
}

export type Direction = 'left' | 'right' | 'up' | 'down';

const USUAL_SIZES: Record<PanelType, [width: number, height: number]> = {
  lines: [6, 5],
  bars: [6, 5],
  value: [3, 2],
  gauge: [3, 4],
  timeline: [6, 4],
  table: [6, 5],
  alerts: [6, 3],
  button: [3, 2],
  switch: [3, 2],
};

/** A place for each panel. One that names no row gets the first gap in which it fits. */
export function arrange(panels: readonly Panel[]): Place[] {
  const rowOf = ({ y }: Panel): number => y ?? Number.MAX_VALUE;
  const places: Place[] = [];
  const taken: Place[] = [];
  for (const [index, panel] of [...panels.entries()].sort(([, a], [, b]) => rowOf(a) - rowOf(b))) {
    const [usualWidth, usualHeight] = USUAL_SIZES[panel.type];
    const { height = usualHeight, width = Math.min(usualWidth, GRID_COLUMNS - (panel.x ?? 0)) } =
      panel;
    const lastColumn = GRID_COLUMNS - width;
    const columns =
      panel.x === undefined ? [...Array(lastColumn + 1).keys()] : [Math.min(panel.x, lastColumn)];
    const choices = columns.map((x) => {
      let y = 0;
      for (const other of taken.filter((each) => sharesColumns(each, { x, width }))) {
        if (panel.y === undefined && y + height <= other.y) break;
        y = Math.max(y, other.y + other.height);
      }
      return { x, y, width, height };
    });
    taken.push((places[index] = choices.sort(byPlace)[0] as Place));
    taken.sort(byPlace);
  }
  return places;
}

function sharesColumns(a: Pick<Place, 'x' | 'width'>, b: Pick<Place, 'x' | 'width'>): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width;
}

/** The panels, each with its place. */
export function placed(panels: readonly Panel[]): (Panel & Place)[] {
  const places = arrange(panels);
  return panels.map((panel, index) => ({ ...panel, ...(places[index] as Place) }));
}

export function byPlace(a: Place, b: Place): number {
  return a.y - b.y || a.x - b.x;
}

/** Moves one panel by a column, or past the next panel above or below it. */
export function move(panels: readonly Panel[], index: number, to: Direction): Panel[] {
  const all = placed(panels);
  const own = all[index] as Place;
  const rows = all.filter((each) => sharesColumns(each, own)).map(({ y }) => y);
  const above = Math.max(0, ...rows.filter((y) => y < own.y));
  const below = Math.min(...rows.filter((y) => y > own.y));
  const x = own.x + (to === 'left' ? -1 : Number(to === 'right'));
  const y = to === 'up' ? above : to === 'down' && below < Infinity ? below + 1 : own.y;
  return putAt(all, index, { x: clamp(x, 0, GRID_COLUMNS - own.width), y });
}

/** Makes one panel larger or smaller by a column or a row. */
export function resize(panels: readonly Panel[], index: number, to: Direction): Panel[] {
  const all = placed(panels);
  const { x, y, width, height } = all[index] as Place;
  return putAt(all, index, {
    y,
    width: clamp(width + (to === 'left' ? -1 : Number(to === 'right')), 1, GRID_COLUMNS - x),
    height: clamp(height + (to === 'up' ? -1 : Number(to === 'down')), 1, MAX_PANEL_HEIGHT),
  });
}

/** The panels that are in its way make room. */
export function putAt(
  panels: readonly Panel[],
  index: number,
  place: Partial<Place> & { y: number },
): Panel[] {
  // Half a row early, so that it comes before the others of its row.
  return placed(panels.with(index, { ...(panels[index] as Panel), ...place, y: place.y - 0.5 }));
}

function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}
