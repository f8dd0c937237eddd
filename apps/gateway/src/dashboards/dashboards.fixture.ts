import { expect, vi } from 'vitest';
import { bearer } from '../gateway.fixture.js';
import { PATIENCE, startReadings } from '../readings/readings.fixture.js';

export const value = (topic: string, more = {}) => ({ type: 'value', topic, ...more });
export const buffered = (rows: [time: number, values: object][]) =>
  rows.map(([ts, values]) => ({ ts, values }));

export async function startDashboards(options = {}) {
  const gateway = await startReadings(options);
  /** A busy machine may take longer than a route waits. */
  const complete = (ask: () => Promise<any>) =>
    vi.waitFor(async () => {
      const answer = await ask();
      expect(answer.complete).not.toBe(false);
      return answer;
    }, PATIENCE);
  return {
    ...gateway,
    complete,
    async put(name: string, panels: object[], more = {}) {
      const saved = await gateway.send('PUT', `/api/dashboards/${name}`, { panels, ...more });
      expect(saved).toMatchObject({ status: 200 });
      return saved;
    },
    async panel(panel: object, view = {}) {
      const body = { panels: [panel], ...view };
      const answer = await complete(() => gateway.send('POST', '/api/panels', body));
      expect(answer).toMatchObject({ status: 200 });
      return answer.panels[0];
    },
    async share(name: string, send = gateway.send, body?: object) {
      const made = await send('POST', `/api/dashboards/${name}/links`, body);
      expect(made).toMatchObject({ status: 201 });
      const headers = bearer(new URL(made.url).hash.slice(1));
      const sendAsLink = gateway.sendAs(headers);
      const wall = () => complete(() => sendAsLink('GET', '/api/wall'));
      return { ...made, headers, send: sendAsLink, wall };
    },
  };
}
