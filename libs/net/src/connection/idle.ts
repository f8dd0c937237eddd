import { FerruleError, type Timer } from '@ferrule/base';
import type { Chain } from '../chain/chain.js';
import type { Connection } from './connection.js';

/** Closes the connection once it has been silent for too long, unless it is `streaming`. */
export function reapWhenIdle(connection: Connection<unknown, never>, chain: Chain): void {
  const { settings, socket } = chain.plan;
  const { clock, idleTimeoutMs } = settings;
  if (idleTimeoutMs === Infinity) return;
  let timer: Timer = clock.setTimer(idleTimeoutMs, check);
  connection.listen({ onClose: () => timer.cancel() });

  function check(): void {
    const idleMs = connection.streaming ? 0 : clock.monotonic() - socket.lastActivity;
    if (idleMs < idleTimeoutMs) {
      timer = clock.setTimer(idleTimeoutMs - idleMs, check);
      return;
    }
    const message = `The connection was silent for ${idleTimeoutMs} ms. Set streaming to keep it.`;
    chain.abort(new FerruleError('NET_IDLE_TIMEOUT', message));
  }
}
