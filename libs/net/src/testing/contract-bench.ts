import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { AdapterEntry, Role } from '../chain/entry.js';
import type { Connection } from '../connection/connection.js';
import { FakeClock } from './fake-clock.js';
import { connectionPair } from './pair.js';

export interface BenchPlan {
  entry: AdapterEntry;
  peer: readonly AdapterEntry[];
  role: Role;
  /** Absent for an adapter of bytes, which may cut and join them as it likes. */
  messages: readonly unknown[] | undefined;
}

const STEP_MS = 100;
/** How many turns of the event loop may pass without progress before a wait is given up. */
const PATIENCE_TURNS = 2000;

/** One end of the bench, and all that has happened to it. */
export class End {
  readonly connection: Connection<unknown>;
  readonly received: unknown[] = [];
  receivedSize = 0;
  drains = 0;
  hasEnded = false;

  constructor(connection: Connection<unknown>, countsBytes: boolean) {
    this.connection = connection;
    connection.listen({
      onData: (message) => {
        const isBytes = Buffer.isBuffer(message);
        this.received.push(isBytes ? Buffer.from(message) : message);
        this.receivedSize += countsBytes && isBytes ? message.length : 1;
        // A receiver owns what it is given, so an adapter that still relies on it is found out.
        if (isBytes) message.fill(0);
      },
      onDrain: () => this.drains++,
      onEnd: () => (this.hasEnded = true),
    });
  }
}

/** The adapter under test and its peer, joined in memory under a fake clock. */
export class ContractBench {
  readonly clock = new FakeClock();
  readonly subject: End;
  readonly peer: End;
  readonly #messages: readonly unknown[] | undefined;

  constructor({ entry, peer, role, messages }: BenchPlan, chunkBytes?: number) {
    const [nearAdapters, farAdapters] = role === 'client' ? [[entry], peer] : [peer, [entry]];
    const limits = { highWaterBytes: 4096, handshakeTimeoutMs: Infinity };
    const pair = connectionPair({
      ...limits,
      chunkBytes,
      clock: this.clock,
      nearAdapters,
      farAdapters,
    });
    const [near, far] = pair.map((each) => new End(each as Connection<unknown>, !messages)) as [
      End,
      End,
    ];
    [this.subject, this.peer] = role === 'client' ? [near, far] : [far, near];
    this.#messages = messages;
  }

  get directions(): [from: End, to: End][] {
    return [
      [this.subject, this.peer],
      [this.peer, this.subject],
    ];
  }

  /** The nth message to send. Bytes are noise, so that a compressing adapter fills up too. */
  message(n: number, bytes: number): unknown {
    if (this.#messages) return this.#messages[n % this.#messages.length];
    let state = n + 1;
    return Buffer.alloc(bytes).map(() => (state = (Math.imul(state, 48271) + 11) >>> 0) >>> 24);
  }

  /** Waits for `to` to have as much as was sent, and says whether it is the same. */
  async arrives(sent: readonly unknown[], to: End): Promise<boolean> {
    const whole = (all: readonly unknown[]): unknown =>
      this.#messages ? all : Buffer.concat(all as Buffer[]);
    const expected = whole(sent) as { length: number };
    await this.until(() => to.receivedSize >= expected.length);
    return isDeepStrictEqual(whole(to.received), expected);
  }

  /** Runs the event loop and the clock until the condition holds, or nothing moves any more. */
  async until(condition: () => boolean, patience: number = PATIENCE_TURNS): Promise<boolean> {
    for (let idleTurns = 0, seen = -1; !condition(); idleTurns++) {
      const progress = this.subject.receivedSize + this.peer.receivedSize;
      if (progress !== seen) [seen, idleTurns] = [progress, 0];
      if (idleTurns > patience) return false;
      // Now and then a real wait, for an adapter that works on another thread.
      await (idleTurns % 20 === 19 ? new Promise((resolve) => setTimeout(resolve, 1)) : nextTurn());
      this.clock.advance(STEP_MS);
    }
    return true;
  }

  get error(): Error | undefined {
    return this.subject.connection.error ?? this.peer.connection.error;
  }

  destroy(): void {
    this.subject.connection.destroy();
    this.peer.connection.destroy();
  }
}
