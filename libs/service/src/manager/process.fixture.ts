import { setImmediate } from 'node:timers/promises';
import { FerruleError } from '@ferrule/base';
import { systemClock } from '@ferrule/base/internal';

export const world = {
  processes: [] as FakeProcess[],
  /** What must never happen. */
  faults: [] as unknown[],
  loads: 'well' as 'well' | 'badly' | 'never',
  /** Whether an instance's start fails. */
  refuses: false,
};

export const settle = () => setImmediate();

const LATENCY_MS = 10;

function deferred<T>() {
  const made: any = {};
  made.promise = new Promise<T>((resolve, reject) => Object.assign(made, { resolve, reject }));
  return made;
}

/** Stands in for a service's process and its channel. */
export class FakeProcess {
  readonly pid = world.processes.push(this);
  readonly instances = new Set<string>();
  hasEnded = false;
  isHung = false;
  readonly #attached = deferred();
  readonly #ended = deferred();
  readonly #closed = deferred();
  readonly attached = this.#attached.promise;
  readonly ended = this.#ended.promise;

  constructor() {
    const { loads } = world;
    const channel = { closed: this.#closed.promise, call: this.#call.bind(this) };
    const service = { name: 's', apps: [], plugins: [] };
    this.#soon(() => {
      if (loads === 'well') this.#attached.resolve({ service, channel });
      else if (loads === 'badly') this.kill();
    });
  }

  hang() {
    this.isHung = true;
  }

  disconnect() {
    this.hang();
    this.#closed.resolve();
  }

  kill(lastWords?: string) {
    this.disconnect();
    this.hasEnded = true;
    this.#ended.resolve({ how: 'SIGKILL', lastWords });
    void this.ended.then(() => this.#attached.reject(new FerruleError('SERVICE_GONE', 'Ended.')));
  }

  #soon(action: () => void) {
    systemClock.setTimer(LATENCY_MS, () => this.isHung || action());
  }

  #call(method: string, input: any, { timeoutMs }: { timeoutMs: number }) {
    const { promise, resolve, reject } = deferred();
    const fail = (code: string) => reject(new FerruleError(code, code));
    const timer = systemClock.setTimer(timeoutMs, () => fail('SERVICE_NO_ANSWER'));
    void this.#closed.promise.then(() => fail('SERVICE_GONE'));
    this.#soon(() => {
      if (method === 'start') {
        if (this.instances.has(input.key)) world.faults.push(`${input.key} was started twice.`);
        if (world.refuses) return fail('SERVICE_START_FAILED');
        this.instances.add(input.key);
      }
      if (method === 'stop') this.instances.delete(input);
      if (method === 'exit') return this.kill();
      resolve(true);
    });
    return promise.finally(() => timer.cancel());
  }
}
