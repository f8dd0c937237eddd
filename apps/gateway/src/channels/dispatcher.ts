import { sql } from '@ferrule/db';
import type { Parts } from '../parts.js';
import { repeat, type Repetition } from '../repeat.js';
import { JobLocks } from '../storage/job-locks.js';
import type { Channel, Outcome } from './channel.js';
import { Courier, type CourierParts } from './courier.js';
import { CHANNELS } from './kind.js';
import type { Notification } from './notification.js';
import { Senders } from './senders.js';

const JOB = 'notifications';
const LOOK_MS = 250;

/** Sends what waits in the outbox. Of several gateways, the one that has the job does. */
export class Dispatcher {
  readonly #parts: CourierParts;
  readonly #locks: JobLocks;
  readonly #couriers = new Map<string, { revision: number; courier: Courier }>();
  readonly #looks: Repetition;

  constructor({ storage, messaging, log }: Pick<Parts, 'storage' | 'messaging' | 'log'>) {
    this.#locks = new JobLocks(storage);
    const isInCharge = (): Promise<boolean> => this.#locks.holds(JOB);
    this.#parts = { storage, senders: new Senders(messaging), isInCharge, log };
    this.#looks = repeat({ name: 'sending notifications', pauseMs: LOOK_MS, log }, () =>
      this.#look(),
    );
  }

  /** Sends a made-up notification past the outbox. If that works, what waits is tried at once. */
  async test(name: string, channel: Channel, signal: AbortSignal): Promise<Outcome> {
    const outcome = await this.#parts.senders.send(channel, [testNotification()], signal);
    if (outcome.ok) this.#couriers.get(name)?.courier.pacing.retryNow();
    return outcome;
  }

  async close(): Promise<void> {
    await this.#looks.close();
    await Promise.all([...this.#couriers.values()].map(({ courier }) => courier.close()));
    await Promise.all([this.#parts.senders.close(), this.#locks.close()]);
  }

  async #look(): Promise<void> {
    const { storage, isInCharge } = this.#parts;
    const rows = await storage.reads.all<ChannelRow>(sql`select name, revision,
        case when exists (select 1 from channel_outbox where channel = name) then value end as due
      from named where kind = ${CHANNELS.plural}`);
    const revisions = new Map(rows.map(({ name, revision }) => [name, revision]));
    for (const [name, { revision, courier }] of this.#couriers) {
      if (revisions.get(name) === revision) continue;
      this.#couriers.delete(name);
      await courier.close();
    }
    if (rows.every(({ due }) => due === null) || !(await isInCharge())) return;
    for (const { name, revision, due } of rows) {
      if (due === null) continue;
      const courier =
        this.#couriers.get(name)?.courier ??
        new Courier(name, JSON.parse(due) as Channel, this.#parts);
      this.#couriers.set(name, { revision, courier });
      courier.wake();
    }
  }
}

interface ChannelRow {
  name: string;
  revision: number;
  /** The channel as JSON, if something waits for it. */
  due: string | null;
}

function testNotification(): Notification {
  return {
    id: crypto.randomUUID().replaceAll('-', ''),
    alert: 'test',
    state: 'firing',
    topic: 'gateway/test',
    field: null,
    value: null,
    time: new Date().toISOString(),
    condition: 'somebody has tried this channel',
  };
}
