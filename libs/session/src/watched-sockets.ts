import type { Timer } from '@ferrule/base';
import { systemClock } from '@ferrule/base/internal';
import type { Upgraded } from '@ferrule/http/internal';

/** Gives the time until which the sockets may stay open. */
export type AllowedUntil = () => Promise<number>;

interface Group {
  sockets: Set<Upgraded>;
  allowedUntil: AllowedUntil;
  timer?: Timer;
}

export const DEFAULT_RECHECK_MS = 10_000;

/** WebSockets, grouped by what entitles them to be open, such as a session. */
export class WatchedSockets {
  readonly #groups = new Map<string, Group>();
  readonly #recheckMs: number;

  constructor(recheckMs: number) {
    this.#recheckMs = recheckMs;
  }

  add(key: string, socket: Upgraded, allowedUntil: AllowedUntil): void {
    if (socket.signal.aborted) return;
    const known = this.#groups.get(key);
    const group = known ?? { sockets: new Set<Upgraded>(), allowedUntil };
    group.allowedUntil = allowedUntil;
    group.sockets.add(socket);
    this.#groups.set(key, group);
    socket.signal.addEventListener('abort', () => {
      if (group.sockets.delete(socket) && group.sockets.size === 0) this.closeAll(key);
    });
    // At once too, since the end may have come during the handshake.
    if (!known) void this.#check(key, group);
  }

  /** Changes how the group is checked, if there is one. */
  update(key: string, allowedUntil: AllowedUntil): void {
    const group = this.#groups.get(key);
    if (group) group.allowedUntil = allowedUntil;
  }

  closeAll(key: string): void {
    const group = this.#groups.get(key);
    if (!group) return;
    this.#groups.delete(key);
    group.timer?.cancel();
    const sockets = [...group.sockets];
    group.sockets.clear();
    for (const socket of sockets) socket.revoke();
  }

  async #check(key: string, group: Group): Promise<void> {
    // A store that is away says nothing about the session.
    const leftMs = (await group.allowedUntil().catch(() => Infinity)) - Date.now();
    if (this.#groups.get(key) !== group) return;
    if (leftMs <= 0) return this.closeAll(key);
    const delayMs = Math.min(leftMs, this.#recheckMs);
    group.timer = systemClock.setTimer(delayMs, () => void this.#check(key, group));
  }
}
