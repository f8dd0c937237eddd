import { setImmediate as nextTurn } from 'node:timers/promises';
import { Queue } from '@ferrule/base/internal';
import type { AlarmReport } from '@ferrule/log';
import { MAX_EVENTS_PER_SOURCE, QUICK, type ReportCalls } from '../control/calls.js';
import type { Channel } from '../control/channel.js';

const BATCH = 100;

/** Tells the manager of an instance's alarms, one batch at a time, however fast they change. */
export class AlarmRelay {
  readonly #key: string;
  readonly #manager: Channel<ReportCalls>;
  /** Only the latest change of each alarm matters. */
  readonly #changes = new Map<string, AlarmReport>();
  readonly #events = new Queue<AlarmReport>();
  #sending: Promise<void> | undefined;
  #isClosed = false;

  constructor(key: string, manager: Channel<ReportCalls>) {
    this.#key = key;
    this.#manager = manager;
  }

  add(report: AlarmReport): void {
    if (this.#isClosed) return;
    if (report.type === 'event') this.#events.push(report);
    else this.#changes.set(String(report.code), report);
    // The manager would not keep more, and the instance's log has them all.
    if (this.#events.length > MAX_EVENTS_PER_SOURCE) this.#events.shift();
    this.#sending ??= this.#send();
  }

  /** Waits for what is pending now, but not for what an instance keeps adding. */
  async flush(): Promise<void> {
    await nextTurn();
    const batches = 1 + Math.ceil(Math.max(this.#changes.size, this.#events.length) / BATCH);
    for (let sent = 0; sent < batches; sent++) await this.#sending;
  }

  async close(): Promise<void> {
    await nextTurn();
    this.#isClosed = true;
    await this.flush();
  }

  async #send(): Promise<void> {
    await nextTurn();
    const reports: AlarmReport[] = [];
    for (const [code, report] of this.#changes) {
      this.#changes.delete(code);
      if (reports.push(report) === BATCH) break;
    }
    for (let left = BATCH, event; left > 0 && (event = this.#events.shift()); left--)
      reports.push(event);
    await this.#manager.call('report', { key: this.#key, reports }, QUICK).catch(() => {});
    this.#sending = this.#changes.size + this.#events.length > 0 ? this.#send() : undefined;
  }
}
