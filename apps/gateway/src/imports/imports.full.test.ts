import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { importFile } from '@ferrule/gateway';
import { expect, test, vi } from 'vitest';
import { basic, tempFolder } from '../gateway.fixture.js';
import { iso, onEachEngine, PATIENCE, startReadings } from '../readings/readings.fixture.js';

const DAY = 86_400_000;
const FILE = 'time,Power (W),pump\n2026-01-31T12:00Z,900,ON\n2026-01-31T12:01Z,1200.5,OFF\n';
const VALUES = { '/Power (W)': [900, 1200.5], '/pump': ['ON', 'OFF'] };

async function startImports(options = {}) {
  const gateway = await startReadings(options);
  const url = `http://127.0.0.1:${gateway.port}/api/imports`;
  return {
    ...gateway,
    url,
    async upload(query: Record<string, string>, body: any, headers: any = basic()): Promise<any> {
      const init = { method: 'POST', body, headers, duplex: 'half' as const };
      const reply = await fetch(`${url}?${new URLSearchParams(query)}`, init);
      return { status: reply.status, ...((await reply.json()) as object) };
    },
  };
}

function runCommand(place: any, text: string, topic: string, dryRun = false) {
  const file = join(tempFolder(), 'history.csv');
  writeFileSync(file, text);
  return importFile(place, { file, options: { topic }, dryRun, onProgress() {} });
}

onEachEngine((place) => {
  test('imported readings are not doubled, are logged, and outlive rules and their repairs', async () => {
    const gateway = await startImports(await place());
    await gateway.tell('plant', { 'Power (W)': 5 });
    const query = { topic: 'plant', name: 'plant.csv' };
    const dry = await gateway.upload({ ...query, dryRun: 'true' }, FILE);
    expect(dry).toMatchObject({ status: 200, dryRun: true, readings: 4 });
    expect(await gateway.values('plant')).toEqual({ '/Power (W)': [5] });

    expect(await gateway.upload(query, FILE)).toEqual({ ...dry, dryRun: false });
    expect(await gateway.upload(query, gzipSync(FILE))).toMatchObject({ readings: 4 });
    expect(await gateway.values('plant')).toEqual({ ...VALUES, '/Power (W)': [900, 1200.5, 5] });
    expect(await gateway.fields('plant')).toMatchObject([
      { kind: 'number', unit: 'W' },
      { kind: 'state', value: 'OFF' },
    ]);
    const { events } = await gateway.get('/api/events');
    const logged = { by: 'admin', name: 'plant', details: { file: 'plant.csv' } };
    expect(events.filter(({ kind }: any) => kind === 'import')).toMatchObject([logged, logged]);

    await gateway.putRule('r', { topic: 'plant', fields: { '/Power (W)': { scale: 10 } } });
    expect(await gateway.values('plant')).toEqual({ ...VALUES, '/Power (W)': [900, 1200.5, 50] });
    await gateway.putRule('r', { topic: 'plant', format: 'none' });
    expect(await gateway.values('plant')).toEqual(VALUES);

    await gateway.upload({ topic: 'mistake' }, FILE);
    await gateway.send('DELETE', '/api/topics?topic=mistake');
    expect(await gateway.values('mistake')).toEqual({});
  });

  test('the command works before the first start and beside a gateway, whose retention it knows', async () => {
    const where = { dataDir: tempFolder(), ...(await place()) };
    const recent = `time,v\n${[40, 20, 1].map((days) => `${iso(Date.now() - days * DAY)},${days}\n`).join('')}`;
    expect(await runCommand(where, FILE, 'old', true)).toMatchObject({ readings: 4 });
    expect(readdirSync(where.dataDir)).toEqual([]);
    await runCommand(where, FILE, 'old');
    const readingsRetention = [{ filter: 'old', ageMs: Infinity }];
    const retention = [{ ageMs: 30 * DAY }];
    const gateway = await startImports({ ...where, retention, readingsRetention });
    expect(await gateway.values('old')).toEqual(VALUES);
    expect(await runCommand(where, recent, 'old', true)).toMatchObject({ expiring: 0 });
    expect(await runCommand(where, recent, 'new')).toMatchObject({ readings: 3, expiring: 1 });
    expect((await gateway.values('new'))['/v'].slice(-2)).toEqual([20, 1]);
  });
});

test("the gateway's own exports come back as the readings that they were", async () => {
  const gateway = await startImports();
  const at = (time: string, more: object) => ({ time: `2025-10-26T${time}Z`, ...more });
  await gateway.tell(
    'site/a',
    at('00:30:00.250', { t: '1.234 °C', 'x (y)': { z: -1e-7 }, mode: '=eco; "low"' }),
    at('01:30:00.250', { t: '21.5 °C', mode: 'off' }),
  );
  await gateway.tell('site/b', '1.234');
  const contents = async (topic: string) =>
    (await gateway.series(topic, { step: 'raw' })).map(({ topic: _, ...rest }: any) => rest);
  const expected = await contents('site/#');
  expect(expected).toHaveLength(4);
  let count = 0;
  for (const path of ['readings?step=raw&', 'messages?'])
    for (const style of ['', '&delimiter=semicolon&zone=Europe/Berlin']) {
      const reply = await gateway.request(`/api/${path}topic=site/%23&format=csv${style}`);
      const query = { topic: `copy${++count}`, zone: 'Europe/Berlin' };
      expect(await gateway.upload(query, await reply.arrayBuffer())).toMatchObject({ badRows: [] });
      expect(await contents(`${query.topic}/site/#`), path + style).toEqual(expected);
    }
});

test('the route needs an admin of all topics, and names its own parameters', async () => {
  const gateway = await startImports();
  const narrow = await gateway.addUser('ann', 'admin', ['plant/#']);
  expect(await gateway.upload({ topic: 'plant' }, FILE, narrow.headers)).toMatchObject({
    status: 403,
  });
  expect(await gateway.upload({ topic: 'plant/#' }, FILE)).toMatchObject({ status: 400 });
  expect(await gateway.upload({ topic: 'plant' }, 'time,a\n1/2/2026 00:00Z,1')).toMatchObject({
    status: 400,
    code: 'IMPORT_NEEDS_DATE_ORDER',
    error: expect.stringContaining('Give dateOrder dmy'),
  });
  expect(await gateway.upload({ topic: 'plant' }, gzipSync(FILE).subarray(0, 40))).toMatchObject({
    error: 'The gzip file is damaged or cut off.',
  });
  expect(await gateway.values('plant')).toEqual({});
});

test('lists the running imports, takes four at a time, and stores nothing of one that is cut off', async () => {
  const gateway = await startImports();
  const bodies: ReadableStreamDefaultController[] = [];
  const uploads = ['a', 'b', 'c', 'd'].map((topic) => {
    const body = new ReadableStream({
      start: (controller) => (bodies.push(controller), controller.enqueue(Buffer.from(FILE))),
    });
    return gateway.upload({ topic }, body).catch(() => 'cut off');
  });
  const running = (length: number) =>
    vi.waitFor(
      async () => expect((await gateway.get('/api/imports')).imports).toHaveLength(length),
      PATIENCE,
    );
  await running(4);
  expect(await gateway.upload({ topic: 'e' }, FILE)).toMatchObject({ status: 503 });
  bodies.shift()!.error(new Error('The line is cut.'));
  for (const body of bodies) body.close();
  expect(await Promise.all(uploads)).toMatchObject(['cut off', ...Array(3).fill({ readings: 4 })]);
  await running(0);
  expect([await gateway.values('a'), await gateway.values('d')]).toEqual([{}, VALUES]);
  expect(readdirSync(gateway.dataDir).filter((name) => name.startsWith('import'))).toEqual([]);
});
