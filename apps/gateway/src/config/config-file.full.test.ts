import { exportConfig, importConfig } from '@ferrule/gateway';
import { expect, test } from 'vitest';
import { makeAuthority } from '../../../../libs/net/src/adapters/tls/certificates.fixture.js';
import { start, tempFolder } from '../gateway.fixture.js';

const SECRET = 'Bearer s3cret';
const CLOSED = 'http://127.0.0.1:1';
const { key, cert } = makeAuthority().issue('site');
const SITE = {
  rules: { meters: { topic: 'meters/+', zone: 'Europe/Berlin' } },
  channels: { ops: { type: 'webhook', url: `${CLOSED}/hook`, headers: { authorization: SECRET } } },
  alerts: { warm: { topic: 'fridges/+', field: '/t', above: 8, for: '10m', notify: ['ops'] } },
  dashboards: {
    cellar: { panels: [{ type: 'lines', series: [{ topic: 'fridges/+', field: '/t' }] }] },
  },
  pollers: {
    meter: {
      url: 'tls://127.0.0.1:1',
      tls: { key, cert },
      every: '1h',
      topic: 'plant/meter',
      values: { volts: { table: 'input', address: 0, type: 'float32' } },
    },
  },
  forwarders: { cloud: { type: 'webhook', url: `${CLOSED}/in`, topic: 'plant/#' } },
};
const fileOf = (config: object) => Buffer.from(JSON.stringify({ version: 1, ...config }));

async function startSite() {
  const gateway = await start();
  for (const [plural, entries] of Object.entries(SITE))
    for (const [name, body] of Object.entries(entries))
      expect((await gateway.send('PUT', `/api/${plural}/${name}`, body)).error).toBeUndefined();
  return gateway;
}

test('a second site gets all that the first has, but for its secrets', async () => {
  const text = await exportConfig(await startSite());
  expect(text).not.toMatch(/s3cret|PRIVATE KEY/);
  const dataDir = tempFolder();
  expect(await importConfig({ dataDir }, Buffer.from(text))).toEqual({
    counts: Object.fromEntries(Object.keys(SITE).map((plural) => [plural, 1])),
    lackSecrets: expect.arrayContaining(['channels "ops"', 'pollers "meter"']),
    refused: [],
  });
  expect(await exportConfig({ dataDir })).toBe(text);
  const second = await start(dataDir);
  expect(await second.get('/api/alerts/warm')).toMatchObject(SITE.alerts.warm);
  expect(await second.get('/api/rules/meters')).toMatchObject(SITE.rules.meters);
});

test('a site that imports its own export keeps its secrets and its revisions', async () => {
  const site = await startSite();
  const before = await site.get('/api/alerts/warm');
  const config = JSON.parse(await exportConfig(site));
  config.channels[0].headers['x-site'] = 'north';
  expect(await importConfig(site, fileOf(config))).toMatchObject({ lackSecrets: [], refused: [] });
  expect(await site.get('/api/alerts/warm')).toEqual(before);
  expect((await site.get('/api/channels/ops')).revision).toBe(2);
});

test('an entry that cannot be stored is named, and the others are kept', async () => {
  const file = fileOf({
    rules: [{ name: 'meters', ...SITE.rules.meters }],
    alerts: [{ name: 'warm', ...SITE.alerts.warm }],
  });
  expect(await importConfig({ dataDir: tempFolder() }, file)).toMatchObject({
    counts: { rules: 1 },
    refused: [expect.stringMatching(/^alerts "warm": .*ops/)],
  });
});

test('a file reads the same as Windows saves it', async () => {
  const text = '\ufeff{"version": 1,\r\n"rules": [{"name": "meters", "topic": "zähler/+"}]}\r\n';
  for (const encoding of ['utf8', 'utf16le'] as const) {
    const dataDir = tempFolder();
    await importConfig({ dataDir }, Buffer.from(text, encoding));
    expect(JSON.parse(await exportConfig({ dataDir })).rules).toMatchObject([
      { topic: 'zähler/+' },
    ]);
  }
});

test('a malformed file stores nothing, and its error names the place', async () => {
  const dataDir = tempFolder();
  const rule = { name: 'a', topic: 'a/#' };
  const cases: [Buffer, RegExp][] = [
    [Buffer.from('{"version": 1,}'), /not JSON/],
    [Buffer.from('null'), /lacks "version": 1/],
    [fileOf({ version: 2 }), /later release/],
    [fileOf({ rules: [rule], users: [] }), /"users" is none of rules/],
    [fileOf({ rules: [rule, rule] }), /rules "a" stands twice/],
    [fileOf({ rules: [rule], alerts: [{ name: 'b', topic: 'a', above: '8' }] }), /"b": above/],
  ];
  for (const [file, message] of cases)
    await expect(async () => importConfig({ dataDir }, file)).rejects.toMatchObject({
      code: 'GATEWAY_BAD_CONFIG',
      message: expect.stringMatching(message),
    });
  expect(JSON.parse(await exportConfig({ dataDir })).rules).toEqual([]);
});
