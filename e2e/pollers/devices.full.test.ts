import { modbusServer } from '@ferrule/modbus';
import { listen } from '@ferrule/net';
import { expect, onTestFinished, test } from 'vitest';
import { hasPostgres, startPostgres } from '../../tools/peers/index.js';
import { startWith } from '../gateway/gateway.fixture.js';
import { hasPymodbus, startPymodbus } from '../modbus/peers.fixture.js';
import { startMosquitto } from '../programs/peers.fixture.js';
import { has, tempFolder } from '../programs/programs.fixture.js';

const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 100 });
const values = { n: { table: 'input', address: 5 } };

async function payloadsOf(gateway, topic: string): Promise<string[]> {
  const { messages } = await gateway.api('GET', `/api/messages?topic=${topic}&limit=1000`);
  return messages.map(({ payload }) => payload);
}

test.runIf(hasPymodbus && has('socat'))(
  'three units share a serial line, and the silent one is named',
  async () => {
    const { url } = await startPymodbus('serial');
    const gateway = await startWith(tempFolder(), []);
    for (const unit of [9, 1, 2]) {
      const poller = { url, unit, values, every: '0.2s', timeout: '0.5s', topic: `meter/${unit}` };
      await gateway.api('PUT', `/api/pollers/${unit}`, poller);
    }
    await eventually(async () => (await payloadsOf(gateway, 'meter/2')).length).toBeGreaterThan(2);
    const distinct = async (unit) => [...new Set(await payloadsOf(gateway, `meter/${unit}`))];
    expect(await Promise.all([1, 2, 9].map(distinct))).toEqual([
      ['{"n":1005}'],
      ['{"n":2005}'],
      [],
    ]);
    expect(await gateway.api('GET', '/api/pollers/9')).toMatchObject({
      url,
      lastReadAt: null,
      lastError: expect.stringMatching(/^Unit 9 did not answer/),
    });
  },
);

test.runIf(hasPostgres && has('mosquitto'))(
  'of two gateways one polls, and the other takes over',
  async () => {
    const [postgres, mosquitto] = [await startPostgres(), await startMosquitto(false)];
    onTestFinished(() => postgres.stop());
    const askers = new Set<number | undefined>();
    let polls = 0;
    const device = modbusServer({
      readInputRegisters: ({ info }) => (askers.add(info.remotePort), [++polls]),
    });
    await using server = await listen('tcp://127.0.0.1:0', { protocols: [device] });
    const flags = ['--db', postgres.url, '--broker', `mqtt://127.0.0.1:${mosquitto.port}`];
    const first = await startWith(tempFolder(), flags);
    await first.api('PUT', '/api/pollers/meter', {
      url: server.url,
      values,
      every: '0.1s',
      timeout: '30s',
      topic: 'meter',
    });
    await eventually(() => polls).toBeGreaterThan(0);
    const second = await startWith(tempFolder(), flags);
    const untilPolled = (more: number, from = polls) =>
      eventually(() => polls).toBeGreaterThan(from + more);
    await untilPolled(10);
    expect(askers.size).toBe(1);
    expect((await second.api('GET', '/api/pollers/meter')).lastReadAt).not.toBeNull();
    await first.stop();
    await untilPolled(3);
    const payloads = await payloadsOf(second, 'meter');
    expect([askers.size, new Set(payloads).size]).toEqual([2, payloads.length]);
    await second.stop();
  },
);
