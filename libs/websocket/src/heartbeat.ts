import { FerruleError, type Clock, type Timer } from '@ferrule/base';

interface Peer {
  /** Any number that grows whenever the peer sends something. */
  activity(): number;
  isPaused(): boolean;
  ping(): void;
  drop(error: Error): void;
}

/** Pings a silent peer, and drops one that stays silent. */
export class Heartbeat {
  readonly #clock: Clock;
  readonly #intervalMs: number;
  readonly #peer: Peer;
  #timer: Timer | undefined;
  #isPinged = false;
  #lastActivity = 0;

  constructor(clock: Clock, intervalMs: number, peer: Peer) {
    this.#clock = clock;
    this.#intervalMs = intervalMs;
    this.#peer = peer;
    this.#schedule();
  }

  /** For a peer that reads what it is sent, and so cannot have reached the ping yet. */
  markAlive(): void {
    this.#isPinged = false;
  }

  stop(): void {
    this.#timer?.cancel();
  }

  #schedule(): void {
    if (this.#intervalMs !== Infinity)
      this.#timer = this.#clock.setTimer(this.#intervalMs, () => this.#beat());
  }

  #beat(): void {
    const activity = this.#peer.activity();
    const isSilent = activity === this.#lastActivity;
    this.#lastActivity = activity;
    // While we do not read, a pong could not be seen.
    if (isSilent && this.#isPinged && !this.#peer.isPaused()) {
      const message = `The peer did not answer a ping within ${this.#intervalMs} ms.`;
      return this.#peer.drop(new FerruleError('WS_HEARTBEAT_TIMEOUT', message));
    }
    this.#isPinged = isSilent;
    this.#schedule();
    if (isSilent) this.#peer.ping();
  }
}
