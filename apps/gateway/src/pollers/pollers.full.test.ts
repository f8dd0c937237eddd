import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ModbusError, modbusServer } from '@ferrule/modbus';
import { listen } from '@ferrule/net';
import { expect, onTestFinished, test } from 'vitest';
import { makeAuthority } from '../../../../libs/net/src/adapters/tls/certificates.fixture.js';
import { start, tempFolder } from '../gateway.fixture.js';

const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const count = { table: 'holding', address: 0 };

/** Holding register 0 counts the polls of its unit. */
async function startDevice(tls?) {
  const device = { polls: [0, 0, 0], refuses: false };
  const protocol = modbusServer({
    readHoldingRegisters({ unit }) {
      if (device.refuses) throw new ModbusError(6);
      return [++device.polls[unit]];
    },
    readInputRegisters: () => [0xffff, 0xffff, 0xffff, 0xfffe, 0x7fc0, 0, 2301],
  });
  const server = await listen(`${tls ? 'tls' : 'tcp'}://127.0.0.1:0`, {
    protocols: [protocol],
    tls,
  });
  onTestFinished(() => server.close({ graceMs: 0 }));
  return Object.assign(device, { server, url: server.url });
}

async function gatewayFor(url: string, dataDir?) {
  const gateway = await start(dataDir);
  const poller = { url, every: '0.1s', timeout: '20s', topic: 'meter/1', values: { count } };
  return {
    ...gateway,
    put: (more = {}, name = 'meter') =>
      gateway.send('PUT', `/api/pollers/${name}`, { ...poller, ...more }),
    preview: (more = {}) => gateway.send('POST', '/api/pollers/preview', { ...poller, ...more }),
    state: () => gateway.get('/api/pollers/meter'),
    async payloads(topic = 'meter/1') {
      const { messages } = await gateway.get(`/api/messages?topic=${topic}&limit=1000`);
      return messages.toSorted((a, b) => a.id - b.id).map(({ payload }) => payload);
    },
  };
}

test('a poll is a JSON message and readings, and a preview stores nothing', async () => {
  const { put, preview, payloads, get } = await gatewayFor((await startDevice()).url);
  const values = {
    long: { table: 'input', address: 0, type: 'uint64' },
    absent: { table: 'input', address: 4, type: 'float32' },
    volts: { table: 'input', address: 6, scale: 0.1 },
  };
  expect((await preview({ values })).values).toEqual({
    long: '18446744073709551614',
    absent: null,
    volts: 230.1,
  });
  expect(await preview({ values: { on: { table: 'coil', address: 0 } } })).toMatchObject({
    values: null,
    error: expect.stringContaining('illegal function'),
  });
  expect(await payloads()).toEqual([]);
  await put({ values, every: '1d' });
  await eventually(payloads).toEqual(['{"long":18446744073709551614,"absent":null,"volts":230.1}']);
  expect((await get('/api/fields?topic=meter/1')).fields).toContainEqual(
    expect.objectContaining({ field: '/volts', value: 230.1 }),
  );
});

test('a failing device gives a reason and no message, until it is back', async () => {
  const device = await startDevice();
  const { put, state, payloads } = await gatewayFor(device.url);
  await put();
  await eventually(state).toMatchObject({ lastReadAt: expect.any(String), failingSince: null });
  device.refuses = true;
  await eventually(state).toMatchObject({
    failingSince: expect.any(String),
    lastError: expect.stringContaining('busy'),
  });
  device.refuses = false;
  await eventually(state).toMatchObject({ failingSince: null });
  await device.server.close({ graceMs: 1000 });
  await eventually(async () => (await state()).lastError).toMatch('Cannot connect');
  expect(await payloads()).toEqual(
    Array.from({ length: device.polls[1] }, (_, index) => `{"count":${index + 1}}`),
  );
});

test('the pollers of a line and a preview share one connection, which ends with the last', async () => {
  const { server, url } = await startDevice();
  const { put, preview, send, payloads } = await gatewayFor(url);
  await put();
  await put({ url: `${url.toUpperCase()}/`, unit: 2, framing: 'tcp', topic: 'meter/2' }, 'second');
  await eventually(async () => (await payloads('meter/2')).length).toBeGreaterThan(1);
  expect([(await preview()).error, server.connectionCount]).toEqual([null, 1]);
  for (const name of ['meter', 'second']) await send('DELETE', `/api/pollers/${name}`);
  await eventually(() => server.connectionCount).toBe(0);
});

test('a poller goes on after a restart, over TLS with a key that is never given back', async () => {
  const authority = makeAuthority();
  const { ca } = authority;
  const device = await startDevice({ ...authority.issue('localhost'), ca, requestCert: true });
  const first = await gatewayFor(device.url);
  await first.put({ tls: { ca, ...authority.issue('gateway') }, every: '1d' });
  await eventually(first.payloads).toHaveLength(1);
  const got = await first.state();
  expect(got.tls.key).toBe('***');
  expect(await first.put(got)).toMatchObject({ status: 200, revision: got.revision });
  expect(await first.put({ ...got, url: 'tls://127.0.0.2:1' })).toMatchObject({ status: 400 });
  await first.close();
  await eventually((await gatewayFor(device.url, first.dataDir)).payloads).toHaveLength(2);
});

test('what can never be polled is refused by its member, and only a full admin may try', async () => {
  const { put, preview, get, addUser } = await gatewayFor((await startDevice()).url);
  const link = join(tempFolder(), 'ttyUSB0');
  symlinkSync('/dev/null', link);
  const serial = (path: string) => ({ url: `serial:${encodeURIComponent(path)}` });
  const refusals = [
    [serial(import.meta.filename), 'is not a terminal device'],
    [serial(link), 'is not a terminal device'],
    [serial(`${link}1`), 'is not a terminal device'],
    [{ url: `${serial(link).url}?baud=fast` }, 'url: A serial line cannot take'],
    [{ url: `unix:${link}` }, 'url: expected'],
    [{ url: '127.0.0.1:502' }, 'url: expected'],
    [{ url: 'tcp://ann:secret@127.0.0.1' }, 'url: expected'],
    [{ unit: 0, framing: 'rtu' }, 'unit: '],
    [{ every: '0.01s' }, 'every: expected a duration from 0.1s'],
    [{ topic: 'a/#' }, 'topic: '],
    [{ values: {} }, 'values: '],
    [{ values: { a: { ...count, wordorder: 'little' } } }, 'wordorder'],
    [{ values: { a: { ...count, type: 'string' } } }, 'values: The count of registers of "a"'],
  ] as const;
  for (const [wrong, text] of refusals) {
    for (const answer of [await put(wrong), await preview(wrong)])
      expect(answer).toMatchObject({ status: 400, error: expect.stringContaining(text) });
  }
  expect(await get('/api/pollers')).toEqual({ pollers: [] });
  const ann = await addUser('ann', 'admin', ['meter/#']);
  expect((await ann.send('POST', '/api/pollers/preview', {})).status).toBe(403);
  expect((await ann.send('GET', '/api/pollers')).status).toBe(403);
});
