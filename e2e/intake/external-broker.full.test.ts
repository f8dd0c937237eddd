import { createHash } from 'node:crypto';
import { openDatabase } from '@ferrule/db';
import { connectMqtt } from '@ferrule/mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { hasPostgres, startPostgres } from '../../tools/peers/index.js';
import { readHistory, startWith } from '../gateway/gateway.fixture.js';
import { startMosquitto, tempFile } from '../programs/peers.fixture.js';
import { FERRULE, has, run, tempFolder } from '../programs/programs.fixture.js';

test.skipIf(!hasPostgres || !has('mosquitto'))(
  'with two gateways, PostgreSQL and Mosquitto, a write is stored once before its answer, and passed on',
  async () => {
    const postgres = await startPostgres();
    onTestFinished(() => postgres.stop());
    const broker = `mqtt://127.0.0.1:${(await startMosquitto(false)).port}`;
    const flags = ['--db', postgres.url, '--broker', broker];
    const [a, b] = [await startWith(tempFolder(), flags), await startWith(tempFolder(), flags)];
    await using client = await connectMqtt(broker);
    const heard: any[] = [];
    await client.subscribe('influx/#', (message) => heard.push(message), { qos: 1 });
    const post = (path: string, user: string, password: string, body = '') =>
      fetch(`${b.url}${path}&u=${user}&p=${password}`, { method: 'POST', body });
    const write = async (user: string, password: string, body: string) =>
      (await post('/write?db=x&precision=h', user, password, body)).status;
    const payloads = async () =>
      (await readHistory(a.url, 'influx/x')).map(({ payload }) => payload);

    const { password } = await a.api('POST', '/api/devices', { name: 'w', preset: 'influx' });
    expect(await write('w', password, 'm v=1 492322')).toBe(204);
    expect(await payloads()).toEqual(['m v=1 492322']);
    expect((await a.api('GET', '/api/fields?topic=influx/x')).fields).toMatchObject([
      { time: '2026-03-01T10:00:00.000Z' },
    ]);
    await expect.poll(() => heard.map((message) => message.text())).toEqual(['m v=1 492322']);
    // A device that copies the gateway's mark does not keep its own messages out of the history.
    const { userProperties } = heard[0];
    for (const payload of ['m v=2', 'm v=3'])
      await client.publish('influx/x', payload, { qos: 1, userProperties });
    await expect
      .poll(async () => (await payloads()).sort())
      .toEqual(['m v=1 492322', 'm v=2', 'm v=3']);

    await post('/query?q=create database y', 'w', password);
    expect(await (await post('/query?q=show databases', 'w', password)).json()).toMatchObject({
      results: [{ series: [{ values: [['x'], ['y']] }] }],
    });
    await a.api('DELETE', '/api/devices/w');
    expect(await write('w', password, 'm v=4')).toBe(401);

    const hash = createHash('sha512').update('pwsalt').digest('base64');
    const passwords = tempFile(
      ['admin', 'old'].map((name) => `${name}:$6$${btoa('salt')}$${hash}`).join('\n'),
    );
    const command = ['gateway', 'import-mosquitto', '--db', postgres.url, '--passwords', passwords];
    expect((await run([...FERRULE, ...command])).stdout).toMatch(/^imported 1 account\n/);
    await using db = await openDatabase(postgres.url);
    await db.run('alter table messages rename to away');
    expect(await write('old', 'pw', 'm v=5')).toBe(503);
    await db.run('alter table away rename to messages');
    expect(await write('old', 'pw', 'm v=6')).toBe(204);
    expect((await payloads()).slice(3)).toEqual(['m v=6']);
  },
);
