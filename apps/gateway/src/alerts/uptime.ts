/** How often the main thread says that messages can arrive and be stored. */
export const PULSE_MS = 500;
const MAX_GAP_MS = 2500;

/**
 * Knows from those pulses when the gateway was listening. A gap between two is an outage, whether
 * the process, the machine, the database or the broker was away, or the clock was set.
 */
export class Uptime {
  /** The end of the last outage. */
  since = 0;
  /** The last pulse. Silence is never counted past it. */
  until = 0;
  #outageMs: number | undefined;
  #isBroken = true;

  pulse(time: number): void {
    if (this.#isBroken || Math.abs(time - this.until) > MAX_GAP_MS) {
      this.#outageMs = (this.#outageMs ?? 0) + time - this.until;
      this.since = time;
    }
    this.#isBroken = false;
    this.until = time;
  }

  /** Makes the next pulse end an outage that began at `time`. */
  resumeFrom(time: number): void {
    this.#isBroken = true;
    this.#outageMs = undefined;
    this.until = time;
  }

  get isKnown(): boolean {
    return !this.#isBroken;
  }

  /** The length of the outages since this was last asked, if there were any. */
  takeOutageMs(): number | undefined {
    const outageMs = this.#outageMs;
    this.#outageMs = undefined;
    return outageMs;
  }
}
