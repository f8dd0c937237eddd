import type { GatewayOptions } from '@ferrule/gateway';
import { expect, vi } from 'vitest';
import { startHook } from '../channels/receivers.fixture.js';
import { PATIENCE, startReadings } from '../readings/readings.fixture.js';

export const eventually = (check: () => unknown) =>
  vi.waitFor(check, { ...PATIENCE, timeout: 30_000 });

export async function startAlerts(options: Partial<GatewayOptions> = {}) {
  const gateway = await startReadings(options);
  const put = async (path: string, body: object) => {
    const answer = await gateway.send('PUT', `/api/${path}`, body);
    expect(answer, answer.error).toMatchObject({ status: 200 });
    return answer;
  };
  return {
    ...gateway,
    put,
    /** Adds the channel `hook`. */
    async addHook() {
      const hook = await startHook();
      await put('channels/hook', { type: 'webhook', url: `${hook.origin}/in` });
      return hook;
    },
    /** By topic. */
    async states(alert: string) {
      const { states } = await gateway.get(`/api/alerts/${alert}`);
      return Object.fromEntries(states.map(({ topic, state }: any) => [topic, state]));
    },
    delivery: async (channel: string) => (await gateway.get(`/api/channels/${channel}`)).delivery,
  };
}
