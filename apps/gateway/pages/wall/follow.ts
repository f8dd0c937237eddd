import { signal } from '@preact/signals';
import type { DashboardAnswer } from '../../src/dashboards/answers.js';
import { DATA_VERSION } from '../../src/dashboards/limits.js';
import { withQuery } from '../dashboard/api.js';
import { Refresher } from '../dashboard/dashboards/board/refresh.js';
import { noteGatewayTime } from '../dashboard/live/clock.js';
import { sleep } from '../dashboard/live/pace.js';
import { localZone } from '../dashboard/readings/range.js';
import { request, RequestError } from '../shared/request.js';

export interface Wall {
  state: 'connecting' | 'live' | 'lost' | 'refused';
  /** While the connection is lost, the last that came. */
  answer?: DashboardAnswer | undefined;
}

const PAUSE_MS = 2000;
const MAX_PAUSE_MS = 10_000;
/** A large dashboard, or a busy gateway, is asked less often. */
const PAUSE_PER_ANSWER_TIME = 5;
const ANSWER_WITHIN_MS = 20_000;
const RELOAD_AFTER_MS = 60_000;

export const wall = signal<Wall>({ state: 'connecting' });

/** Asks for the link's dashboard for ever. A refusal may end too: its maker's rights can return. */
export async function follow(secret: string): Promise<void> {
  if (!/^[\w-]+$/.test(secret)) return void (wall.value = { state: 'refused' });
  const refresher = new Refresher<DashboardAnswer>();
  for (;;) {
    const startedAt = performance.now();
    try {
      const answer = await refresher.next((after) => ask(secret, after));
      if (answer.version === DATA_VERSION) wall.value = { state: 'live', answer };
      else reloadAfterUpgrade();
    } catch (error) {
      const isRefused = error instanceof RequestError && [401, 403].includes(error.status ?? 0);
      wall.value = isRefused ? { state: 'refused' } : { ...wall.value, state: 'lost' };
    }
    const restMs = Math.max(PAUSE_MS, PAUSE_PER_ANSWER_TIME * (performance.now() - startedAt));
    await sleep(wall.value.state === 'refused' ? MAX_PAUSE_MS : Math.min(restMs, MAX_PAUSE_MS));
    if (document.hidden)
      await new Promise((shown) =>
        document.addEventListener('visibilitychange', shown, { once: true }),
      );
  }
}

async function ask(secret: string, after: string | undefined): Promise<DashboardAnswer> {
  const { result, reply } = await request<DashboardAnswer>(
    withQuery('/api/wall', { zone: localZone, after }),
    { headers: { authorization: `Bearer ${secret}` }, timeoutMs: ANSWER_WITHIN_MS },
  );
  noteGatewayTime(reply);
  return result;
}

/** Not at once after loading, since a cache in between could give the old page again and again. */
function reloadAfterUpgrade(): void {
  wall.value = { ...wall.value, state: 'lost' };
  if (performance.now() > RELOAD_AFTER_MS) location.reload();
}
