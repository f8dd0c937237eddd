import { useMemo } from 'preact/hooks';
import type { PanelData, PanelsAnswer } from '../../../../src/dashboards/answers.js';
import type { Panel } from '../../../../src/dashboards/dashboard.js';
import { write } from '../../api.js';
import { useLoad } from '../../live/use-load.js';
import { localZone } from '../../readings/range.js';
import { Refresher } from '../board/refresh.js';

export interface Preview {
  dataOf(panel: Panel): PanelData | undefined;
  problem: string;
}

const REFRESH_MS = 5000;

/** The data of panels that are not saved. Moving or renaming one asks for nothing. */
export function usePreview(panels: readonly Panel[], range: string): Preview {
  const queries = panels.map(queryOf);
  const key = JSON.stringify([range, queries]);
  const refresher = useMemo(() => new Refresher<PanelsAnswer>(), [key]);
  async function load(signal: AbortSignal): Promise<Map<string, PanelData | undefined>> {
    const answer = await refresher.next((after) =>
      write('POST', '/api/panels', { panels, range, zone: localZone, after }, { signal }),
    );
    return new Map(queries.map((query, index) => [query, answer.panels[index]]));
  }
  const { result, problem } = useLoad(key, load, { everyMs: REFRESH_MS });
  return { dataOf: (panel) => result?.get(queryOf(panel)), problem };
}

function queryOf(panel: Panel): string {
  const looks = ['x', 'y', 'width', 'height', 'title', 'decimals', 'label', 'axis'];
  return JSON.stringify(panel, (name, value: unknown) =>
    looks.includes(name) ? undefined : value,
  );
}
