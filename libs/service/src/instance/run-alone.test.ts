import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HttpServer } from '@ferrule/http';
import { expect, it, onTestFinished } from 'vitest';
import { defineService, runService } from '../index.js';

function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-service-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

async function run(start, options = {}) {
  const url = 'tcp://127.0.0.1:0';
  return runService({ name: 'shop', start }, { url, dataDir: tempFolder(), ...options });
}

const tellsKey = (instance) => new HttpServer().get('/', () => instance.key);
const get = async ({ port }) => (await fetch(`http://127.0.0.1:${port}/`)).text();

it('gives each instance its own name, folder, database and password', async () => {
  await using one = await run(tellsKey);
  await using two = await run(tellsKey, { key: ' Shop@Bücher.Example ' });
  expect([await get(one), await get(two)]).toEqual([
    'shop@localhost',
    'shop@xn--bcher-kva.example',
  ]);
  expect(one.instance).toMatchObject({ name: 'shop', domain: 'localhost', crashed: false });
  for (const field of ['dataDir', 'databaseUrl', 'password'])
    expect(one.instance[field]).not.toBe(two.instance[field]);
  expect(JSON.stringify(one.instance)).not.toContain(one.instance.password);
});

it('keeps a generated password for the next run, where only the owner reads it', async () => {
  const dataDir = tempFolder();
  const first = await run(tellsKey, { dataDir });
  await first.close();
  await using second = await run(tellsKey, { dataDir });
  expect(second.instance.password).toBe(first.instance.password);
  expect(statSync(join(dataDir, '.instance.json')).mode & 0o077).toBe(0);
});

it.each([
  ['{"version":2,"password":"x"}', /later release/],
  ['{"version":1', /not valid JSON/],
  ['{"version":1}', /holds no password/],
])('leaves the stored file %s alone, and says why', async (text, reason) => {
  const dataDir = tempFolder();
  writeFileSync(join(dataDir, '.instance.json'), text);
  await expect(run(tellsKey, { dataDir })).rejects.toThrow(reason);
  expect(readFileSync(join(dataDir, '.instance.json'), 'utf8')).toBe(text);
});

it('aborts, finishes a running request, and then cleans up in reverse', async () => {
  const steps = [];
  let onRequest;
  const requested = new Promise((resolve) => (onRequest = resolve));
  const running = await run(({ signal, onStop }) => {
    onStop(async () => steps.push('first added'));
    onStop(() => Promise.reject(new Error('broken')));
    onStop(() => steps.push('last added'));
    return new HttpServer().get('/', async () => {
      onRequest();
      await new Promise((resolve) => signal.addEventListener('abort', resolve));
      await new Promise(setImmediate);
      steps.push('answered');
      return 'whole';
    });
  });
  const answer = get(running);
  await requested;
  await running.close();
  expect(await answer).toBe('whole');
  expect(steps).toEqual(['answered', 'last added', 'first added']);
});

it('gives up on a clean-up that never ends', async () => {
  const running = await run((instance) => {
    instance.onStop(() => new Promise(() => {}));
    return tellsKey(instance);
  });
  await expect(running.close({ graceMs: 20 })).rejects.toMatchObject({
    code: 'SERVICE_STOP_TIMEOUT',
  });
});

it.each([
  [() => Promise.reject(new Error('no database')), /shop@localhost could not start: no database/],
  [() => undefined, /must return a protocol/],
  [({ signal }) => new Promise((end) => (signal.onabort = end)), /took more than 50 ms/],
])('cleans up after a start that fails (%#)', async (start, message) => {
  let isReleased = false;
  const failing = (instance) => {
    instance.onStop(() => (isReleased = true));
    return start(instance);
  };
  await expect(run(failing, { startTimeoutMs: 50 })).rejects.toThrow(message);
  expect(isReleased).toBe(true);
});

it.each(['shop', '@a', 'a@', 'a@b@c', '..@a', 'a@..', 'a/b@c', 'a@b/c', 'a@ü/c', 'a b@c'])(
  'refuses the key %s',
  (key) => expect(run(tellsKey, { key })).rejects.toMatchObject({ code: 'SERVICE_BAD_NAME' }),
);

it.each([
  [{ name: 'a', start: undefined }, /needs a start function/],
  [{ name: 'a b' }, /cannot name a service/],
  [{ name: 'a', apps: ['x'] }, /apps needs a name/],
  [{ name: 'a', plugins: [{ name: 'x' }, { name: 'x' }] }, /Two plugins are named x/],
])('refuses the definition %j', (fields, message) => {
  expect(() => defineService({ start: tellsKey, ...fields })).toThrow(message);
});
