import { FerruleError } from '@ferrule/base';
import type { Chain } from '../chain/chain.js';
import type { Connection } from './connection.js';

/** Closes the connection once it has been silent for too long, unless it is `streaming`. */
export function reapWhenIdle(connection: Connection<unknown, never>, chain: Chain): void {
  const { settings, socket } = chain.plan;
  const { clock, idleTimeoutMs } = settings;
  if (idleTimeoutMs === Infinity || chain.isClosed) return;
  chain.idleTimer = clock.setTimer(idleTimeoutMs, check);

  function check(): void {
    const idleMs = connection.streaming ? 0 : clock.monotonic() - socket.lastActivity;
    if (idleMs < idleTimeoutMs) {
      chain.idleTimer = clock.setTimer(idleTimeoutMs - idleMs, check);
      return;
    }
    const message = `The connection was silent for ${idleTimeoutMs} ms. Set streaming to keep it.`;
    chain.abort(new FerruleError('NET_IDLE_TIMEOUT', message));
  }
}

/** For a protocol that has a heartbeat of its own, and keeps its connection to itself. */
export function neverReap(connection: Connection<unknown, never>): void {
  connection.streaming = true;
  connection.dropIdleTimer();
}
