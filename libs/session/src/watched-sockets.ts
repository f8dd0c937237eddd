import type { Timer } from '@ferrule/base';
import { systemClock } from '@ferrule/base/internal';
import type { Upgraded } from '@ferrule/http/internal';

// How soon an expiry, or a sign-out in another process, is noticed.
const RECHECK_MS = 30_000;

/** The WebSockets that were opened under each session, which close when it ends. */
export class WatchedSockets {
  readonly #byId = new Map<string, Set<Upgraded>>();

  add(id: string, socket: Upgraded, isAllowed: () => Promise<boolean>): void {
    if (socket.signal.aborted) return;
    const sockets = this.#byId.get(id) ?? new Set();
    this.#byId.set(id, sockets.add(socket));
    let timer: Timer | undefined;
    const check = async (): Promise<void> => {
      // A store that is away says nothing about the session.
      if (!(await isAllowed().catch(() => true))) socket.revoke();
      else if (!socket.signal.aborted) timer = systemClock.setTimer(RECHECK_MS, () => void check());
    };
    socket.signal.addEventListener('abort', () => {
      timer?.cancel();
      sockets.delete(socket);
      if (sockets.size === 0) this.#byId.delete(id);
    });
    // At once too, since the session may have ended during the handshake.
    void check();
  }

  closeAll(id: string): void {
    for (const socket of this.#byId.get(id) ?? []) socket.revoke();
  }
}
