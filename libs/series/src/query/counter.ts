/** A counter's peak before a range is looked for among this many readings. */
export const COUNTER_LOOK_BACK = 2000;
/** The first reading after a range may be a fall, which only the second explains. */
export const COUNTER_LOOK_AHEAD = 2;

const RESET_BELOW = 0.9;

/** Is told of each rise, and of the times of the readings between which it happened. */
export type OnRise = (since: number, until: number, amount: number) => void;

/** Tells a counter's real rises from its resets, glitches and dips. */
export class Counter {
  readonly #onRise: OnRise;
  #time = NaN;
  #value = NaN;
  /** The highest value since the last reset. */
  #peak = NaN;
  /** A fall, which the next reading shows to be a reset or a glitch. */
  #suspect: { time: number; value: number } | undefined;

  constructor(onRise: OnRise) {
    this.#onRise = onRise;
  }

  /** The last value but for a fall that is still in doubt. A rise is told before this changes. */
  get trustedValue(): number {
    return this.#value;
  }

  /** Whether a reading of this value would be taken as it is. */
  continuesWith(value: number): boolean {
    return !this.#suspect && !this.#isFall(value);
  }

  add(time: number, value: number): void {
    if (this.#suspect && this.#isFall(value)) this.finish();
    this.#suspect = undefined;
    if (this.#isFall(value)) {
      this.#suspect = { time, value };
      return;
    }
    if (value > this.#peak) this.#onRise(this.#time, time, value - this.#peak);
    if (!(value <= this.#peak)) this.#peak = value;
    this.#time = time;
    this.#value = value;
  }

  /** A fall that no reading takes back is a reset, and counts from zero. */
  finish(): void {
    if (!this.#suspect) return;
    const { time, value } = this.#suspect;
    if (value > 0) this.#onRise(this.#time, time, value);
    this.#suspect = undefined;
    this.#time = time;
    this.#value = this.#peak = value;
  }

  #isFall(value: number): boolean {
    return value < this.#value && value < this.#value * RESET_BELOW;
  }
}
