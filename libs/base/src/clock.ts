export interface Timer {
  cancel(): void;
  /** Lets the process exit while the timer is pending. */
  unref?(): void;
}

/** The source of time for every wait, so that a test can replace it. */
export interface Clock {
  /** Milliseconds since 1970. Jumps when the system's time is set. */
  now(): number;
  /** Milliseconds since an arbitrary start. Never jumps, so durations use this. */
  monotonic(): number;
  setTimer(delayMs: number, callback: () => void): Timer;
}

// Node fires a longer timer at once.
const MAX_TIMER_MS = 2 ** 31 - 1;

class SystemTimer implements Timer {
  #handle: NodeJS.Timeout | undefined;

  constructor(delayMs: number, callback: () => void) {
    this.#start(delayMs, callback);
  }

  cancel(): void {
    clearTimeout(this.#handle);
  }

  unref(): void {
    this.#handle?.unref();
  }

  #start(delayMs: number, callback: () => void): void {
    this.#handle =
      delayMs > MAX_TIMER_MS
        ? setTimeout(() => this.#goOn(delayMs - MAX_TIMER_MS, callback), MAX_TIMER_MS)
        : setTimeout(callback, Math.ceil(delayMs));
  }

  #goOn(delayMs: number, callback: () => void): void {
    const isBackground = !this.#handle?.hasRef();
    this.#start(delayMs, callback);
    if (isBackground) this.unref();
  }
}

export const systemClock: Clock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  setTimer: (delayMs, callback) => new SystemTimer(delayMs, callback),
};

/** The same clock, with timers that do not keep the process alive. */
export function inBackground(clock: Clock): Clock {
  return {
    now: () => clock.now(),
    monotonic: () => clock.monotonic(),
    setTimer(delayMs, callback) {
      const timer = clock.setTimer(delayMs, callback);
      timer.unref?.();
      return timer;
    },
  };
}
