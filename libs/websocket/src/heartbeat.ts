import { FerruleError, type Clock } from '@ferrule/base';
import { Recurring } from './recurring.js';

interface Peer {
  /** Any number that grows whenever the peer sends something. */
  activity(): number;
  readonly isPaused: boolean;
  ping(): void;
  drop(error: Error): void;
}

/** Pings a silent peer, and drops one that stays silent. */
export class Heartbeat extends Recurring {
  readonly #peer: Peer;
  #isPinged = false;
  #lastActivity = 0;

  constructor(clock: Clock, intervalMs: number, peer: Peer) {
    super(clock, intervalMs);
    this.#peer = peer;
  }

  /** For a peer that reads what it is sent, and so cannot have reached the ping yet. */
  markAlive(): void {
    this.#isPinged = false;
  }

  onDue(intervalMs: number): void {
    const activity = this.#peer.activity();
    const isSilent = activity === this.#lastActivity;
    this.#lastActivity = activity;
    // While we do not read, a pong could not be seen.
    if (isSilent && this.#isPinged && !this.#peer.isPaused) {
      const message = `The peer did not answer a ping within ${intervalMs} ms.`;
      this.stop();
      return this.#peer.drop(new FerruleError('WS_HEARTBEAT_TIMEOUT', message));
    }
    this.#isPinged = isSilent;
    if (isSilent) this.#peer.ping();
  }
}
