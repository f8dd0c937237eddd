import { openSeries } from '@ferrule/series';
import fc from 'fast-check';
import { expect, onTestFinished, vi } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { GATEWAY } from '../access/principal.js';
import { readOldest } from '../channels/outbox.js';
import { tempFolder } from '../gateway.fixture.js';
import { NamedStore } from '../named/named-store.js';
import { openStorage } from '../storage/open-storage.js';
import { ActiveAlerts } from './active-alerts.js';
import { ALERTS } from './kind.js';
import { saveMute } from './mutes.js';
import { PULSE_MS } from './uptime.js';
import { Watcher } from './watcher.js';

const START = Date.UTC(2026, 0, 1);
// Counted silence is stored this often, so a crash between two ticks loses none of it.
const TICK_MS = 10_000;
const [FOR, SILENT_FOR] = [2, 4];
const SAVED = {
  high: { topic: 'tank/+', above: 5, clearAt: 3, for: `${10 * FOR}s`, notify: ['out'] },
  gone: { topic: 'tank/+', silentFor: `${10 * SILENT_FOR}s`, notify: ['out'] },
};

const TOPIC = fc.constantFrom('tank/1', 'tank/2');
const STEP = fc.oneof(
  { arbitrary: fc.constant({}), weight: 6 },
  { arbitrary: fc.record({ topic: TOPIC, value: fc.integer({ min: 2, max: 9 }) }), weight: 6 },
  fc.record({ topic: TOPIC, mutedFor: fc.integer({ min: 1, max: 6 }) }),
  fc.record({ downFor: fc.integer({ min: 1, max: 20 }) }),
);

/** Counts ticks for each topic, and stores nothing: a crash changes only what was heard. */
class Model {
  readonly told: string[] = [];
  readonly mutes = new Map<string, number>();
  readonly topics = new Map<string, any>();

  hear(topic: string, value: number, now: number) {
    const each = this.topics.get(topic) ?? { announced: {} };
    this.topics.set(topic, Object.assign(each, { quiet: 0, outages: 0, gone: false }));
    if (value > 5) each.highSince ??= now;
    else if (!each.high || value <= 3) Object.assign(each, { highSince: undefined, high: false });
    this.look(now);
  }

  look(now: number) {
    for (const [topic, each] of this.topics) {
      each.high ||= now - each.highSince >= FOR;
      each.gone ||= each.quiet >= SILENT_FOR;
      for (const alert of ['high', 'gone']) {
        if (each[alert] === Boolean(each.announced[alert]) || this.mutes.get(topic)! > now)
          continue;
        each.announced[alert] = each[alert];
        this.told.push(`${alert} ${topic} ${each[alert] ? 'firing' : 'resolved'}`);
      }
    }
  }
}

propertyTest(
  'under a fake clock, through crashes and mutes, the outbox is as in a model',
  async (check) => {
    const storage = await openStorage({ dataDir: tempFolder() });
    const { reads, writes } = storage;
    onTestFinished(() => (vi.useRealTimers(), storage.close()));
    await writes.exec('pragma synchronous = off');
    await openSeries(writes);
    const store = await openSeries(reads);
    for (const [name, alert] of Object.entries(SAVED))
      await new NamedStore(storage, ALERTS).save({ by: GATEWAY, name }, () => alert);
    vi.useFakeTimers({ toFake: ['Date'] });
    const commit = async (save: any) => void (save && (await writes.transaction(save)));

    async function play(story: any[]) {
      for (const table of ['alert_states', 'alert_watches', 'alert_mutes', 'channel_outbox'])
        await writes.exec(`delete from ${table}`);
      const model = new Model();
      let watcher: Watcher;
      let now = 0;
      async function look() {
        vi.setSystemTime(START + now * TICK_MS);
        watcher.uptime.pulse(Date.now());
        await watcher.idle({ lastId: 0, caughtUpAt: Date.now(), commit });
      }
      async function boot() {
        watcher = new Watcher(storage, store, new ActiveAlerts(storage));
        // The first look reads the states, and the second ends the outage.
        await look();
        await look();
      }
      await boot();
      for (const { topic, value, mutedFor, downFor } of story) {
        if (downFor) {
          now += downFor;
          await boot();
          for (const each of model.topics.values()) if (each.outages++ === 0) each.quiet = 0;
          model.look(now);
        } else if (mutedFor) {
          const until = Date.now() + mutedFor * TICK_MS;
          for (const name of Object.keys(SAVED))
            await commit((tx: any) => saveMute(tx, name, { topic, until }));
          model.mutes.set(topic, now + mutedFor);
        } else if (topic) {
          const time = Date.now();
          const follower = await watcher!.follow([{ id: 1, topic, time } as any]);
          follower.onReading!({ topic, field: '', time, value, atArrival: true, source: 1 });
          await commit(follower.finish());
          model.hear(topic, value, now);
        }
        for (let ms = 0; ms < TICK_MS; ms += PULSE_MS) watcher!.uptime.pulse(Date.now() + ms);
        now++;
        await look();
        for (const each of model.topics.values()) each.quiet++;
        model.look(now);
        const told = (await readOldest(reads, 'out', 1000)).map(
          ({ notification: { alert, topic, state } }) => `${alert} ${topic} ${state}`,
        );
        expect(told.sort()).toEqual(model.told.toSorted());
      }
    }
    await check(fc.asyncProperty(fc.array(STEP, { minLength: 30, maxLength: 40 }), play), {
      runs: 15,
    });
  },
);
