import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectMqtt } from '@ferrule/mqtt';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { freePort, has, start, tempFolder } from '../programs/programs.fixture.js';

const ROUNDS = 20;
const PATIENCE = { timeout: 60_000, interval: 5 };
const PUBLISHER = join(import.meta.dirname, 'outbox-publisher.fixture.js');

/** Mosquitto saves its sessions when it is told to stop, so only the publisher is killed. */
function mosquittoIn(folder: string, port: number) {
  const settings = [
    process.getuid!() === 0 ? 'user root' : '',
    `listener ${port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0`,
    `persistence true\npersistence_location ${folder}/\nset_tcp_nodelay true\n`,
  ];
  writeFileSync(join(folder, 'conf'), settings.join('\n'));
  let running: ReturnType<typeof start> | undefined;
  return {
    async start() {
      running ??= start(['mosquitto', '-c', join(folder, 'conf')]);
      await vi.waitFor(() => expect(running!.stderr).toMatch(/running/), PATIENCE);
    },
    async stop() {
      running?.child.kill('SIGTERM');
      await running?.exited;
      running = undefined;
    },
  };
}

test.runIf(has('mosquitto'))(
  `over ${ROUNDS} kills, with Mosquitto coming and going, all that was enqueued arrives in order, and QoS 2 once`,
  { timeout: 300_000 },
  async () => {
    const [folder, port] = [tempFolder(), await freePort()];
    const mosquitto = mosquittoIn(folder, port);
    const startPublisher = (round: number | 'last') =>
      start([process.execPath, PUBLISHER, join(folder, 'outbox.db'), port, round]);
    await mosquitto.start();
    const got: Record<string, string[]> = { 'count/1': [], 'count/2': [] };
    await using reader = await connectMqtt(`mqtt://127.0.0.1:${port}`, {
      ...{ clientId: 'reader', sessionExpirySeconds: 3600 },
      ...{ minReconnectDelayMs: 10, maxReconnectDelayMs: 50 },
      subscriptions: [
        { filter: 'count/+', qos: 2, handler: (each) => got[each.topic]!.push(each.text()) },
      ],
    });

    const enqueued: string[] = [];
    const delays = fc.sample(fc.noBias(fc.nat(100)), { seed: 7, numRuns: ROUNDS });
    for (const [round, delayMs] of delays.entries()) {
      const publisher = startPublisher(round);
      await publisher.prints(/\n/);
      // In turn: Mosquitto is there, goes away, is away, and returns under a backlog.
      if (round % 4 === 1) await mosquitto.stop();
      if (round % 4 === 3) await mosquitto.start();
      const before = got['count/2']!.length;
      if (round % 4 === 0 || round % 4 === 3)
        await vi.waitFor(() => expect(got['count/2']!.length).toBeGreaterThan(before), PATIENCE);
      await sleep(delayMs);
      publisher.child.kill('SIGKILL');
      expect([await publisher.exited, publisher.stderr]).toEqual(['SIGKILL', '']);
      enqueued.push(...publisher.stdout.trim().split('\n'));
    }
    startPublisher('last');
    for (const texts of Object.values(got))
      await vi.waitFor(() => expect(texts).toContain('last'), PATIENCE);

    // A message may be stored just before its publisher could say so.
    const promised = new Set(enqueued);
    const [atLeastOnce, once] = [[...new Set(got['count/1'])], got['count/2']!];
    for (const texts of [atLeastOnce, once])
      expect(texts.filter((text) => promised.has(text))).toEqual(enqueued);
    expect(new Set(once).size).toBe(once.length);
    expect(reader.server.sessionPresent).toBe(true);
  },
);
